"""From draws to votes by group, a batch of draws at a time.

Each draw of choice is paired with one of turnout. Its regions' effects are then solved, so that
the voters of that draw meet the official shares, up to counting noise.
"""

from collections.abc import Mapping

import numpy as np

from turnout_core.choice.kernel import entry
from turnout_core.choice.model import ChoiceModel
from turnout_core.choice.problem import distinct
from turnout_core.choice.terms import LOCAL_SHARE
from turnout_core.errors import SpecError
from turnout_core.inference.poststratify import Poststratifier

#: The most numbers in one table of draws (400 MB), and in one batch.
MAX_VALUES, _BATCH_VALUES = 50_000_000, 2_000_000


def evenly(count: int, among: int) -> np.ndarray:
    """`count` of so many draws, evenly spaced, with repeats only if there are too few."""
    return np.arange(count) * among // count


def tally(
    model: ChoiceModel,
    posterior: Mapping[str, np.ndarray],
    turnout: Poststratifier,
    seed: int,
    index: np.ndarray,
    groups: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Votes, and non-voters shared out like the voters of their cell, each (draw, group, option).

    `index` gives each cell's group, or −1; several rows of it group the cells several ways. The
    random numbers do not depend on it, so all the tables of one fit agree.
    """
    draws, options = len(posterior["effects"]), len(model.options)
    if 2 * draws * groups * options > MAX_VALUES:
        raise SpecError(f"{groups:,} groups are too many at once. Filter, or use fewer columns.")
    order = np.argsort(model.region, kind="stable")
    profile, profiles = distinct(model.rows(model.cell_terms, model.data.population))
    tables = [profile, model.region, *(term.level for term in model.local)]
    first_level = np.cumsum([0, *(table.max() + 1 for table in tables)])
    levels = np.ascontiguousarray((np.array(tables) + first_level[:-1, None])[:, order], np.uint32)
    index = np.atleast_2d(index)[:, order]
    index = np.ascontiguousarray(np.where(index < 0, groups, index), np.uint32)
    first = np.searchsorted(model.region[order], np.arange(len(model.votes) + 1))
    people, paired = model.data.population["N"].to_numpy()[order], evenly(draws, turnout.draws)
    sums, rng = np.zeros((draws, 2, options, groups + 1)), np.random.default_rng(seed)
    size = max(1, _BATCH_VALUES // max(len(order), first_level[-1] * options))
    for low in range(0, draws, size):
        batch = slice(low, low + size)
        part = {name: values[batch].astype(np.float64) for name, values in posterior.items()}
        odds = np.exp(_effects(model, part, profiles, rng)).transpose(0, 2, 1)
        counts = rng.standard_gamma(model.votes, (len(odds), *model.votes.shape))
        counts = np.where(model.votes > 0, np.maximum(counts, 1e-6), 0)
        targets = counts / np.maximum(counts.sum(axis=2, keepdims=True), 1e-300)
        eta = np.ascontiguousarray(turnout.predictor(paired[batch])[:, order])
        arguments = np.ascontiguousarray(odds), levels, eta, people, first, targets, index
        if entry.load_counter()(*arguments, sums[batch]):
            raise SpecError(
                "Some draws cannot meet the official votes. Merge small parties, or use fewer "
                "dimensions."
            )
    votes, at_home = sums[..., :groups].transpose(1, 0, 3, 2)
    return votes, at_home


def _effects(
    model: ChoiceModel,
    draws: Mapping[str, np.ndarray],
    profiles: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """(draw, level, option): of the profiles, then of the regions, then of each local term."""
    effects, scales = draws["effects"], draws["scales"]
    count, _, options = effects.shape
    regions = np.zeros((count, *model.votes.shape))
    predictors = model.predictors[~model.counted]
    regions[:, ~model.counted] = predictors @ effects[:, : predictors.shape[1]]
    regions[:, ~model.counted] += draws["departures"] * scales[:, None, -options:]
    tables = [np.zeros((count, len(profiles), options)), regions]
    for rows in profiles.T:
        tables[0] += effects[:, rows]
    for term in model.local:
        noise = rng.standard_normal((count, term.level.max() + 1, options))
        tables.append(noise * LOCAL_SHARE * scales[:, term.main, None, None])
    return np.concatenate(tables, axis=1)
