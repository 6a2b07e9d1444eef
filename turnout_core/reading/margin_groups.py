"""From the figures of a results file's rows to one row a group, set against the census."""

import numpy as np
import pandas as pd

from turnout_core.data import words
from turnout_core.data.dataset import Margin
from turnout_core.reading import matching, totals
from turnout_core.reading.limits import Refusal
from turnout_core.reading.parts import MarginPart, PopulationPart
from turnout_core.reading.report import MOST_VALUES, Level, plural

#: An eligible count within this share of the census is the same count, differently rounded.
TOLERANCE = 0.005
#: A census this many times the electorate has more likely counted people twice.
_DOUBLED = 1.85
_EVERYBODY = ":all"


def with_groups(
    part: MarginPart, population: PopulationPart, name: str, values: pd.Series, found: pd.DataFrame
) -> pd.DataFrame:
    """Add a dimension's categories, and as `:name` the population's own label for each row."""
    dimension = population.dimensions[name]
    match = part.matches[name] = matching.match_labels(values, dimension, part.choices)
    if "voters" in found and len(match.unknown) < len(match.rows) / 2:
        for label in totals.sums_of_others(values, found["voters"], 0.01):
            if label in match.unknown and label not in match.suggested:
                match.unknown.remove(label)
                match.categories[label] = None
                cause = "left out as a total: it has as many voters as other rows together."
                part.log.values("note", cause, values[values == label])
                values = values[values != label]
    chosen = matching.recoding(part.choices.recode, name)
    found = found.loc[values.index].copy()
    found[name] = matching.apply_match(values, match, dimension, part.log)
    found[f":{name}"] = words.each(values, lambda x: words.key(chosen.get(words.key(x)) or x), str)
    return found[found[name].notna() | values.isin(match.unknown)]


def build_margin(
    part: MarginPart, population: PopulationPart, found: pd.DataFrame, by: list[str]
) -> None:
    _build(part, _sized(part, population, found, by), by)


def _sized(
    part: MarginPart, population: PopulationPart, found: pd.DataFrame, by: list[str]
) -> pd.DataFrame:
    """One row a group, with its `census` count.

    Groups are sized under the population's own labels where the file uses those, so that a rate
    for a label that was since merged with another weighs what that label's people do.
    """
    assert population.pieces is not None
    pieces, keys = population.pieces.assign(**{_EVERYBODY: ""}), [_EVERYBODY]
    found = found.assign(**{_EVERYBODY: ""})
    for name in by:
        dimension, key = population.dimensions[name], f":{name}"
        pieces[key] = pieces[name]
        if holders := part.matches[name].holders:
            pieces[key] = pieces[name].map(dimension.aliases).map(holders)
            found[key] = found[name]
        elif not found[key].isin(list(dimension.aliases)).all():
            pieces[key], found[key] = pieces[name].map(dimension.aliases), found[name]
        keys.append(key)
    amounts = [column for column in ("voters", "eligible", "rate") if column in found]
    grouped = found.groupby(keys, sort=False)
    groups = grouped[by].first().join(grouped[amounts].sum(skipna=False))
    rows = grouped.size()
    if "answer" in found:
        _report(
            part,
            groups[grouped["answer"].nunique() < 2],
            by,
            "error",
            "it needs a row of voters and a row of non-voters.",
        )
    if "rate" in found:
        cause = "it has several rates, which cannot be combined without eligible counts."
        _report(part, groups[rows > 1], by, "error", cause)
    elif repeats := int((rows - (2 if "answer" in found else 1)).clip(lower=0).sum()):
        part.log.add("note", "added to other rows of the same group.", rows=repeats)
    missing = groups[amounts].isna().any(axis=1)
    _report(part, groups[missing], by, "warning", "left out, as its figure is missing.")
    groups = groups[~missing].join(pieces.groupby(keys)["N"].sum().rename(":census"))
    if groups.empty:
        raise Refusal("there are no results in it.")
    groups[":census"] = groups[":census"].fillna(0)
    if (covered := groups[":census"].sum() / pieces["N"].sum()) < 1 - 1e-9:
        part.log.add("note", f"it covers {np.floor(covered * 1000) / 10:g}% of the population.")
    if "rate" in groups:
        groups["voters"] = groups.pop("rate") * groups[":census"]
    return groups.reset_index(drop=True)


def _report(
    part: MarginPart, groups: pd.DataFrame, by: list[str], level: Level, cause: str
) -> None:
    """A finding for each group; `cause` may name its figures in braces."""
    column = " / ".join(part.matches[name].column for name in by) or None
    for _, row in groups.head(MOST_VALUES).iterrows():
        counts = {
            name.strip(":"): f"{row[name]:,.0f}"
            for name in ("voters", "eligible", ":census")
            if name in row
        }
        part.log.add(level, cause.format(**counts), column, " / ".join(row[by]) or None)


def _build(part: MarginPart, groups: pd.DataFrame, by: list[str]) -> None:
    census, keep = groups[":census"], part.choices.keep
    if "eligible" in groups:
        cause = "more voters than people ({voters} voters, {eligible} eligible)."
        _report(part, groups[groups["voters"] > groups["eligible"]], by, "error", cause)
        differs = (groups["eligible"] - census).abs() > np.maximum(TOLERANCE * census, 1)
        if differs.any() and not part.earlier:
            _note_mismatch(part, groups[differs], by, groups["eligible"].sum(), census.sum())
            if keep == "rate" or (keep is None and (groups["voters"] <= census).all()):
                groups = groups[groups["eligible"] > 0]
                groups["voters"] = groups["voters"] / groups["eligible"] * census
            groups["eligible"] = census
    else:
        groups["eligible"] = census
        if part.earlier and not part.choices.rate:
            cause = "it has no electorate of its own, so today's census stands in for it."
            part.log.add("warning", cause)
    if not part.log.failed:
        over = groups["voters"] > groups["eligible"] + 1e-6
        cause = "more voters than people ({voters} voters, {census} in the population)."
        if part.mismatch is not None:
            cause += ' If the census undercounts, keep the turnout rates ("keep" in a recipe).'
        _report(part, groups[over], by, "error", cause)
    groups["voters"] = np.minimum(groups["voters"].round(), groups["eligible"])
    if 0.98 * groups["eligible"].sum() < groups["voters"].sum() and not part.log.failed:
        cause = "nearly everybody votes by this. Are these the voters, or the register?"
        part.log.add("warning", cause, part.choices.voters)
    name = part.choices.name or ":".join(by) or "total"
    table = groups[[*by, "voters", "eligible"]]
    part.margin = Margin(name, tuple(by), table, part.choices.fitted, part.source.name)


def _note_mismatch(
    part: MarginPart, groups: pd.DataFrame, by: list[str], eligible: float, census: float
) -> None:
    part.mismatch = pd.DataFrame(
        {
            "group": groups[by].agg(" / ".join, axis=1) if by else "Everybody",
            "voters": groups["voters"],
            "eligible": groups["eligible"],
            "census": groups[":census"],
        }
    )
    keep = part.choices.keep
    if not keep and not part.log.failed and census > _DOUBLED * eligible:
        cause = (
            f"the census has {census:,.0f} people and this file only {eligible:,.0f} eligible. "
            "Does the census count people twice, or children? If both are right, say whether the "
            'rates or the counts stand ("keep" in a recipe).'
        )
        part.log.add("error", cause, part.choices.eligible or part.choices.count)
        return
    kept = "The counts of voters are kept" if keep == "count" else "The turnout rates are kept"
    advice = "" if keep else '; you can keep the counts of voters instead ("keep" in a recipe)'
    part.log.add(
        "note" if keep else "warning",
        f"the eligible count differs from the census in {plural(len(groups), 'group')} "
        f"({eligible:,.0f} against {census:,.0f} in all). {kept}{advice}.",
        part.choices.eligible or part.choices.count,
    )
