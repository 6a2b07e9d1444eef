"""The choices on parties, which hold for every file: the column, the threshold and the names."""

from typing import Any

import streamlit as st

from turnout_core.data import words
from turnout_core.data.choices import INVALID, OTHER
from turnout_core.reading import ballots, votes
from turnout_core.reading.assembly import Reading
from turnout_core.reading.ballots import ABSTAINED, PartyChoices
from turnout_core.reading.limits import LIMITS
from turnout_core.reading.report import shorten
from turnout_ui import view
from turnout_ui.screens.upload.draft import Draft
from turnout_ui.screens.upload.form import LEAVE_OUT, grid
from turnout_ui.text import escape

_NONE, _WIDE = "No parties: turnout only", "The results have a column for each party"
_MOST_LABELS = 60


def _parts(reading: Reading) -> list[Any]:
    parts: list[Any] = [*reading.margins, *reading.surveys]
    return [part for part in parts if part.table]


def show(draft: Draft, reading: Reading) -> None:
    if not (parts := _parts(reading)):
        return
    chosen = draft.shared.parties
    columns = [
        column
        for part in parts
        for column, labels in part.table.labels.items()
        if column not in part.table.numeric and not part.choices.columns.get(column)
        if 1 < len(labels) <= LIMITS["parties"]
    ]
    options = list(dict.fromkeys([_NONE, *columns, _WIDE]))
    current = words.find(chosen.column, columns) or _WIDE if chosen else _NONE

    def pick(column: str) -> None:
        named = (chosen or PartyChoices()).replace(column="party" if column == _WIDE else column)
        draft.change(parties=None if column == _NONE else named)

    left, right, _ = st.columns([2, 1, 1])
    left.selectbox(
        "Party voted for",
        options,
        help="The column of the polls and the results that names the party. It adds the party "
        f'pages. "{ABSTAINED}" in it is abstention.',
        **view.controlled("upload:party column", current, pick),
    )
    if chosen is None:
        return
    right.number_input(
        "Count as Other below, %",
        0.0,
        49.0,
        step=0.5,
        format="%g",
        help="Parties with a smaller share of all votes are counted together.",
        **view.controlled(
            "upload:other below",
            min(round(100 * chosen.other_below, 6), 49.0),
            lambda new: draft.change(parties=chosen.replace(other_below=new / 100)),
        ),
    )
    _names(draft, reading, chosen)


def _names(draft: Draft, reading: Reading, chosen: PartyChoices) -> None:
    labels: dict[str, str] = {}
    for part in _parts(reading):
        if part.party_column:
            found = part.table.rows[part.party_column].value_counts().index.tolist()
        elif getattr(part, "by_party", False):
            found = list(votes.party_columns(part.table, ()).values())
        else:
            continue
        labels = labels | {k: x for x in found if x and (k := words.key(x)) not in labels}
    asked = {words.key(error.value or "") for error in reading.errors} & set(labels)
    shown = sorted(labels.values(), key=lambda label: words.key(label) not in asked)[:_MOST_LABELS]
    given = {words.key(label): target or LEAVE_OUT for label, target in chosen.labels.items()}
    parties = [label for label in labels.values() if ballots.kind(label) == "party"]

    def rename(label: str, new: str) -> None:
        kept = {k: v for k, v in chosen.labels.items() if words.key(k) != words.key(label)}
        own = {} if new == label else {label: None if new == LEAVE_OUT else new}
        draft.change(parties=chosen.replace(labels=kept | own))

    def box(label: str) -> None:
        value = given.get(words.key(label), label)
        st.selectbox(
            escape(shorten(label, 45)),
            list(dict.fromkeys([label, value, *parties, OTHER, INVALID, ABSTAINED, LEAVE_OUT])),
            accept_new_options=True,
            **view.controlled(f"upload:party:{label}", value, lambda new: rename(label, new)),
        )

    with st.expander("Party names and coalitions", expanded=bool(asked or given)):
        st.caption("Labels that get the same name are one option. You can type a coalition's name.")
        grid(shown, box)
