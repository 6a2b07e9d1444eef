"""Simulation: elections with a known truth, one at a time or as a study."""

from turnout_ui import page, view
from turnout_ui.screens.simulation import election, results, scenario, study

data = page.start(
    "Simulation",
    "Invent an election on this population, so the truth is known, and see which model finds it.",
)
task = view.choice(
    "What to do",
    {"election": "One election", "study": "Run a study", "open": "Open results"},
    key="lab",
    help="One election becomes the dataset of every page. A study scores the models on many.",
    buttons=True,
    label_visibility="collapsed",
)
if task == "election":
    election.render(data, scenario.controls(data, expanded=True))
elif task == "study":
    study.render(data, scenario.controls(data, expanded=False))
else:
    results.from_file()
