"""The panel of a results file: its figures, its groups, and any mismatch with the census."""

from functools import partial

import streamlit as st

from turnout_core.reading.assembly import Reading
from turnout_core.reading.figures import ROLES
from turnout_ui import show as tables
from turnout_ui.screens.upload import matching
from turnout_ui.screens.upload.form import Form, grid

_MAIN = {
    "voters": ("Voters", "The number who voted."),
    "rate": ("Or the turnout rate", "A fraction or a percentage."),
    "outcome": ("Or voted, yes or no", "For a file with one row of voters and one of non-voters."),
}
_KEEP = {"rate": "Keep the turnout rates", "count": "Keep the counts of voters"}


def show(form: Form, reading: Reading) -> None:
    st.subheader("Figures", anchor=False)
    if not form.part.by_party:
        _figures(form)
        matching.answers(form, {"Yes": "Voted", "No": "Did not vote"})
    elif form.part.party_column:
        about = "The column with each party's or candidate's votes."
        form.select("Votes", "count", form.part.table.numeric, about, nothing="Automatic")
    else:
        st.caption("Each party has a column of votes. Name or leave out any under *Party names*.")
    _mismatch(form)
    if not form.part.earlier:
        about = "Switch off to hold these results out, and check the estimates against them."
        fitted = form.bound("fitted", form.part.choices.fitted)
        st.toggle("Fit the models to these results", help=about, **fitted)
    st.subheader("Groups", anchor=False)
    matching.columns(form, reading, "Not by this")
    matching.categories(form, reading)


def _figures(form: Form) -> None:
    choices, table = form.part.choices, form.part.table

    def changed(role: str, column: str | None) -> None:
        roles = {name: getattr(choices, name) for name in ROLES}
        if role in _MAIN:
            form.change(across=())
            roles = dict.fromkeys(ROLES) | {
                "eligible": None if role == "outcome" else choices.eligible
            }
        elif role != "count":
            roles |= {"eligible": None, "non_voters": None}
        form.change(**roles | {role: column})

    def box(role: str) -> None:
        label, about = _MAIN[role]
        options = table.columns if role == "outcome" else table.numeric
        form.select(label, role, options, about, changed=partial(changed, role))

    grid(list(_MAIN), box)
    first, second, third = st.columns(3)
    third.multiselect(
        "Or voters in several columns",
        list(dict.fromkeys([*table.numeric, *choices.across])),
        placeholder="None",
        help="A column for each sex, age band or party. Headings that are no categories are added.",
        **form.bound(
            "across",
            list(choices.across),
            lambda new: form.change(
                **dict.fromkeys(ROLES) | {"eligible": choices.eligible, "across": new}
            ),
        ),
    )
    with first:
        if choices.outcome:
            form.select(
                "Number of people",
                "count",
                table.numeric,
                "How many gave that answer.",
                changed=partial(changed, "count"),
            )
        elif choices.voters or choices.rate or choices.across:
            about = "The number entitled to vote, if the file has it."
            form.select(
                "Eligible",
                "eligible",
                table.numeric,
                about,
                nothing="As in the census",
                changed=partial(changed, "eligible"),
            )
    with second:
        if choices.voters:
            about = "The number who stayed at home, in place of the eligible."
            form.select(
                "Or non-voters",
                "non_voters",
                table.numeric,
                about,
                changed=partial(changed, "non_voters"),
            )
        elif choices.rate:
            units = {"fraction": "Fractions: 0.7", "percent": "Percentages: 70"}
            form.select(
                "Rates are",
                "rate_unit",
                units,
                "Needed only if some are above 1 and some not.",
                nothing="Automatic",
            )


def _mismatch(form: Form) -> None:
    if (groups := form.part.mismatch) is None:
        return
    st.markdown(
        "**The file's eligible counts differ from the census.** Rates and counts cannot both hold."
    )
    tables.table(
        groups.assign(
            by_rate=groups["voters"] / groups["eligible"],
            by_count=groups["voters"] / groups["census"],
        ),
        headings={
            "group": "Group",
            "eligible": "Eligible, by the file",
            "census": "People, by the census",
            "by_rate": "Turnout if rates are kept",
            "by_count": "Turnout if counts are kept",
        },
        percent=["by_rate", "by_count"],
    )
    st.radio(
        "Which should stand?",
        list(_KEEP),
        index=None,
        format_func=_KEEP.__getitem__,
        captions=[
            "The census is out of date or approximate.",
            "The file's list includes people the census does not, who rarely vote.",
        ],
        horizontal=True,
        help="Until you choose, the rates are kept.",
        **form.bound("keep", form.part.choices.keep),
    )
