"""The verdict on a draft, the way on from it, and the check report."""

import dataclasses
import json
import re

import pandas as pd
import streamlit as st

from turnout_core.reading.assembly import Reading
from turnout_core.reading.recipe import Recipe
from turnout_core.reading.report import Finding, plural, shorten
from turnout_core.reading.summary import summary
from turnout_ui import page, show, state, view
from turnout_ui.screens.upload.draft import Draft
from turnout_ui.text import escape

_LEVELS = {"error": "To mend", "warning": "Worth a look", "note": "What was done or left out"}
_MOST_ROWS = 60


def without_hints(message: str) -> str:
    """A message without the option or recipe key that the command line needs."""
    return re.sub(r' \((?:"[^()]*" in a recipe|--[\w -]+|"across")\)', "", message)


def verdict(draft: Draft, reading: Reading) -> None:
    data = reading.dataset
    usable = data is not None and bool(
        data.surveys or data.margins or data.earlier or data.choices or data.elections
    )
    if data is None:
        names = ", ".join(dict.fromkeys(finding.file for finding in reading.errors))
        st.warning(
            f"{plural(len(reading.errors), 'problem')} to mend below, in {escape(names)}.",
            icon=":material/build:",
        )
    elif not usable:
        people = f"{data.population['N'].sum():,.0f} people"
        st.info(
            f"The population has {people}. Now add a poll, official results or both.",
            icon=":material/upload_file:",
        )
    else:
        facts = [f"{data.population['N'].sum():,.0f} people"]
        if data.surveys:
            facts.append(plural(sum(poll.respondents for poll in data.surveys), "respondent"))
        if data.margins:
            facts.append(f"{data.margins[0].turnout:.1%} official turnout")
        doubts = sum(finding.level == "warning" for finding in reading.findings)
        look = f" See {plural(doubts, 'warning')} in the check report." if doubts else ""
        st.success(f"Ready to fit: {', '.join(facts)}.{look}", icon=":material/check_circle:")
        st.markdown("\n".join(f"- {escape(line)}" for line in summary(reading)))

    recipe = _recipe(draft, reading)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input(
            "Name of the dataset",
            max_chars=60,
            help="It replaces a dataset of yours with the same name.",
            width=280,
            **view.controlled(
                "upload:title",
                draft.shared.title[:60],
                lambda new: draft.change(title=new.strip() or Recipe().title),
            ),
        )
        about = "Make this the current dataset, and see who voted."
        use = st.button("Use this data", "upload:use", about, type="primary", disabled=not usable)
        st.download_button(
            "Save the recipe",
            recipe,
            "recipe.json",
            "application/json",
            key="upload:recipe",
            help="Your choices, without the data: for next time, or for `turnout fit --recipe`.",
            on_click="ignore",
            icon=":material/download:",
        )
    if use and data is not None:
        with page.guard():
            notes = tuple(map(without_hints, data.notes))
            state.use_dataset(dataclasses.replace(data, notes=notes), recipe=json.loads(recipe))
            st.switch_page("pages/turnout.py")


def _recipe(draft: Draft, reading: Reading) -> str:
    recipe, selection = reading.recipe, draft.selection.name if draft.selection else ""
    polls = [entry.replace(selection_file=selection) for entry in recipe.surveys]
    return recipe.replace(surveys=polls).to_json()


def findings(draft: Draft, reading: Reading) -> None:
    if names := list(dict.fromkeys([*reading.population.dimensions, *draft.shared.dimensions])):
        st.multiselect(
            "Model turnout by",
            names,
            placeholder=", ".join(reading.dimensions) or "Choose dimensions",
            help="By default, those that a poll or fitted results have, less mere groupings.",
            **view.controlled(
                "upload:dimensions",
                list(draft.shared.dimensions),
                lambda new: draft.change(dimensions=new),
            ),
        )
    st.header("Check report", anchor=False)
    wanted = next((s.choices.selection_file for s in draft.filled("surveys")), "")
    if wanted and draft.selection is None:
        st.warning(
            f"The recipe takes the selection counts from {escape(wanted)}. Add that file under the "
            "poll's *Weights, waves and selection counts*; until then everybody counts."
        )
    if not (found := reading.findings):
        st.caption("Every row was read, and nothing was left out.")
        return
    for level, title in _LEVELS.items():
        if rows := [finding for finding in found if finding.level == level]:
            st.subheader(title, anchor=False)
            st.table(
                pd.DataFrame(map(_row, rows[:_MOST_ROWS])), border="horizontal", hide_index=True
            )
            if len(rows) > _MOST_ROWS:
                st.caption(f"The CSV has {len(rows) - _MOST_ROWS:,} more.")
    show.download(
        pd.DataFrame(map(dataclasses.asdict, found)).astype({"rows": "Int64"}), name="check report"
    )


def _row(finding: Finding) -> dict[str, str]:
    cause = without_hints(finding.cause)
    cells = {
        "File": finding.file,
        "Column": finding.column or "",
        "Value": "" if finding.value is None else shorten(finding.value) or "(blank)",
        "Rows": "" if finding.rows is None else f"{finding.rows:,}",
        "Finding": cause[:1].upper() + cause[1:],
    }
    return {heading: escape(text) for heading, text in cells.items()}
