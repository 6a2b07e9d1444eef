"""The panel of a table of areas: its predictors, and the column that names the areas."""

import streamlit as st

from turnout_core.reading.assembly import Reading
from turnout_ui.screens.upload import matching
from turnout_ui.screens.upload.form import Form


def show(form: Form, reading: Reading) -> None:
    chosen = list(form.part.choices.predictors)
    st.multiselect(
        "Predictors",
        list(dict.fromkeys([*form.part.table.numeric, *chosen])),
        placeholder="Every column of numbers",
        help="Areas that are alike in these get alike estimates, even where results are missing.",
        **form.bound("predictors", chosen),
    )
    st.subheader("Areas", anchor=False)
    matching.columns(form, reading, "Not by this")
    matching.categories(form, reading)
