"""Filling in a spec's defaults from a dataset, and resetting whatever its model ignores."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

from turnout_core.data.dataset import Dataset
from turnout_core.data.tables import Margin, Survey
from turnout_core.errors import SpecError
from turnout_core.evidence.recognition import PatternColumns, recognise
from turnout_core.models.priors import Priors

if TYPE_CHECKING:
    from turnout_core.models.spec import ModelSpec

#: AE gives an effect to a column that nothing speaks of, up to this many categories, so that
#: turnout by it is shown as unknown and not as level.
MAX_UNSPOKEN = 30
MANY_REGIONS = 100


def resolve(spec: "ModelSpec", data: Dataset) -> "ModelSpec":
    kind = spec.kind
    polls, margins = _polls(spec, data), _margins(spec, data)
    extras = _extras(spec, data, bool(polls))
    dimensions = _dimensions(spec, data, margins, extras)
    if spec.context is not True and kind.joint and _outweighed(data, dimensions, polls, margins):
        extras["context"] = spec.context is None
    selection = _selection_dimensions(spec, data, dimensions, polls) if kind.selection else ()
    pairs = _pairs(spec, data.columns, dimensions, selection)
    resolved = spec.replace(
        dimensions=dimensions,
        selection_dimensions=selection,
        interactions=pairs,
        interaction_constraint=spec.interaction_constraint if pairs else "both",
        random_walk=_chosen(spec.random_walk, dimensions + selection, "model dimension"),
        surveys=[poll.name for poll in polls],
        margins=[margin.name for margin in margins],
        respondents=spec.respondents if any(p.selection is not None for p in polls) else "all",
        ordinal=spec.ordinal and any(len(poll.answers) > 2 for poll in polls),
        overreporting=spec.overreporting and kind.joint and bool(polls),
        margin_likelihood=spec.margin_likelihood if margins and not kind.calibrated else "binomial",
        selection_errors=spec.selection_errors if kind.selection else "normal",
        calibration=spec.calibration if kind.calibrated else "mean",
        **extras,
    )
    if resolved.pattern_columns:
        recognise(data, dimensions, resolved.pattern_columns)  # refuses what cannot be
    for poll in polls if resolved.respondents == "selection" else ():
        if poll.selection is not None and "answer" not in poll.selection:
            raise SpecError(
                f"{poll.source or poll.name} (selection counts): column 'answer' is missing, "
                "and the model needs it."
            )
    priors = {name: getattr(spec.priors, name) for name in resolved.priors_used()}
    return resolved.replace(priors=Priors(**priors))


def _polls(spec: "ModelSpec", data: Dataset) -> list[Survey]:
    if spec.kind.polls == "ignores":
        return []
    names = [survey.name for survey in data.surveys]
    chosen = _chosen(names if spec.surveys is None else spec.surveys, names, "poll")
    if not chosen and spec.kind.polls == "needs":
        raise SpecError(f"{spec.kind.title} needs a poll; EI runs without one.")
    return [survey for survey in data.surveys if survey.name in chosen]


def _margins(spec: "ModelSpec", data: Dataset) -> list[Margin]:
    if spec.kind.results == "ignores":
        return []
    usual = [m.name for m in data.margins if m.fitted or (m.spare and spec.kind.everything)]
    names = [margin.name for margin in data.margins]
    chosen = _chosen(usual if spec.margins is None else spec.margins, names, "margin")
    if (
        not chosen
        and spec.kind.results == "needs"
        and not (spec.kind.joint and spec.expect_turnout)
    ):
        raise SpecError(f"{spec.kind.title} needs official results to fit; BP runs without them.")
    return [margin for margin in data.margins if margin.name in chosen]


def _extras(spec: "ModelSpec", data: Dataset, polled: bool) -> dict[str, Any]:
    """The parts beyond the paper. Each is `None` where it is off and the model's default too."""
    everything, joint = spec.kind.everything, spec.kind.joint

    def settled(asked: Any, on: Any, off: Any, possible: bool = True) -> Any:
        value = (on if everything else off) if asked is None else asked
        value = value if possible else off
        return None if value == off and not everything else value

    earlier = [table.name for table in data.earlier]
    wanted = None if spec.earlier is None else _chosen(spec.earlier, earlier, "earlier table")
    known = data.areas.predictors if data.areas else ()
    predictors = _chosen(known if spec.predictors is None else spec.predictors, known, "predictor")
    pattern = settled(spec.pattern, "world", "off", joint)
    stated = pattern not in (None, "off") and spec.pattern_columns != PatternColumns()
    return {
        "pattern": pattern,
        "pattern_columns": spec.pattern_columns if stated else None,
        "earlier": settled(wanted, tuple(earlier), (), joint) if earlier else None,
        "expect_turnout": spec.expect_turnout if joint else None,
        "poll_bias": settled(spec.poll_bias, True, False, joint and polled),
        "context": settled(spec.context, True, False),
        "small_pairs": settled(spec.small_pairs, True, False),
        "predictors": predictors if known else None,
    }


def _dimensions(
    spec: "ModelSpec", data: Dataset, margins: Sequence[Margin], extras: dict[str, Any]
) -> tuple[str, ...]:
    """By default every column that results or predictors speak of has an effect. Otherwise the
    counts would force age and sex to explain the differences between regions."""
    if spec.dimensions is not None:
        return _chosen(spec.dimensions, data.columns, "dimension")
    tables = [*margins, *(t for t in data.earlier if t.name in (extras["earlier"] or ()))]
    spoken = [column for table in tables for column in table.by]
    spoken += [data.areas.by] if data.areas and extras["predictors"] else []
    if extras["pattern"] not in (None, "off"):
        found = recognise(data, data.columns, extras["pattern_columns"])
        spoken += [one.column for one in found.values() if one.column in _unspoken(data)]
    if spec.kind.everything:
        spoken += [c for c in _unspoken(data) if len(data.categories(c)) <= MAX_UNSPOKEN]
    dimensions = list(data.dimensions)
    for column in spoken:
        if not any(data.is_grouping(column, dimension) for dimension in dimensions):
            dimensions = [*(d for d in dimensions if not data.is_grouping(d, column)), column]
    return _chosen(dimensions, data.columns, "dimension")


def _outweighed(
    data: Dataset, dimensions: Sequence[str], polls: Sequence[Survey], margins: Sequence[Margin]
) -> bool:
    """Whether the results come by very many regions that no poll records. An area's age mix would
    then be read as the effect of a person's age, so context terms are on unless switched off."""
    counted = [d for d in dimensions if any(d in margin.by for margin in margins)]
    many = [d for d in counted if len(data.categories(d)) > MANY_REGIONS]
    known = {column for poll in polls for column in data.poll_resolution(poll, many).values()}
    return bool(polls and set(many) - known)


def _unspoken(data: Dataset) -> list[str]:
    """The columns that are no dimension only because no poll has them, and not by choice."""
    polled = {column for survey in data.surveys for column in survey.table}
    return [column for column in data.columns if polled and column not in polled]


def _selection_dimensions(
    spec: "ModelSpec", data: Dataset, dimensions: Sequence[str], polls: Sequence[Survey]
) -> tuple[str, ...]:
    """By default the model's dimensions, each as finely as some poll records it."""
    if spec.selection_dimensions is not None:
        return _chosen(spec.selection_dimensions, data.columns, "dimension")
    known = [data.poll_resolution(poll, dimensions) for poll in polls]
    wanted: list[str] = []
    for dimension in dimensions:
        columns = [column for each in known if (column := each[dimension])]
        wanted += [dimension] if dimension in columns else data.finest(columns)
    return _chosen(wanted, data.columns, "dimension")


def _pairs(
    spec: "ModelSpec", columns: Sequence[str], *predictors: Sequence[str]
) -> tuple[tuple[str, str], ...]:
    possible = [
        (a, b)
        for a, b in combinations(columns, 2)
        if any(a in dimensions and b in dimensions for dimensions in predictors)
    ]
    if spec.interactions == "all":
        return tuple(possible)
    for a, b in spec.interactions:
        if (a, b) not in possible and (b, a) not in possible:
            raise SpecError(
                f"The interaction {a}:{b} needs two different model dimensions; "
                f"choose from {', '.join(predictors[0])}."
            )
    return tuple(p for p in possible if p in spec.interactions or p[::-1] in spec.interactions)


def _chosen(wanted: Iterable[str], known: Sequence[str], kind: str) -> tuple[str, ...]:
    """The wanted names, in the dataset's order."""
    wanted = list(wanted)
    for name in wanted:
        if name not in known:
            choices = f"choose from {', '.join(known)}" if known else "the dataset has none"
            raise SpecError(f"There is no {kind} {name!r}; {choices}.")
    return tuple(dict.fromkeys(name for name in known if name in wanted))
