"""A dataset's fields as JSON-ready data, and back."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import pandas as pd

from turnout_core.data.choices import ChoicePoll, Choices, Votes
from turnout_core.data.elections import Elections
from turnout_core.data.tables import Areas, Margin, Survey

_TABLE_FIELDS = ("population", "table", "selection")
#: Fields that the first stored format lacks. They are written only when set.
_LATER_FIELDS = ("areas", "earlier", "spare", "choices", "elections")


def plain_table(table: pd.DataFrame | None) -> list[dict[str, Any]] | None:
    if table is None:
        return None
    return [
        {
            "name": name,
            "categories": list(column.cat.categories),
            "codes": column.cat.codes.tolist(),
        }
        if isinstance(column.dtype, pd.CategoricalDtype)
        else {"name": name, "values": column.tolist()}
        for name, column in table.items()
    ]


def _plain_fields(value: Any) -> dict[str, Any]:
    plain = {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}
    plain = {k: v for k, v in plain.items() if k not in _LATER_FIELDS or v}
    return {k: plain_table(v) if k in _TABLE_FIELDS else v for k, v in plain.items()}


def _live_fields(plain: Mapping[str, Any]) -> dict[str, Any]:
    def live(name: str, value: Any) -> Any:
        if name in _TABLE_FIELDS and value is not None:
            return pd.DataFrame(
                {
                    column["name"]: column["values"]
                    if "values" in column
                    else pd.Categorical.from_codes(column["codes"], column["categories"])
                    for column in value
                }
            )
        return tuple(value) if isinstance(value, list) else value

    return {name: live(name, value) for name, value in plain.items()}


def written(data: Any) -> dict[str, Any]:
    plain = _plain_fields(data)
    plain["surveys"] = [_plain_fields(survey) for survey in data.surveys]
    plain["margins"] = [_plain_fields(margin) for margin in data.margins]
    if data.earlier:
        plain["earlier"] = [_plain_fields(margin) for margin in data.earlier]
    if data.areas:
        plain["areas"] = _plain_fields(data.areas)
    if data.elections:
        plain["elections"] = data.elections.to_plain()
    if choices := data.choices:
        plain["choices"] = _plain_fields(choices) | {
            "polls": [_plain_fields(poll) for poll in choices.polls],
            "results": choices.results and _plain_fields(choices.results),
            "truth": choices.truth and _plain_fields(choices.truth),
        }
    return plain


def read(plain: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of the `Dataset` that `written` was given."""
    fields = _live_fields(plain)
    fields["surveys"] = tuple(Survey(**_live_fields(s)) for s in plain["surveys"])
    fields["margins"] = tuple(Margin(**_live_fields(m)) for m in plain["margins"])
    fields["earlier"] = tuple(Margin(**_live_fields(m)) for m in plain.get("earlier", ()))
    fields["areas"] = Areas(**_live_fields(plain["areas"])) if plain.get("areas") else None
    if plain.get("elections"):
        fields["elections"] = Elections.from_plain(plain["elections"])
    if choices := plain.get("choices"):
        votes = {k: Votes(**_live_fields(choices[k])) for k in ("results", "truth") if choices[k]}
        polls = tuple(ChoicePoll(**_live_fields(poll)) for poll in choices["polls"])
        fields["choices"] = Choices(**{**_live_fields(choices), **votes, "polls": polls})
    return fields
