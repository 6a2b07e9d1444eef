"""The tutorial's commands, taken from the page itself."""

import re
import shlex
import subprocess
from pathlib import Path

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"


def tutorial_commands(folder):
    """Each command's arguments, in order. Files that the reader is told to save go in `folder`."""
    text = TUTORIAL.read_text(encoding="utf-8")
    for name, content in re.findall(r"save this as `(.+?)`.*?```\w+\n(.*?)```", text, re.DOTALL):
        (folder / name).write_text(content, encoding="utf-8")
    lines = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines()
    assert all(line.startswith("turnout ") for line in lines)
    # The app serves until it is stopped, and has its own tests.
    return [shlex.split(line)[1:] for line in lines if line != "turnout app"]


def run_tutorial(turnout, folder, **options):
    """Run them with the program `turnout`, a list of words. Returns what each printed."""
    printed = []
    for arguments in tutorial_commands(folder):
        command = [*turnout, *arguments]
        done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", **options)
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        printed.append(done.stdout)
    return printed
