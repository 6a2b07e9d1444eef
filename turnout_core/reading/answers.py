"""The column that says who votes, and the step of the scale that each of its labels means."""

import re
from collections.abc import Mapping, Sequence
from typing import cast

import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.reading import ballots, limits
from turnout_core.reading.ballots import PartyChoices
from turnout_core.reading.limits import Refusal
from turnout_core.reading.matching import Match
from turnout_core.reading.recipe import SurveyChoices
from turnout_core.reading.report import Level, Log
from turnout_core.reading.table import Table

YES_NO = ("No", "Yes")


def yes_or_no(label: str) -> str | None:
    return next((step for step in YES_NO if words.label_is(label, step.lower())), None)


def is_yes_no(table: Table, column: str) -> bool:
    labels = table.labels.get(column, set())
    return bool(labels) and all(map(yes_or_no, labels))


def guess_outcome(table: Table, free: Sequence[str], log: Log) -> str | None:
    """The one column that asks whether people vote. Anything less plain is the user's to choose."""
    possible = [c for c in free if 0 < len(table.labels.get(c, ())) <= limits.LIMITS["answers"]]
    by_name = words.named(possible, "outcome")
    texts = {c: table.questions.get(c, "") for c in possible}
    worded = [c for c in possible if c in by_name or _is_on_voting(c) or _is_on_voting(texts[c])]
    plain = [c for c in worded if _asks_plainly(c) or _asks_plainly(texts[c])]
    if not worded and (crowded := words.named(free, "outcome")):
        return crowded[0]  # its own message names the limit
    if any(c not in by_name and is_yes_no(table, c) for c in plain):
        # These names suit another question as well, such as the side taken in a referendum.
        by_name = [c for c in by_name if words.name_key(c) not in ("answer", "outcome", "vote")]
    if len(by_name) == 1 and len(worded) == 1:
        return by_name[0]
    two_way = [c for c in possible if c in worded or is_yes_no(table, c)]
    straight = [
        c
        for c in worded
        if not is_negated(c) and not words.says(f"{c} {texts[c]}", "another_question")
    ]
    lone = [c for c in two_way if c in straight or not _says_anything(c, texts[c], table)]
    for level, candidates in (
        ("note", by_name),
        ("warning" if set(lone) - set(plain) else "note", plain if plain == straight else []),
        ("warning", lone if len(two_way) == 1 else []),
        ("note", [c for c in possible if len(possible) == 1 and c not in two_way]),
    ):
        if len(candidates) == 1:
            log.add(cast(Level, level), "taken as the column that says who votes.", candidates[0])
            return candidates[0]
    options = f"one of {listing(two_way or possible)}" if possible else "such as 'voting_intent'"
    cause = f"choose the column that says who votes (--outcome), {options}."
    if negated := [c for c in two_way if is_negated(c)]:
        cause += f' If Yes in {negated[0]!r} means not voting, say so too ("answers" in a recipe).'
    log.add("error", cause)
    return None


def is_negated(name: str) -> bool:
    """Whether a Yes under this name would mean not voting."""
    parts = words.tokens(re.sub("(?i)or not", "", name))
    negation = words.says(" ".join(parts), "negation") or parts[:1] in (["no"], ["ne"])
    return negation and len(parts) <= 9


def _is_on_voting(name: str) -> bool:
    return words.mentions(name, "outcome") or words.says(name, "taking_part")


def _asks_plainly(name: str) -> bool:
    return words.says_only(name, "taking_part", "answer_filler") and not is_negated(name)


def _says_anything(name: str, question: str, table: Table) -> bool:
    """A code such as Q7 tells nothing against a column, and neither do labels such as "Voted"."""
    if any(map(_is_on_voting, table.labels.get(name, ()))):
        return False
    return bool(question) or (
        name not in table.unnamed and any(len(w) > 3 for w in words.tokens(name))
    )


def refuse_reversed(column: str, match: Match, chosen: Mapping[str, str | None], log: Log) -> None:
    bare = not any(map(_is_on_voting, match.rows))
    if is_negated(column) and bare and not any(chosen.values()):
        cause = (
            'its name suggests that Yes means not voting. Say what each answer means ("answers" in '
            "a recipe), or choose another column (--outcome)."
        )
        log.add("error", cause, column)


def match_answers(
    values: pd.Series, chosen: Mapping[str, str | None], scale: Sequence[str], log: Log
) -> Match:
    """Each label's step: as chosen, by its own name, or as a word for yes or no."""
    match = Match(str(values.name), values.value_counts(sort=False).to_dict())
    if len(match.rows) > limits.LIMITS["answers"]:
        raise Refusal(
            f"column {match.column!r} has {len(match.rows):,} different values, too many to be "
            f"answers about voting: the limit is {limits.LIMITS['answers']}."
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
