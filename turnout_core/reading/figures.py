"""The figures of a results file, in any of its forms, as voters, eligible people or a rate."""

import pandas as pd

from turnout_core.reading import answers
from turnout_core.reading.limits import Refusal
from turnout_core.reading.parts import MarginPart
from turnout_core.reading.table import Table

ROLES = ("outcome", "count", "voters", "non_voters", "eligible", "rate")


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
    if choices.across and "voters" not in columns and "rate" not in columns:
        spread = [table.column(name, "for the voters", log) for name in choices.across]
        votes = {c: table.numbers(rows[c], "count", choices, log) for c in spread if c}
        return found.assign(voters=pd.DataFrame(votes, rows.index).sum(axis=1, min_count=1))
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
