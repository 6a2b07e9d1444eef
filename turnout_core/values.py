"""The base of every frozen, serialisable setting: priors, specs and sampler settings."""

from typing import Any, Self

import pydantic

from turnout_core.errors import SpecError


class Value(pydantic.BaseModel):
    """Frozen and hashable; a bad field raises `SpecError` with a plain message."""

    model_config = pydantic.ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except pydantic.ValidationError as error:
            raise SpecError("; ".join(map(self._explain, error.errors()))) from None

    @classmethod
    def _explain(cls, problem: Any) -> str:
        message = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "extra_forbidden":
            message = f"unknown setting; choose from {', '.join(cls.model_fields)}"
        place = ".".join(map(str, problem["loc"]))
        return f"{place}: {message}" if place else message

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**{**dict(self), **changes})
