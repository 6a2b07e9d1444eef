"""A poll's panel: the answers, the columns, the categories, and waves and weights."""

import streamlit as st

from turnout_core.reading.answers import YES_NO
from turnout_core.reading.assembly import Reading
from turnout_ui import page
from turnout_ui.screens.upload import files, matching
from turnout_ui.screens.upload.draft import Draft
from turnout_ui.screens.upload.form import Form
from turnout_ui.text import escape

STEPS = {"Yes": "Voted, or will", "No": "Did not, or will not"}


def show(form: Form, draft: Draft, reading: Reading) -> None:
    _sampling(form, draft)
    st.subheader("Answers", anchor=False)
    _answers(form)
    st.subheader("Columns", anchor=False)
    matching.columns(form, reading, "Not in this poll")
    choices = form.part.choices
    if choices.election_year or any("--election-year" in f.cause for f in form.part.log.findings):
        st.number_input(
            "Year of the election",
            1900,
            2200,
            value=None,
            help="Turns years of birth into the age reached in that year.",
            width=240,
            **form.bound("election_year", choices.election_year),
        )
    matching.categories(form, reading)


def _answers(form: Form) -> None:
    choices, match = form.part.choices, form.part.answers
    graded = choices.scale != YES_NO
    picking = form.key("steps so far")

    def set_scale(steps: list[str]) -> None:
        # A scale needs two steps, so the first one picked waits in the session.
        st.session_state[picking] = steps
        scale = steps if len(steps) > 1 else YES_NO
        kept = {
            label: step
            for label, step in choices.answers.items()
            if label not in steps and step in (None, *scale)
        }
        first = choices.voting_from if choices.voting_from in scale[1:] else None
        form.change(scale=scale, answers=kept, voting_from=first)

    def set_outcome(column: str | None) -> None:
        st.session_state[picking] = []
        form.change(outcome=column, answers={}, scale=YES_NO, voting_from=None)

    outcome, steps = st.columns([1, 2])
    with outcome:
        about = "The question on voting, or on the intention to vote."
        form.select(
            "Who votes",
            "outcome",
            form.part.table.columns,
            about,
            nothing="Whoever names a party" if form.part.party_column else "Choose a column",
            changed=set_outcome,
        )
    if match is None:
        return
    chosen = list(choices.scale) if graded else st.session_state.get(picking, [])[:1]
    steps.multiselect(
        "As a scale, from least to most likely to vote",
        list(dict.fromkeys([*filter(None, match.rows), *chosen])),
        placeholder="No scale: each answer is voting or not",
        help="Pick the answers in order to model how sure people are, not only yes or no.",
        **form.bound("scale", chosen, set_scale),
    )
    if len(choices.scale) > 2:
        about = "Sets the claimed turnout, and the level of Poll alone (BP)."
        form.select(
            "Counts as voting from",
            "voting_from",
            choices.scale[1:],
            about,
            nothing="Choose an answer",
        )
    matching.answers(form, {step: step for step in choices.scale} if graded else STEPS)


def _sampling(form: Form, draft: Draft) -> None:
    choices, table = form.part.choices, form.part.table
    if any(f.level == "error" and '"count" in a' in f.cause for f in form.part.log.findings):
        about = "Otherwise choose the column of counts under *Weights, waves and selection counts*."
        one = page.action(lambda: form.change(count=""))
        st.button("Each row is one respondent", form.key("one a row"), about, one)
    with st.expander("Weights, waves and selection counts", key=form.key("sampling")):
        weight, count, wave = st.columns(3)
        with weight:
            about = "Only for weights that correct for something the dimensions do not cover."
            form.select("Weights", "weight", table.numeric, about)
        with count:
            about = "For a file of counts, where a row stands for several respondents."
            form.select(
                "Respondents in a row",
                "count",
                table.numeric,
                about,
                nothing="One",
                changed=lambda column: form.change(count=column or ""),
            )
        with wave:
            form.select(
                "Waves", "wave", table.columns, "The column that says which wave a row is from."
            )
        percent, order, split = st.columns(3, vertical_alignment="bottom")
        percent.number_input(
            "Selection counts: first % of each wave",
            1.0,
            100.0,
            value=None,
            step=5.0,
            format="%g",
            placeholder="Everybody",
            help="Full selection (FS) assumes random contact. In a quota poll that holds only "
            "until the quotas start to fill.",
            **form.bound(
                "first_percent", choices.first_percent and max(choices.first_percent, 1.0)
            ),
        )
        with order:
            form.select(
                "First by",
                "order_by",
                table.columns,
                "A date or a running number.",
                nothing="The file's order",
            )
        about = "Each wave gets its own over-reporting."
        split.toggle(
            "Each wave is its own poll",
            help=about,
            **form.bound("split_waves", choices.split_waves),
        )
        if draft.selection:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(
                    f"Selection counts come from {escape(draft.selection.name)}.", width="content"
                )
                remove = page.action(setattr, draft, "selection", None)
                st.button(
                    "Remove",
                    form.key("no selection"),
                    "Count everybody instead.",
                    remove,
                    type="tertiary",
                )
        elif len(draft.filled("surveys")) == 1:
            about = "Or a file of the respondents who count as randomly contacted"
            files.uploader(
                draft, about, "selection", lambda source: setattr(draft, "selection", source)
            )
