"""From a pollster's file to polls."""

import warnings
from collections.abc import Collection, Mapping

import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.reading import ages, answers, limits, matching, numbers, row_counts
from turnout_core.reading.ballots import PartyChoices
from turnout_core.reading.columns import match_columns, resembling
from turnout_core.reading.limits import Refusal
from turnout_core.reading.matching import Dimension
from turnout_core.reading.parts import SurveyPart
from turnout_core.reading.report import Log
from turnout_core.reading.table import Table

# Dimension names hold no colon, so these cannot clash with one.
WAVE, WEIGHT, FIRST = ":wave", ":weight", ":first"


def find_columns(
    part: SurveyPart, table: Table, dimensions: Mapping[str, Dimension], *, needs_answers: bool
) -> None:
    """Settle which columns hold the dimensions, the answer and any counts."""
    choices = part.choices
    reserved = [choices.outcome, choices.weight, choices.count, part.party_column]
    found = match_columns(table, choices, dimensions, part.log, reserved)
    part.columns = resembling(table, choices, dimensions, found, part.log, reserved)
    ages.find_birth_years(part, table, dimensions)
    part.settle_columns(part.columns)
    free = [column for column in table.columns if column not in part.columns.values()]
    counts = words.named([c for c in free if c in table.numeric], "respondents")
    free = [column for column in free if column not in (choices.count, choices.weight)]
    if choices.wave is None and (choices.split_waves or choices.first_percent):
        part.settle(wave=next(iter(words.named(free, "wave")), None))
    if part.party_column and choices.outcome is None:
        said = [c for c in words.named(free, "outcome") if answers.is_yes_no(table, c)]
        part.settle(outcome=next((c for c in said if c != part.party_column), None))
    elif needs_answers and choices.outcome is None:
        part.settle(
            outcome=answers.guess_outcome(table, [c for c in free if c not in counts], part.log)
        )
    elif not needs_answers and not words.find(choices.outcome or "", table.columns):
        part.settle(outcome=None)
    row_counts.settle_count(part, table, free)


def respondents(
    part: SurveyPart,
    table: Table,
    dimensions: Mapping[str, Dimension],
    needed: Collection[str],
    parties: PartyChoices | None = None,
) -> pd.DataFrame:
    """The usable rows: categories, `answer`, `count`, and the wave, weight and selection mark.

    In a party poll, a row has an `answer`, a party's `LABEL`, or both.
    """
    choices, log = part.choices, part.log
    rows = _without_total(table.rows, part)
    people = pd.DataFrame({"count": 1.0}, index=rows.index)
    usable = pd.Series(not (choices.outcome or part.party_column), index=rows.index)
    own_column = choices.outcome and not words.find(choices.outcome, [part.party_column or ""])
    if own_column and (column := table.column(choices.outcome or "", "for the answers", log)):
        said, withheld = table.with_withheld(rows[column])
        on_scale = set(map(words.key, choices.scale)) if choices.scale != answers.YES_NO else set()
        chosen = dict.fromkeys(x for x in withheld if words.key(x) not in on_scale)
        part.answers = answers.match_answers(
            said, {**chosen, **choices.answers}, choices.scale, log
        )
        answers.refuse_reversed(column, part.answers, choices.answers, log)
        steps = said.map(part.answers.categories)
        people["answer"] = steps.map({step: i for i, step in enumerate(choices.scale)})
        usable = steps.notna() | said.isin(part.answers.unknown)
    elif own_column:
        usable[:] = True
    if parties and part.party_column:
        usable |= answers.add_parties(people, rows[part.party_column], parties, choices, log)
    people = people[usable]
    for name in sorted(part.columns, key=lambda name: name not in needed):
        values = _labels(part, table, rows[part.columns[name]], dimensions[name], name in needed)
        if values is None:
            continue
        _add_dimension(part, people, values, dimensions[name], needed=name in needed)
        if name in people:
            unknown = values[people.index].isin(part.matches[name].unknown)
            people = people[people[name].notna() | unknown]
    for target, given, purpose in (
        ("count", choices.count, "counts"),
        (WEIGHT, choices.weight, "weights"),
    ):
        if given and (column := table.column(given, f"for the {purpose}", log)):
            values = rows.loc[people.index, column]
            people[target] = table.numbers(
                values, "count" if target == "count" else "weight", choices, log
            )
            usable = people[target] > 0
            if target == WEIGHT and not log.failed:
                log.values("note", "left out for want of a weight.", values[~usable])
            elif target == "count":
                log.values("error", "the number is missing.", values[people[target].isna()])
            people = people[usable]
    if people.empty:
        raise Refusal("no respondents are left.")
    _add_waves(part, table, people, rows.loc[people.index])
    return people


def _without_total(rows: pd.DataFrame, part: SurveyPart) -> pd.DataFrame:
    """A spreadsheet's last row may add up the others."""
    first = next((cell for cell in rows.iloc[-1] if cell), "")
    if len(rows) > 1 and words.label_is(first, "total") and (rows == first).sum(axis=None) == 1:
        part.log.add("note", "the last row is left out as a total.", value=first, rows=1)
        return rows.iloc[:-1]
    return rows


def _labels(
    part: SurveyPart, table: Table, values: pd.Series, dimension: Dimension, needed: bool
) -> pd.Series | None:
    """A dimension's column, with years of birth as ages. `None` after an error."""
    chosen = matching.recoding(part.choices.recode, dimension.name)
    restored, withheld = table.with_withheld(values)
    values = restored.mask(restored.isin([x for x in withheld if words.key(x) not in chosen]), "")
    if not dimension.age_bands or not needed:
        return values
    if ages.holds_birth_years(values) and not any(map(numbers.is_year, chosen)):
        return ages.from_birth_years(values, part.choices.election_year, part.log)
    part.age_codes = ages.check_codes(values, chosen, part.log)
    return values


def _add_dimension(
    part: SurveyPart, people: pd.DataFrame, values: pd.Series, dimension: Dimension, *, needed: bool
) -> None:
    """Add a column to `people`. One that no model needs is kept only if every row matches."""
    log, column = part.log, str(values.name)
    strange = needed and matching.looks_like_ids(values) and not dimension.age_bands
    if strange and values.head(500).map(words.key).isin(list(dimension.lookup)).mean() < 0.5:
        log.add("error", matching.IDENTIFIERS, column, rows=len(values))
        return
    match = matching.match_labels(values, dimension, part.choices)
    values = values[people.index]
    if needed and matching.looks_like_ids(values) and len(match.unknown) > len(values) / 2:
        log.add("error", matching.IDENTIFIERS, column, rows=len(values))
        return
    part.matches[dimension.name] = match
    if "" in match.unknown:
        match.unknown.remove("")
        match.categories[""] = None
    if not needed and (unmatched := values.map(match.categories).isna()).any():
        cause = "blank or not in the population, so this column is not used."
        log.add("note", cause, column, rows=unmatched.sum())
        return
    blank = (values == "") & (match.categories.get("", "") is None)
    log.values("warning", "left out for want of a category.", values[blank])
    people[dimension.name] = matching.apply_match(values[~blank], match, dimension, log)
    if dimension.age_bands:  # reported already, and now there to be settled
        match.unknown += part.age_codes
    heard = set(match.categories.values())
    if (
        needed
        and not match.unknown
        and (silent := [c for c in dimension.categories if match.holders.get(c, c) not in heard])
    ):
        cause = f"no respondent is in {listing(silent, 4)}, so the poll says nothing of them."
        if any(dimension.age_bands.get(category, (0, 99))[1] < 18 for category in silent):
            cause += " Leave those who are too young to vote out of the population."
        # No poll reaches all of hundreds of regions.
        log.add("warning" if len(dimension.categories) <= 100 else "note", cause, column)
    if dimension.age_bands and sum(map(numbers.is_number, match.rows)) > len(dimension.categories):
        log.add("note", f"ages are put into the bands of {dimension.name!r}.", column)


def _add_waves(part: SurveyPart, table: Table, people: pd.DataFrame, rows: pd.DataFrame) -> None:
    choices, log = part.choices, part.log
    people[WAVE] = ""
    if choices.split_waves and not choices.wave:
        log.add("error", 'choose the column with the waves ("wave" in a recipe).')
    if choices.wave and (column := table.column(choices.wave, "for the waves", log)):
        limits.enforce("waves", rows[column].nunique())
        log.values("error", "the wave is missing.", rows.loc[rows[column] == "", column])
        keys = words.each(rows[column], words.key, str)
        people[WAVE] = rows[column].groupby(keys).transform("first")
    if choices.first_percent is None:
        return
    if choices.count:
        log.add("error", "the first part of a wave needs one row a respondent.", choices.count)
    waves = people[WAVE]
    if choices.order_by and (column := table.column(choices.order_by, "for the order", log)):
        waves = waves.loc[_moments(rows[column], log).sort_values(kind="stable").index]
    grouped = waves.groupby(waves)
    people[FIRST] = grouped.cumcount() * 100 < grouped.transform("size") * choices.first_percent
    each = "each wave" if choices.wave else "the file"
    cause = f"the first {choices.first_percent:g}% of {each} give the selection counts."
    log.add("note", cause, rows=people[FIRST].sum())


def _moments(values: pd.Series, log: Log) -> pd.Series:
    """Numbers or dates to sort by."""
    if (figures := pd.to_numeric(values, errors="coerce")).notna().all():
        return figures
    if (dates := pd.to_datetime(values, format="ISO8601", errors="coerce", utc=True)).notna().all():
        return dates
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        readings = [
            pd.to_datetime(values, dayfirst=day, errors="coerce", utc=True) for day in (True, False)
        ]
    whole = [dates for dates in readings if dates.notna().all()]
    if not whole:
        unread = min((dates.isna() for dates in readings), key=sum)
        log.values("error", "this is not a date or a number.", values[unread])
    elif not whole[0].rank().equals(whole[-1].rank()) and "." not in values.iloc[0]:
        cause = "the day or the month may come first. Order by another column, or by the file."
        log.add("error", cause, str(values.name), values.iloc[0])
    return (whole or readings)[0]
