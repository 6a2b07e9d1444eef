"""Reading the flags of All evidence."""

from collections.abc import Sequence
from typing import Any

from turnout_core.errors import SpecError

_FLAGS = {
    "pattern": "--pattern",
    "pattern_columns": "--pattern-column",
    "earlier": "--earlier",
    "expect_turnout": "--expect-turnout",
    "poll_bias": "--poll-bias",
}


def expected_total(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        mean, sd = map(float, text.split(","))
    except ValueError:
        raise SpecError(
            f"--expect-turnout takes MEAN,SD as fractions, such as 0.62,0.04, not {text!r}."
        ) from None
    return mean, sd


def pattern_columns(texts: Sequence[str] | None, columns: Sequence[str]) -> dict[str, Any] | None:
    """From `age=band`, `sex=` (none) and `education=school:Low<Middle<High`."""
    from turnout_core.data.words import find
    from turnout_core.evidence.recognition import ROLES

    stated: dict[str, Any] = {}
    for text in texts or ():
        role, equals, rest = (part.strip() for part in text.partition("="))
        column, _, order = (rest, "", "") if find(rest, columns) else rest.partition(":")
        if not equals or role not in ROLES or (order and role == "age"):
            raise SpecError(
                "--pattern-column takes age=COLUMN, sex=COLUMN[:MEN<WOMEN] or "
                f"education=COLUMN[:LOWEST<...<HIGHEST], not {text!r}."
            )
        stated[role] = find(column, columns) or column
        if order:
            stated[f"{role}_order"] = [label.strip() for label in order.split("<")]
    return stated or None


def ignored(asked: Any, resolved: Any) -> list[str]:
    """The flags that were given for a spec, and that its model or its data cannot use."""
    return [
        flag
        for name, flag in _FLAGS.items()
        if getattr(asked, name) not in (None, False, "off") and not getattr(resolved, name)
    ]
