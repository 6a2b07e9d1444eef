"""The column that says who votes, and the step of the scale that each of its labels means."""

from collections.abc import Mapping, Sequence

import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.reading import ballots, limits
from turnout_core.reading.ballots import PartyChoices
from turnout_core.reading.limits import Refusal
from turnout_core.reading.matching import Match
from turnout_core.reading.recipe import SurveyChoices
from turnout_core.reading.report import Log
from turnout_core.reading.table import Table

YES_NO = ("No", "Yes")


def yes_or_no(label: str) -> str | None:
    return next((step for step in YES_NO if words.label_is(label, step.lower())), None)


def is_yes_no(table: Table, column: str) -> bool:
    labels = table.labels.get(column, set())
    return bool(labels) and all(map(yes_or_no, labels))


def guess_outcome(table: Table, free: Sequence[str], log: Log) -> str | None:
    """The one column whose name speaks of voting, or else the only one that could be answers."""
    possible = [c for c in free if 0 < len(table.labels.get(c, ())) <= limits.LIMITS["answers"]]
    by_name = words.named(possible, "outcome")
    worded = [c for c in possible if words.mentions(c, "outcome") or c in by_name]
    if len(by_name) == 1 and len(worded) == 1:
        return by_name[0]
    for candidates in (by_name, worded or possible):
        if len(candidates) == 1:
            log.add("note", "taken as the column that says who votes.", candidates[0])
            return candidates[0]
    options = f"one of {listing(worded or possible)}" if possible else "such as 'voting_intent'"
    log.add("error", f"choose the column that says who votes (--outcome), {options}.")
    return None


def match_answers(
    values: pd.Series, chosen: Mapping[str, str | None], scale: Sequence[str], log: Log
) -> Match:
    """Each label's step: as chosen, by its own name, or as a word for yes or no."""
    match = Match(str(values.name), values.value_counts(sort=False).to_dict())
    if len(match.rows) > limits.LIMITS["answers"]:
        raise Refusal(
            f"column {match.column!r} has {len(match.rows):,} different values, too many to be "
            "answers about voting."
        )
    steps = {words.key(step): step for step in scale}
    choices = {words.key(label): step for label, step in chosen.items()}
    for label, rows in match.rows.items():
        target = choices.get(words.key(label), label or None)
        if target is None:
            match.categories[label] = None
            cause = "left out, as chosen." if label else "left out for want of an answer."
            log.add("note", cause, match.column, label, rows)
        elif step := steps.get(words.key(target)) or (tuple(scale) == YES_NO and yes_or_no(target)):
            match.categories[label] = step
        else:
            match.unknown.append(label)
            cause = (
                f"this is not one of {listing(scale)}. Say which it means, or leave it out "
                '("answers" in a recipe).'
            )
            if (
                any(ballots.kind(other) == "abstained" for other in match.rows)
                and len(match.rows) > 3
            ):
                cause += " If these are parties, choose the column as theirs (--choice)."
            log.add("error", cause, match.column, label, rows)
    return match


def add_parties(
    people: pd.DataFrame, values: pd.Series, parties: PartyChoices, poll: SurveyChoices, log: Log
) -> pd.Series:
    """Give `people` their party's `LABEL`, and an `answer` if the poll has no other. Marks the
    rows that gained either."""
    column, labels = str(values.name), parties.relabelled(values)
    if labels.nunique() > limits.LIMITS["parties"]:
        raise Refusal(f"column {column!r} has {labels.nunique():,} values, too many to be parties.")
    kinds = ballots.kinds(labels)
    cast, home = kinds.isin(ballots.BALLOTS), kinds == "abstained"
    log.values("note", "it names no party, and is left out of party choice.", values[~cast & ~home])
    if "answer" in people:
        steps = [words.key(step) for step in poll.scale]
        first = steps.index(key) if (key := words.key(poll.voting_from or "")) in steps else 1
        if (denied := cast & (people["answer"] < first)).any():
            cause = "these do not vote by their own account, and are left out of party choice."
            log.add("note", cause, column, rows=denied.sum())
        cast, home = cast & ~denied, home & False
    elif home.any():
        people["answer"] = cast.astype(float).where(cast | home) * (len(poll.scale) - 1)
    else:
        log.add("note", "nobody in it abstains, so the poll tells nothing of turnout.", column)
    people[ballots.LABEL] = labels.where(cast)
    return cast | home
