from turnout_core.cli import main

main()
