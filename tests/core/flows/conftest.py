import pytest

from turnout_core import Elections, fit_flows
from turnout_core.flows.simulation import simulate_elections


@pytest.fixture(scope="session")
def awkward():
    """Totals that differ both ways, a renamed party, one that is absent in places, and a poll."""
    drawn = simulate_elections(3, units=70, options=4, respondents=400)
    before, after = drawn.before.copy(), drawn.after.copy()
    after.iloc[:20, 0] += after.iloc[:20, 1]
    after.iloc[:20, 1] = 0
    after.iloc[::2] *= 1.1
    before.iloc[::3] *= 1.15
    after, poll = (table.rename(columns={"Party 3": "New"}) for table in (after, drawn.poll))
    return Elections(before.round(), after.round(), poll * 0.9)


@pytest.fixture(scope="session")
def flows(awkward):
    return fit_flows(awkward)
