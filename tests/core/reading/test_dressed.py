"""However its files are dressed, an election is read as it is or refused: never as another."""

import numpy as np
import pytest

from tests.core.reading.dressing import KEYS, dressed, election


def counts(table, by, column):
    """Sums by the categories, whatever their columns came to be called."""
    columns = [c for c in table.select_dtypes("category") if table[c].isin(by).all()]
    sums = table.groupby(columns, observed=True)[column].sum()
    return {frozenset(np.atleast_1d(labels)): n for labels, n in sums.items()}


def attempt(read, kind, seed):
    """Whether the dressed table was read. It fails if that gave other counts."""
    rng = np.random.default_rng(seed)
    truth = election(rng)
    tables = {name: getattr(truth, name) for name in ("census", "poll", "results")}
    text, steps = dressed(kind, truth, rng)
    data = read(*(tables | {kind: text}).values()).dataset
    if data is None:
        return False
    labels = set(truth.census[KEYS].to_numpy().ravel())
    clean = {
        name: t.astype(dict.fromkeys(set(KEYS) & set(t), "category")) for name, t in tables.items()
    }
    poll = data.surveys[0].table
    voting = clean["poll"].assign(all=1, yes=truth.poll["voted"] == "Yes")
    for ours, column, theirs, their_column in (
        (data.population, "N", clean["census"], "N"),
        (poll, "count", voting, "all"),
        (poll.assign(yes=poll["count"] * poll["answer"]), "yes", voting, "yes"),
        (data.margins[0].table, "voters", clean["results"], "voters"),
    ):
        assert counts(ours, labels, column) == counts(theirs, labels, their_column), (seed, steps)
    return True


@pytest.mark.parametrize("kind", ["census", "poll", "results"])
def test_the_same_counts_or_an_error(kind, read):
    assert np.mean([attempt(read, kind, seed) for seed in range(20)]) >= 0.2
