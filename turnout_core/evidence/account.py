"""What a run rests on, in sentences of plain text. Every spec here is resolved."""

from typing import TYPE_CHECKING

from turnout_core.data.dataset import Dataset
from turnout_core.evidence.gather import chosen_pattern, patterned
from turnout_core.evidence.recognition import Recognised

if TYPE_CHECKING:
    from turnout_core.models.spec import ModelSpec

COMPULSORY = "The world's pattern does not suit compulsory voting."


def scenario(spec: "ModelSpec") -> str:
    """The label of a run that has no result to stand on and takes its level from elsewhere."""
    if spec.margins:
        return ""
    if spec.expect_turnout:
        mean, sd = spec.expect_turnout
        return (
            "A scenario of who is likely to vote, not a count: it rests on an expected total of "
            f"{100 * mean:g}% ± {100 * sd:g} points."
        )
    if spec.earlier:
        return (
            "A scenario of who is likely to vote, not a count: it rests on the earlier election's "
            "total, give or take the usual change. An expected total would narrow it."
        )
    return ""


def footing(spec: "ModelSpec") -> str:
    """`scenario`, or a warning that nothing at all gives an All evidence run its level."""
    if words := scenario(spec):
        return words
    if spec.margins or not spec.kind.everything:
        return ""
    level = "rests on the poll, and polls overstate it" if spec.surveys else "is unknown"
    return f"With no results, turnout's level {level}. Give the total that you expect."


def pattern_in_words(data: Dataset, spec: "ModelSpec", *, warn: bool = True) -> str:
    """Which columns the pattern was applied to, and how their labels were read."""
    if (pattern := chosen_pattern(spec)) is None:
        return ""
    roles = patterned(data, spec)
    if not roles:
        return (
            "The pattern of other elections is not used: no dimension is plainly age, sex or "
            "education. If one is, say which."
        )
    read = "; ".join(f"{role} is {_reading(data, role, one)}" for role, one in roles.items())
    warning = f" {COMPULSORY}" if warn and spec.pattern == "world" else ""
    return f"Pattern ({pattern.title}): {read}.{warning}"


def _reading(data: Dataset, role: str, one: Recognised) -> str:
    ordered = sorted(one.places, key=one.places.__getitem__)
    details = {
        "age": f"{ordered[0]} to {ordered[-1]}",
        "sex": f"women: {ordered[-1]}",
        "education": f"from lowest: {', '.join(ordered)}",
    }
    unread = [label for label in data.categories(one.column) if label not in one.places]
    without = f"; not for {', '.join(unread[:4])}{', …' * (len(unread) > 4)}" if unread else ""
    return f"{one.column!r} ({details[role]}{without})"
