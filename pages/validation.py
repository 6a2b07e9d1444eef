"""Validation: every run against turnout it was not given, and against the poll's answers."""

from turnout_ui import fits, page, view
from turnout_ui.screens import validation

data = page.start(
    "Validation",
    "Does each run get right what it was never told, and are its intervals as sure as they say?",
)
check = view.choice(
    "Check against",
    {"turnout": "Held-out turnout", "answers": "The poll's answers"}
    | ({"loo": "Respondents left out"} if data.surveys else {}),
    key="check",
    help="Held-out turnout tests the estimates. The poll's answers test the model's fit.",
    default="turnout" if data.margins or data.has_truth else "answers",
    buttons=True,
)
if finished := fits.finished():
    parts = {"turnout": validation.held_out, "answers": validation.answers}
    parts.get(check, validation.prediction)(data, finished)
