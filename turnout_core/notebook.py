"""How a dataset and a fit show themselves in a notebook. Users' text stays text."""

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from turnout_core.analysis.margins import compare_margins, margin_table
from turnout_core.analysis.shortlist import MANY, shortlist
from turnout_core.data.dataset import Dataset
from turnout_core.errors import SpecError
from turnout_core.inference.result import Fit, Where
from turnout_core.models.spec import MODEL_NAMES
from turnout_core.runs import MODEL_COLOURS

if TYPE_CHECKING:
    import plotly.graph_objects as go

#: A fit lists turnout by the dimensions that have no more categories than this.
_MOST_LISTED = 12


def plot(fit: Fit, by: Sequence[str], where: Where) -> "go.Figure":
    from turnout_core.charts.heatmaps import heatmaps
    from turnout_core.charts.intervals import intervals

    if len(by) > 2:
        raise SpecError(f"A chart takes one or two columns, not {len(by)}; margin() takes more.")
    name = MODEL_NAMES[fit.spec.model]
    table = compare_margins({name: fit}, by, where)
    if len(by) == 2 and max(table[column].nunique() for column in by) <= MANY:
        return heatmaps(table, *by)
    shown = shortlist(table, by)
    title = f"Turnout. {shown.note}" if shown.note else "Turnout"
    return intervals(shown.table, by, {name: MODEL_COLOURS[fit.spec.model]}, title=title)


def dataset_html(data: Dataset) -> str:
    people = f"{data.population['N'].sum():,.0f} people in {len(data.population):,} cells"
    rows = [("Population", people)]
    for column in data.columns:
        names = data.categories(column)
        listed = ", ".join(names[:6]) + f", … ({len(names):,} in all)" * (len(names) > 6)
        rows.append((f"Column {column}", listed))
    for poll in data.surveys:
        claim = f"{poll.claimed_turnout:.1%} say they vote"
        rows.append((f"Poll {poll.name}", f"{poll.respondents:,.0f} respondents; {claim}"))
    for margin in data.margins:
        use = "fitted" if margin.fitted else "held out"
        about = f"{len(margin.table):,} rows, turnout {margin.turnout:.1%}; {use}"
        rows.append((f"Results by {margin.name}", about))
    rows += [(f"Earlier, by {m.name}", f"turnout {m.turnout:.1%}") for m in data.earlier]
    if data.areas:
        rows.append((f"Predictors by {data.areas.by}", ", ".join(data.areas.predictors)))
    if data.choices:
        rows.append(("Choices", ", ".join(data.choices.options)))
    return _card(_title(data), data.notes, pd.DataFrame(rows), header=False)


def fit_html(fit: Fit) -> str:
    data, rows = fit.data, []
    listed = [d for d in data.dimensions if len(data.categories(d)) <= _MOST_LISTED]
    for by in [[], *([dimension] for dimension in listed)]:
        for number, row in enumerate(margin_table(fit, by).to_dict("records")):
            group = (data.label(by[0]) * (number == 0), row[by[0]]) if by else ("Everyone", "")
            rows.append((*group, f"{row['mean']:.1%}", f"{row['q05']:.1%} to {row['q95']:.1%}"))
    table = pd.DataFrame(rows, columns=["Column", "Group", "Turnout", "90% interval"])
    notes = [fit.diagnostics.verdict, *fit.diagnostics.warnings]
    if others := [d for d in data.dimensions if d not in listed]:
        notes.append(f"Also by {', '.join(others)}: see margin() and plot().")
    return _card(f"{MODEL_NAMES[fit.spec.model]} on {_title(data)}", notes, table, header=True)


def _title(data: Dataset) -> str:
    unsaid = data.synthetic and "synthetic" not in data.title.lower()
    return data.title + " (synthetic)" * unsaid


def _card(title: str, notes: Sequence[str], table: pd.DataFrame, *, header: bool) -> str:
    with pd.option_context("display.max_colwidth", None):
        rows = table.to_html(index=False, header=header, border=0, justify="left")
    rows = rows.replace("<td>", '<td style="text-align: left">')
    lines = "".join(f"<br>{escape(note)}" for note in notes)
    # The classes keep MathJax from reading a label's dollar signs as a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{escape(title)}</strong>{lines}</p>{rows}</div>"
    )
