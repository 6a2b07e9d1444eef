"""The demo election as the files that an analyst might be handed, for the tutorial."""

import numpy as np
import pandas as pd

from turnout_core.data.dataset import Dataset
from turnout_core.export import csv_bytes
from turnout_core.reading.ballots import ABSTAINED
from turnout_core.simulation.demo import make_demo


def example_files() -> dict[str, bytes]:
    """The content of each file, by name. Every number in them is invented."""
    demo = make_demo()
    assert demo.elections is not None
    assert demo.elections.poll is not None
    recalled = demo.elections.poll.rename_axis(index="before", columns="after").stack()
    tables = {
        "census.csv": demo.population[[*demo.dimensions, "N"]].astype({"N": int}),
        "poll.csv": _respondents(demo),
        "results.csv": _results(demo.elections.after),
        "earlier.csv": _results(demo.elections.before),
        "recall.csv": recalled.astype(int).rename("N").reset_index(),
    }
    return {name: csv_bytes(table) for name, table in tables.items()}


def _respondents(demo: Dataset) -> pd.DataFrame:
    """A row each. Of those who voted, some refuse to name a party."""
    assert demo.choices is not None
    columns, poll = list(demo.dimensions), demo.surveys[0]

    def one_each(table: pd.DataFrame) -> pd.DataFrame:
        rows = table.loc[table.index.repeat(table["count"].astype(int))]
        return rows.assign(turn=rows.groupby(columns).cumcount())

    people = one_each(poll.table.sort_values("answer", ascending=False, kind="stable"))
    people = people.merge(one_each(demo.choices.polls[0].table), "left", on=[*columns, "turn"])
    voted = people["answer"] >= poll.voting_from
    party = people["option"].astype(object).fillna("Refused").where(voted, "")
    people = people[columns].assign(voted=np.where(voted, "Yes", "No"), party=party)
    return people.sample(frac=1, random_state=1)


def _results(votes: pd.DataFrame) -> pd.DataFrame:
    """A column for each party, and a row of totals."""
    parties = votes.drop(columns=ABSTAINED)
    totals = pd.DataFrame({"Electorate": votes.sum(axis=1), "Voters": parties.sum(axis=1)})
    table = totals.join(parties)
    table.loc["Total"] = table.sum()
    return table.astype(int).rename_axis("Municipality").reset_index()
