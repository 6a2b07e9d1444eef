"""Turnout by group for several runs at once, beside official and true values."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from turnout_core.analysis.noise import monte_carlo_error
from turnout_core.data.dataset import Dataset, Margin
from turnout_core.data.groups import match_rows
from turnout_core.inference.result import Fit, Where
from turnout_core.inference.summary import summarise
from turnout_core.lru import SizedCache

_draws: SizedCache[np.ndarray] = SizedCache(150_000_000, patience=120)  # bytes
_summaries: SizedCache[pd.DataFrame] = SizedCache(500_000)  # rows
_noise: SizedCache[np.ndarray] = SizedCache(500_000)  # rows
_known: SizedCache[pd.DataFrame] = SizedCache(200_000)  # rows


def margin_with_draws(
    fit: Fit, by: Sequence[str], where: Where = None
) -> tuple[pd.DataFrame, np.ndarray]:
    """`fit.margin` and its read-only draws (draw, group), remembered by the fit's key."""
    index, groups = fit.data.groups(by, where)
    key = (fit.key, *_selection(by, index))
    if (draws := _draws.get(key)) is None:
        draws = fit.poststratifier().means(index, len(groups))
        draws.flags.writeable = False
        _draws.put(key, draws, draws.nbytes)
    if (table := _summaries.get(key)) is None:
        table = _summaries.put(key, groups.assign(**summarise(draws)), len(groups))
    return table.copy(), draws


def margin_table(fit: Fit, by: Sequence[str], where: Where = None) -> pd.DataFrame:
    """The table alone, which is remembered long after its far larger draws."""
    table = _summaries.get((fit.key, *_selection(by, fit.data.groups(by, where)[0])))
    return margin_with_draws(fit, by, where)[0] if table is None else table.copy()


def margin_noise(fit: Fit, by: Sequence[str], where: Where = None) -> np.ndarray:
    """The Monte Carlo standard error of each group's mean."""
    key = (fit.key, *_selection(by, fit.data.groups(by, where)[0]))
    if (errors := _noise.get(key)) is None:
        errors = monte_carlo_error(margin_with_draws(fit, by, where)[1])
        _noise.put(key, errors, len(errors))
    return errors


def compare_margins(
    fits: Mapping[str, Fit], by: Sequence[str], where: Where = None
) -> pd.DataFrame:
    """A row for each run and group: `run`, the columns of `Fit.margin`, and `converged`.

    `official` and `truth` follow where the dataset has them for these groups.
    """
    known = known_turnout(next(iter(fits.values())).data, by, where)
    values = {name: known[name] for name in ("official", "truth") if name in known}
    tables = []
    for name, fit in fits.items():
        table = margin_table(fit, by, where)
        table.insert(0, "run", name)
        tables.append(table.assign(**values, converged=fit.diagnostics.converged))
    return pd.concat(tables, ignore_index=True)


def known_turnout(data: Dataset, by: Sequence[str], where: Where = None) -> pd.DataFrame:
    """The groups, with `truth` if the dataset has it and `official` if any group has one.

    A group has an official value when it is made up of whole rows of one official table, which
    `official_margin` names: districts add up from regions, but no part of a region does.
    """
    index, groups = data.groups(by, where)
    key = (data.fingerprint, tuple(m.fitted for m in data.margins), *_selection(by, index))
    if (known := _known.get(key)) is None:
        known = _known.put(key, _with_known(data, by, index, groups), len(groups))
    return known.copy()


def _selection(by: Sequence[str], index: np.ndarray) -> tuple[tuple[str, ...], bytes]:
    """The columns and the cells kept, as part of a cache key."""
    return tuple(by), np.packbits(index >= 0).tobytes()


def _with_known(
    data: Dataset, by: Sequence[str], index: np.ndarray, groups: pd.DataFrame
) -> pd.DataFrame:
    official = np.full(len(groups), np.nan)
    source = np.full(len(groups), "", dtype=object)
    for margin in sorted(data.margins, key=lambda m: (set(m.by) != set(by), not m.fitted)):
        values = _official(data, margin, index, len(groups))
        new = np.isnan(official) & ~np.isnan(values)
        official[new], source[new] = values[new], margin.name
    if not np.isnan(official).all():
        groups = groups.assign(official=official, official_margin=source)
    if data.has_truth:
        voters = np.bincount(index + 1, data.population["voters"])[1:]
        groups = groups.assign(truth=voters / groups["population"])
    return groups


def _official(data: Dataset, margin: Margin, index: np.ndarray, groups: int) -> np.ndarray:
    row = match_rows(data.population, margin.table, margin.by)
    links = pd.DataFrame({"row": row, "group": index}).drop_duplicates()
    broken = links["row"].duplicated(keep=False) | (links["row"] < 0)
    links = links[(links["group"] >= 0) & ~links["group"].isin(links.loc[broken, "group"])]
    voters, eligible = (
        np.bincount(links["group"], margin.table[column].to_numpy()[links["row"]], groups)
        for column in ("voters", "eligible")
    )
    return np.divide(voters, eligible, out=np.full(groups, np.nan), where=eligible > 0)
