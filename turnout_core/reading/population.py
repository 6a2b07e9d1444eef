"""From a census table to population cells."""

from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from turnout_core.data import bands, words
from turnout_core.data.checks import listing
from turnout_core.data.dataset import Dataset
from turnout_core.reading import double_counts, limits, repeats, reshape, roles, totals
from turnout_core.reading.limits import Refusal
from turnout_core.reading.matching import Dimension, Match, recoding
from turnout_core.reading.parts import PopulationPart
from turnout_core.reading.report import plural
from turnout_core.reading.table import Table


def read_population(
    part: PopulationPart,
    table: Table,
    polls: Sequence[Table],
    results: Sequence[Table],
    wanted: Collection[str],
    order: Mapping[str, Sequence[str]],
) -> None:
    """Fill in `part`. The other files show which columns are dimensions and which labels real."""
    log, others = part.log, [*polls, *results]
    long, count = reshape.to_long(part, table, others)
    part.long = long
    vouched = [name for name, role in part.choices.columns.items() if role]
    vouched += [words.find(name, long.columns) or "" for name in part.choices.add_over]
    ignored = {words.find(name, long.columns) for name in part.choices.columns}
    columns = roles.dimension_columns(part, long, count, others, wanted)
    rows = long.filtered(part.choices, log).rows
    if not columns:
        raise Refusal(f"there is no category column beside {count!r}.")
    totals.refuse_periods(rows, [c for c in rows if c != count and c not in vouched], log)
    unused = [c for c in rows if c != count and c not in columns.values()]
    if unused:
        log.add("note", f"not used: {plural(len(unused), 'column')}, {listing(unused, 4)}.")
    unused = [c for c in unused if not reshape.is_uncertainty(c, long)]
    chosen = {name: recoding(part.choices.recode, name) for name in columns}
    worded = [c for c in rows if c in columns.values() or (c in unused and c not in long.numeric)]
    in_polls, elsewhere = (
        {key for each in files for labels in each.labels.values() for key in labels}
        for files in (polls, others)
    )
    figures = long.having(rows).figures(count, part.choices)
    rows = rows[
        ~double_counts.statistic_rows(rows[worded], figures, in_polls.union(*chosen.values()), log)
    ]
    people = long.numbers(rows[count], "count", part.choices, log)

    real = {column: chosen[name] for name, column in columns.items()}
    keep = ~totals.named_totals(rows, worded, real, people, log)
    for name, column in columns.items():
        part.matches[name] = _recode(part, name, rows[column], keep)
    for name, column in columns.items():
        dropped = keep & rows[column].map(part.matches[name].categories).isna()
        for label, lost in people[dropped].groupby(rows[column], sort=False):
            log.add(
                "note", f"left out as chosen: {lost.sum():,.0f} people.", column, label, len(lost)
            )
        keep &= ~dropped
    coded = [c for c in unused if c in worded or rows[c].nunique() <= min(200, len(rows) / 2)]
    unconfirmed = [c for c in columns.values() if not long.labels.get(c, set()) & elsewhere]
    if not log.failed:
        doubtful = [c for c in [*coded, *unconfirmed] if c not in vouched]
        again = double_counts.same_people_again(part, rows[keep], people[keep], columns, doubtful)
        keep[again.index[again]] = False
        double_counts.refuse_copies(part, rows[keep], people[keep])
    for name, column in columns.items():
        labels = rows.loc[keep, list(columns.values())]
        sums = double_counts.possible_totals(labels, column, people[keep], in_polls, elsewhere)
        _judge_sums(part, name, labels[column], sums)
        keep &= rows[column].map(part.matches[name].categories).notna()
    cells = repeats.group_numbers(rows.loc[keep, list(columns.values())])
    for column in repeats.splitting(rows.loc[keep, [c for c in coded if c not in ignored]], cells):
        cause = 'people are added up over this. Is it a dimension ("columns" in a recipe)?'
        log.add("warning", cause, column)
        part.summed_over.append(column)
    if not unused and not log.failed and cells.duplicated().mean() > 0.3:
        cause = "these repeat the categories of earlier rows. Are they different people?"
        log.add("warning", cause, rows=cells.duplicated().sum())
    if (missing := keep & people.isna()).any():
        if part.choices.missing_is_zero:
            log.values("note", "read as zero.", rows.loc[missing, count])
        else:
            cause = (
                'the number is missing. Fill it in, or read it as zero ("missing_is_zero" in a '
                "recipe)."
            )
            log.values("error", cause, rows.loc[missing, count])

    pieces = pd.DataFrame({name: rows.loc[keep, column] for name, column in columns.items()})
    pieces["N"] = _scaled(part, pieces, people[keep].fillna(0))
    if not pieces["N"].any():
        raise Refusal(f"column {count!r} holds no people.")
    _finish(part, pieces, order)


def known_population(part: PopulationPart, data: Dataset) -> None:
    """Fill in `part` from a dataset that has been read already."""
    part.cells, part.pieces = data.population, data.population.copy()
    for name in data.columns:
        aliases = {words.key(category): category for category in data.categories(name)}
        part.dimensions[name] = Dimension(name, data.label(name), data.categories(name), aliases)
        part.pieces[name] = words.each(data.population[name].astype(str), words.key, str)


def _recode(part: PopulationPart, name: str, values: pd.Series, kept: pd.Series) -> Match:
    """Spellings of one label become the commonest of them; then the user's choices apply."""
    chosen = recoding(part.choices.recode, name)
    match = Match(str(values.name), values.value_counts(sort=False).to_dict())
    spellings: dict[str, str] = {}
    for label in sorted(match.rows, key=lambda label: (-match.rows[label], label.isupper(), label)):
        if words.key(label) not in chosen:
            spellings.setdefault(words.key(label), label)
    present = set(values[kept].unique())
    for label, rows in match.rows.items():
        target = chosen.get(words.key(label), label if label in present else None)
        if target is not None:
            target = spellings.setdefault(words.key(target), words.clean(target))
            if target != label and words.key(label) not in chosen:
                part.log.add("note", f"read as {target!r}.", match.column, label, rows)
        match.categories[label] = target
    return match


def _judge_sums(part: PopulationPart, name: str, values: pd.Series, found: list[str]) -> None:
    """Leave out rows with no label that add up the others. Of a label that does so, ask."""
    match, chosen = part.matches[name], recoding(part.choices.recode, name)
    blank = (values == "") & (match.categories.get("") == "")
    if "" in found and blank.any():
        part.log.values("note", "left out as a total of other rows.", values[blank])
        match.categories[""] = None
    elif blank.any():
        cause = "the category is missing. Give these rows one, or leave them out."
        part.log.values("error", cause, values[blank])
        match.unknown.append("")
        del match.categories[""]
    for label in values.unique():
        within = words.starts_as(label, "of_which") and len(words.tokens(label)) > 1
        if within and words.key(label) not in chosen and label not in found:
            part.suspects.append((name, label))
            cause = (
                "these people may be counted in another category too. Leave it out, or keep it by "
                'matching it to itself ("recode" in a recipe).'
            )
            part.log.values("error", cause, values[values == label])
    for label in found:
        if label and words.key(label) not in chosen:
            part.suspects.append((name, label))
            cause = (
                "it has as many people as other categories together, so it may be a total. "
                'Leave it out, or keep it by matching it to itself ("recode" in a recipe).'
            )
            part.log.values("error", cause, values[values == label])


def _scaled(part: PopulationPart, pieces: pd.DataFrame, people: pd.Series) -> pd.Series:
    factor = pd.Series(1.0, index=pieces.index)
    for wanted, factors in part.choices.scale.items():
        name = words.find(wanted, part.matches)
        for label, share in factors.items():
            hit = words.each(pieces[name], words.key) == words.key(label) if name else None
            if name is None or hit is None or not hit.any():
                part.log.add("warning", "it is to be scaled, but no row has it.", wanted, label)
                continue
            factor[hit] *= share
            part.log.values(
                "note",
                f"scaled by {share:.4g}.",
                pieces.loc[hit, name].rename(part.matches[name].column),
            )
    whole = (people == people.round()).all()
    return (people * factor).round() if whole else people * factor


def _finish(part: PopulationPart, pieces: pd.DataFrame, order: Mapping[str, Sequence[str]]) -> None:
    names, cells = list(part.matches), pieces.copy()
    for name, match in part.matches.items():
        cells[name] = pieces[name].map(match.categories)
        categories = _in_order(part, name, cells.loc[cells["N"] > 0, name].unique().tolist(), order)
        kept = set(categories)
        aliases = {
            words.key(label): category if category in kept else None
            for label, category in match.categories.items()
            if label and not (category is None and words.is_total(label))
        }
        part.dimensions[name] = Dimension(name, match.column, tuple(categories), aliases)
        pieces[name] = words.each(pieces[name], words.key, str)
        for category in categories:
            if (bare := category.rstrip(".*")) != category and words.key(bare) in aliases:
                cause = f"it is kept apart from {bare!r}. Merge them if they are the same."
                part.log.add("warning", cause, match.column, category, match.rows.get(category))
        chosen = recoding(part.choices.recode, name)
        for wide, narrow in bands.overlaps(bands.of(categories)):
            if words.key(wide) not in chosen and (name, wide) not in part.suspects:
                part.suspects.append((name, wide))
                cause = f"it overlaps {narrow!r}, so people may be counted twice. Leave one out."
                part.log.add("error", cause, match.column, wide, match.rows.get(wide))
    cells = cells[cells["N"] > 0]
    if again := int(cells.duplicated(names).sum()):
        part.log.add("note", "added to other rows with the same categories.", rows=again)
    limits.enforce("population cells", len(cells) - again)
    if not part.log.failed and cells["N"].sum() < 101 and (cells["N"] % 1).any():
        raise Refusal(
            f"the numbers add up to {cells['N'].sum():.4g}: these are shares, and counts of people "
            "are needed."
        )
    part.pieces = pieces
    part.cells = cells.astype(
        {n: pd.CategoricalDtype(part.dimensions[n].categories) for n in names}
    )


def _in_order(
    part: PopulationPart, name: str, categories: list[str], order: Mapping[str, Sequence[str]]
) -> list[str]:
    """The user's order, else the natural one, else that of value labels, else the file's."""
    chosen = order.get(words.find(name, order) or "")
    natural = chosen or roles.natural_order(categories)
    if natural:
        part.ordered.append(name)
    labelled = part.table.orders.get(part.matches[name].column) if part.table else None
    rank = {words.key(label): i for i, label in enumerate(natural or labelled or ())}
    if not rank and all(category.isdecimal() for category in categories):
        return sorted(categories, key=lambda category: category.zfill(20))
    return sorted(categories, key=lambda category: rank.get(words.key(category), len(rank)))
