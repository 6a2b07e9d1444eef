"""The figures of a results file, in any of its forms, as voters, eligible people or a rate."""

from collections.abc import Sequence

import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.reading import answers, numbers
from turnout_core.reading.limits import Refusal
from turnout_core.reading.parts import MarginPart
from turnout_core.reading.table import Table

ROLES = ("outcome", "count", "voters", "non_voters", "eligible", "rate")


def guess_roles(part: MarginPart, table: Table, free: Sequence[str]) -> None:
    """Settle which columns hold the figures, unless the user has."""
    choices = part.choices
    if choices.outcome or choices.voters or choices.rate:
        if choices.outcome and not choices.count:
            part.settle(count=_count_column(table, free, choices.outcome))
        return
    figures = [column for column in free if column in table.numeric]
    worded = [c for c in free if words.mentions(c, "outcome") or words.named([c], "outcome")]
    said = [c for c in free if c not in figures and c in worded]
    said += [c for c in free if answers.is_yes_no(table, c) and (c in worded or c not in figures)]

    # A column of the right name counts even with junk in it, so that the junk gets the message.
    possible = [c for c in free if any(map(numbers.is_number, table.rows[c].head(100)))]

    def first(role: str) -> str | None:
        return getattr(choices, role) or next(iter(words.named(possible, role)), None)

    rate = first("rate") or next(
        (c for c in figures if table.rows[c].str.endswith("%").any()), None
    )
    if said and (count := _count_column(table, free, said[0])):
        part.settle(outcome=said[0], count=count)
    elif voters := first("voters"):
        eligible = first("eligible")
        part.settle(
            voters=voters, eligible=eligible, non_voters=None if eligible else first("non_voters")
        )
    elif rate and _largest(table, rate) <= 150:
        part.settle(rate=rate, eligible=first("eligible"))
    elif len(figures) == 1 and _largest(table, figures[0]) <= 1:
        part.settle(rate=figures[0])
        part.log.add("note", "taken as the turnout rate.", figures[0])
    elif len(figures) == 1 and figures[0] in worded and _largest(table, figures[0]) > 150:
        part.settle(voters=figures[0])
        part.log.add("note", "taken as the number of voters.", figures[0])
    else:
        raise Refusal(
            'choose the column with the voters or the turnout ("voters" or "rate" in a recipe). '
            "Expected 'voters', 'turnout', or 'voting_intent' with 'N'; "
            f"found {listing(table.columns)}."
        )


def _count_column(table: Table, free: Sequence[str], outcome: str) -> str | None:
    rest = [column for column in free if column != outcome]
    figures = [column for column in rest if column in table.numeric]
    return next(iter(words.named(rest, "count") or (figures if len(figures) == 1 else [])), None)


def _largest(table: Table, column: str) -> float:
    point, comma = zip(*map(numbers.readings, table.rows[column].head(1000)), strict=True)
    return float(pd.DataFrame([point, comma]).min().max())


def read_figures(part: MarginPart, table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """For each row: `voters`, `voters` and `eligible`, or `rate`. NaN where a figure is missing.

    With a row for each answer, `eligible` is the row's count and `answer` is there too.
    """
    choices, log = part.choices, part.log
    if choices.outcome and not choices.count:
        raise Refusal('choose the column with the number of people ("count" in a recipe).')
    wanted = {role: name for role in ROLES if (name := getattr(choices, role))}
    columns = {role: table.column(name, "for the results", log) for role, name in wanted.items()}
    if None in columns.values():
        raise Refusal("choose again which columns hold the results.")

    def counts(role: str) -> pd.Series:
        return table.numbers(rows[columns[role]], "count", choices, log)

    found = pd.DataFrame(index=rows.index)
    if "outcome" in columns:
        said = rows[columns["outcome"]]
        part.answers = answers.match_answers(said, choices.answers, answers.YES_NO, log)
        found["answer"], found["eligible"] = said.map(part.answers.categories), counts("count")
        found["voters"] = found["eligible"].where(found["answer"] == "Yes", 0)
        found = found[found["answer"].notna() | said.isin(part.answers.unknown)]
        only_voters = (found["answer"] == "Yes").all()
        return found[["voters"]] if only_voters else found
    if "eligible" in columns:
        found["eligible"] = counts("eligible")
    if "voters" in columns:
        found["voters"] = counts("voters")
        if "non_voters" in columns and "eligible" not in columns:
            found["eligible"] = found["voters"] + counts("non_voters")
        return found
    rate = _rate(part, table, rows[columns["rate"]])
    return (
        found.assign(voters=rate * found["eligible"])
        if "eligible" in found
        else found.assign(rate=rate)
    )


def _rate(part: MarginPart, table: Table, values: pd.Series) -> pd.Series:
    rate = table.numbers(values, "measure", part.choices, part.log)
    signed, unit = values.str.endswith("%"), part.choices.rate_unit
    bare = rate[~signed & (rate > 0)]
    if unit is None and (bare > 1).any() and (bare <= 1).any():
        odd = bare > 1 if (bare > 1).mean() <= 0.5 else bare <= 1
        cause = (
            "some rates are above 1 and some are not. Correct this one, or say whether they are "
            'fractions or percentages ("rate_unit" in a recipe).'
        )
        part.log.values("error", cause, values[odd.index[odd]])
    percent = signed | (unit == "percent" if unit else (bare > 1).any())
    rate = rate.mask(percent, rate / 100)
    part.log.values("error", "turnout cannot be above 100%.", values[rate > 1])
    return rate.clip(upper=1)
