"""The sliders of a scenario."""

from typing import Any

import streamlit as st

from turnout_core.data.dataset import Dataset
from turnout_core.simulation import Scenario, geography
from turnout_core.simulation.scenario import ANSWER_SCALES, LABELS
from turnout_ui import view

PREFIX = "sim."
PAPER_TAILS = 3
MARGINS = {"region": "By region", "district": "By district", "topline": "Total only"}
#: Least, most, step and help.
SLIDERS: dict[str, tuple[float, float, float, str]] = {
    "selection_intercept": (
        *(-3.0, 3.0, 0.1),
        "How many people ever answer polls, on the probit scale: −3 is under 1%, −1 about a "
        "fifth, 0 half.",
    ),
    "rho": (-1.0, 1.0, 0.05, "Above zero, people who answer polls vote more than their like."),
    "overreporting": (0.0, 1.5, 0.05, "Non-voters who say they voted. 0.3 is about 7 in 100."),
    "sample_size": (50, 5000, 50, "The size of the poll, drawn from those who would answer."),
    "intercept": (-1.5, 1.5, 0.1, "Overall turnout on the probit scale: 0 is about half."),
    "effect_size": (0.0, 2.0, 0.1, "How much turnout differs between groups."),
    "selection_effect_size": (0.0, 2.0, 0.1, "How much answering differs between groups."),
    "collinearity": (0.0, 1.0, 0.05, "At 1, the groups that answer more also vote more."),
    "aggregation_bias": (0.0, 2.0, 0.1, "Everyone votes more where the minority is larger."),
    "selection_noise": (0.0, 0.5, 0.01, "Random people join the responders, in this proportion."),
    "outcome_noise": (0.0, 0.5, 0.01, "This share of people vote on the toss of a coin."),
    "selection_skew": (-1.0, 1.0, 0.25, "Lopsided chance in who answers."),
    "outcome_skew": (-1.0, 1.0, 0.25, "Lopsided chance in who votes."),
}


def controls(data: Dataset, *, expanded: bool) -> Scenario:
    values: dict[str, Any] = {}

    def sliders(*names: str) -> None:
        for name, column in zip(
            names, st.columns(len(names), gap="medium", vertical_alignment="bottom"), strict=True
        ):
            with column:
                values[name] = _slider(name)

    def toggle(name: str, about: str, label: str = "", *, possible: bool = True) -> bool:
        label, key = label or LABELS[name], PREFIX + name
        return view.toggle(label, key=key, help=about, disabled=not possible) and possible

    districts = bool(geography.district_columns(data))
    with st.expander("Scenario", expanded, icon=":material/tune:"):
        sliders("selection_intercept", "rho", "overreporting", "sample_size")
        sliders("intercept", "effect_size", "selection_effect_size", "collinearity")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            values["margin"] = view.choice(
                LABELS["margin"],
                {k: v for k, v in MARGINS.items() if districts or k != "district"},
                key=PREFIX + "margin",
                help="The models see official turnout at this level. The rest is held out.",
                buttons=True,
            )
            values["answer_scale"] = view.choice(
                LABELS["answer_scale"],
                ANSWER_SCALES,
                key=PREFIX + "answer_scale",
                help="The same respondents, asked on a scale. Who says yes does not change.",
                width=200,
            )
            with st.popover("Break the models' assumptions", key="assumptions"):
                about = "Effects differ for each pair of categories."
                values["interactions"] = toggle("interactions", about)
                about = "Groups of regions have effects of their own."
                values["district_effects"] = toggle("district_effects", about, possible=districts)
                about = "Neighbouring groups, such as ages, behave alike."
                graded = bool(geography.graded_dimensions(data))
                values["smooth"] = toggle("smooth", about, possible=graded)
                about = f"Student-t errors with {PAPER_TAILS} degrees of freedom, not normal ones."
                heavy = toggle("tails", about, "Heavy tails")
                for name in ("selection_skew", "outcome_skew"):
                    values[name] = _slider(name) if heavy else 0
                for name in ("aggregation_bias", "selection_noise", "outcome_noise"):
                    values[name] = _slider(name)
            st.button("Reset", "scenario:reset", "Return to the paper's baseline.", _reset)
    return Scenario(**values, degrees_of_freedom=PAPER_TAILS if heavy else None)


def in_words(changes: dict[str, Any]) -> str:
    """A scenario's changes from the baseline."""
    words = [LABELS[name] + f": {value}" * (value is not True) for name, value in changes.items()]
    return "; ".join(words) or "The paper's baseline"


def _slider(name: str) -> float:
    low, high, step, about = SLIDERS[name]
    default = getattr(Scenario(), name)
    return view.number(
        LABELS[name], low, high, key=PREFIX + name, help=about, default=default, step=step
    )


def _reset() -> None:
    for name in [*LABELS, "tails"]:
        view.put(PREFIX + name, None)
