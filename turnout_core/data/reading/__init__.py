"""From users' files to a `Dataset`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from turnout_core.data.dataset import Dataset, Margin, Survey


def read_dataset(
    population: Any = None,
    surveys: Sequence[Any] = (),
    margins: Sequence[Any] = (),
    *,
    selection_survey: Any = None,
    dimensions: Sequence[str] | None = None,
    outcome: str | None = None,
    recipe: Any = None,
) -> Dataset:
    """Read a population table, polls and official results, each a path or a DataFrame."""

    def table(source: Any) -> pd.DataFrame:
        return source.copy() if isinstance(source, pd.DataFrame) else pd.read_csv(source)

    def poll(source: Any) -> pd.DataFrame:
        rows = table(source).dropna(subset=outcome or "voting_intent")
        voted = rows[outcome or "voting_intent"].isin(["Yes", 1])
        return rows.assign(answer=voted.astype(int), count=1)

    def results(source: Any) -> Margin:
        rows = table(source)
        by = [c for c in rows if c in cells and c != "N"]
        if "voters" in rows:
            rows = rows.merge(cells.groupby(by)["N"].sum().rename("eligible").reset_index())
        else:
            rows = rows.assign(voters=rows["N"] * (rows["voting_intent"] == "Yes"))
            rows = rows.assign(eligible=rows["N"])
        return Margin(":".join(by) or "total", tuple(by), rows)

    cells = table(population)
    selection = None if selection_survey is None else poll(selection_survey)
    return Dataset(
        "Your data",
        cells,
        tuple(Survey(Path(s).stem, poll(s), selection=selection) for s in surveys),
        tuple(map(results, margins)),
        tuple(dimensions or ()),
    )
