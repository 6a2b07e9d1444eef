"""Two invented elections, drawn from the flows model's priors, voter by voter."""

import numpy as np
import pandas as pd

from turnout_core.data.elections import Elections
from turnout_core.flows import constants as c


def simulate_elections(
    seed: int, units: int = 30, options: int = 3, people: int = 1000, respondents: int = 0
) -> Elections:
    """With their `truth`. The options keep their names, and a poll has no bias."""
    random = np.random.default_rng(seed)
    sizes = random.integers(people // 2, people * 3 // 2, units)
    before = random.multinomial(sizes, random.dirichlet(np.full(options, 4.0), units))
    odds = np.exp(random.normal(c.LOYALTY * np.eye(options), c.AFFINITY_SD))
    odds *= np.exp(random.normal(0, 0.5, options))
    context = c.MOST_CONTEXT / (1 + np.exp(-random.normal(c.CONTEXT_MEAN, c.CONTEXT_SD)))
    strength = np.log(before @ (odds / odds.sum(axis=1, keepdims=True)) / sizes[:, None] + 0.01)
    swing = random.normal(0, random.lognormal(np.log(c.SWING), c.SWING_SD, options), before.shape)
    local = odds * np.exp(context * (strength - strength.mean(axis=0)) + swing)[:, None]
    flows = random.multinomial(before, local / local.sum(axis=2, keepdims=True))
    names, truth = [f"Party {i + 1}" for i in range(options)], flows.sum(axis=0)
    poll = random.multinomial(respondents, truth.ravel() / truth.sum()).reshape(truth.shape)
    return Elections(
        pd.DataFrame(before, columns=names),
        pd.DataFrame(flows.sum(axis=1), columns=names),
        pd.DataFrame(poll, names, names) if respondents else None,
        pd.DataFrame(truth, names, names),
    )
