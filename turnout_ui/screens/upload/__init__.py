"""The Data page's "Bring your own": from uploaded files to the current dataset.

The visitor's files and choices are a `Draft`. Every control shows what the reader made of the
draft, and writes the visitor's change back to it.
"""

import streamlit as st

from turnout_core.reading.parts import AreaPart, MarginPart, PopulationPart, SurveyPart
from turnout_ui import view
from turnout_ui.screens.upload import (
    areas,
    common,
    files,
    flows,
    parties,
    population,
    report,
    results,
    survey,
)
from turnout_ui.screens.upload.draft import current_draft
from turnout_ui.screens.upload.form import Form
from turnout_ui.text import escape


def render() -> None:
    draft = current_draft()
    files.uploaders(draft)
    reading = draft.reading()
    if reading is None and {"before", "after"} <= set(draft.flows):
        flows.alone(draft)
        return
    if reading is None:
        st.info(
            "Start with the population table. Add a poll, official results or both, as they came: "
            "CSV, Excel, Parquet, SPSS or Stata. Other visitors never see your files.",
            icon=":material/upload_file:",
        )
        return
    report.verdict(draft, reading)
    parties.show(draft, reading)

    st.header("Columns and categories", anchor=False)
    parts = [part for part in reading.parts if part is not reading.selection]
    forms = {slot.id: Form(slot, part) for slot, part in zip(draft.filled(), parts, strict=True)}
    if draft.open not in forms:
        draft.open = next(iter(forms))

    def title(slot: str) -> str:
        log = forms[slot].part.log
        return f":material/{'error' if log.failed else 'check'}: {escape(log.file)}"

    opened = view.controlled("upload:open", draft.open, lambda slot: setattr(draft, "open", slot))
    about = "The file to look at. Those with a problem are marked."
    st.segmented_control(
        "File", list(forms), format_func=title, required=True, help=about, **opened
    )
    form = forms[draft.open]
    with st.container(border=True):
        common.preview(form)
        common.layout(form)
        if form.part.table is not None:
            common.filters(form)
            if isinstance(form.part, PopulationPart):
                population.show(form, draft, reading)
            elif isinstance(form.part, SurveyPart):
                survey.show(form, draft, reading)
            elif isinstance(form.part, MarginPart):
                results.show(form, reading)
            elif isinstance(form.part, AreaPart):
                areas.show(form, reading)
    report.findings(draft, reading)
