"""From a resolved spec to its `Model`: which terms each predictor has, and what is observed."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from turnout_core.data.dataset import Dataset
from turnout_core.data.tables import Margin, Survey
from turnout_core.errors import SpecError
from turnout_core.evidence import gather
from turnout_core.models import regional_terms
from turnout_core.models.model import Model, Poll, Predictor
from turnout_core.models.spec import ModelSpec
from turnout_core.models.terms import Categories, Numeric, Scale, Term, term_name

MAX_PARAMETERS = 20_000
#: A column with more categories has no small pairs and no poll bias. Its grouping may.
MOST_CROSSED = 60


def describe(data: Dataset, spec: ModelSpec) -> Model:
    """Raises `SpecError` if the model is too large."""
    margins = tuple(margin for margin in data.margins if margin.name in (spec.margins or ()))
    sampled = () if spec.kind.calibrated else margins
    terms = [
        *_effects(data, spec, spec.dimensions or (), "", "Turnout", _scale_priors(data, spec)),
        *(_small_pairs(data, spec) if spec.small_pairs else ()),
        *regional_terms.area_predictors(data, spec),
        *regional_terms.context(data, spec),
    ]
    response = None
    if spec.kind.selection:
        effects = _effects(data, spec, spec.selection_dimensions or (), "selection_", "Response")
        response = Predictor("Response", "selection_intercept", tuple(effects))
    model = Model(
        data,
        spec,
        Predictor("Turnout", "intercept", tuple(terms)),
        response,
        tuple(describe_poll(data, spec, s) for s in data.surveys if s.name in (spec.surveys or ())),
        sampled,
        {margin: _calibration(data, margin) for margin in margins if margin not in sampled},
        regional_terms.discount(spec, terms, sampled),
    )
    if (size := sum(t.levels for t in model.terms if isinstance(t, Categories))) > MAX_PARAMETERS:
        raise SpecError(
            f"This model has {size:,} parameters and the limit is {MAX_PARAMETERS:,}. "
            "Choose fewer interactions, or merge categories."
        )
    return model


def _categories(data: Dataset, columns: Sequence[str]) -> dict[str, tuple[str, ...]]:
    return {column: data.categories(column) for column in columns}


def _effect(
    data: Dataset, columns: tuple[str, ...], prefix: str, word: str, prior: str, **options: object
) -> Categories:
    about = " × ".join(map(data.label, columns))
    label = f"Spread of {word.lower()} effects (τ), {about}"
    return Categories(
        term_name(f"{prefix}effect", columns),
        f"{word} effect, {about}",
        Scale(term_name(f"{prefix}effect_scale", columns), label, prior),
        _categories(data, columns),
        **options,  # type: ignore[arg-type]
    )


def _effects(
    data: Dataset,
    spec: ModelSpec,
    dimensions: Sequence[str],
    prefix: str,
    word: str,
    priors: dict[str, str] | None = None,
) -> list[Categories]:
    """Main effects, then the spec's pairs. A dimension with one category has none."""
    varying, usual = [d for d in dimensions if len(data.categories(d)) > 1], f"{prefix}effect_scale"
    asked = [pair for pair in combinations(varying, 2) if pair in set(spec.interactions)]
    pairs = {pair: _effect(data, pair, prefix, word, usual) for pair in asked}

    def main(column: str) -> Categories:
        widened_by = {
            term.scale.name: 1 / len(data.categories(first))
            for (first, last), term in pairs.items()
            if last == column and spec.interaction_constraint == "last"
        }
        prior, smooth = (priors or {}).get(column, usual), column in spec.random_walk
        return _effect(data, (column,), prefix, word, prior, smooth=smooth, widened_by=widened_by)

    return [*map(main, varying), *pairs.values()]


def _scale_priors(data: Dataset, spec: ModelSpec) -> dict[str, str]:
    """The pattern is the prior of the effects that it speaks of. Where a poll may err by group and
    nothing else holds an effect, its τ would fall to zero and leave the effect to the bias. With
    a pattern and no poll, it would grow until the pattern's own gaps were flattened."""
    counted = {c for m in data.margins if m.name in (spec.margins or ()) for c in m.by}
    guards = "guarded_effect_scale" in spec.priors_used()
    guarded = [d for d in spec.dimensions or () if guards and d not in counted]
    patterned = [one.column for one in gather.patterned(data, spec).values()]
    return dict.fromkeys(guarded, "guarded_effect_scale") | dict.fromkeys(
        patterned, "patterned_effect_scale"
    )


def _crossable(data: Dataset, column: str) -> str | None:
    """The column, or its finest grouping that has few enough categories."""
    sizes = {c: len(data.categories(c)) for c in data.columns}
    if sizes[column] <= MOST_CROSSED:
        return column if sizes[column] > 1 else None
    few = [c for c in sizes if 1 < sizes[c] <= MOST_CROSSED and data.is_grouping(c, column)]
    return max(few, key=sizes.__getitem__, default=None)


def _small_pairs(data: Dataset, spec: ModelSpec) -> Iterator[Categories]:
    columns = dict.fromkeys(filter(None, (_crossable(data, d) for d in spec.dimensions or ())))
    for pair in combinations(columns, 2):
        if pair not in spec.interactions and len(data.finest(pair)) == 2:
            yield _effect(data, pair, "", "Turnout", "pair_scale")


def describe_poll(data: Dataset, spec: ModelSpec, survey: Survey) -> Poll:
    """A poll as the model sees it, or would see it if it is not among those fitted."""
    fitted = survey.name in (spec.surveys or ())
    contacts = survey.table if survey.selection is None else survey.selection
    table = contacts if spec.respondents == "selection" and "answer" in contacts else survey.table
    dimensions = [*(spec.dimensions or ()), *(spec.selection_dimensions or ())]
    columns = tuple(dict.fromkeys(filter(None, data.poll_resolution(table, dimensions).values())))
    biased = (_crossable(data, column) for column in columns if fitted and spec.poll_bias)
    bias = [_bias(data, spec, survey, column) for column in dict.fromkeys(filter(None, biased))]
    ordinal = fitted and spec.ordinal
    return Poll(
        survey,
        table,
        columns,
        levels=len(survey.answers) if ordinal else 2,
        voting_from=survey.voting_from if ordinal else 1,
        bias=Predictor("Poll's error", None, tuple(bias)),
        contacts=contacts if spec.kind.selection else None,
    )


def _bias(data: Dataset, spec: ModelSpec, survey: Survey, column: str) -> Numeric:
    error, key = gather.poll_bias(data, spec, column), (survey.name, column)
    about = data.label(column) + (f" in {survey.name}" if len(spec.surveys or ()) > 1 else "")
    label = f"Size of the poll's errors, {about}"
    return Numeric(
        term_name("poll_bias", key),
        f"Poll's error, {about}",
        Scale(term_name("poll_bias_scale", key), label, "poll_bias_scale"),
        _categories(data, [column]),
        tuple(f"part {k + 1}" for k in range(error.basis.shape[1])),
        error.basis,
        error.mean,
    )


def _calibration(data: Dataset, margin: Margin) -> Term:
    name, label = term_name("calibration", (margin.name,)), data.label(margin.name)
    unscaled = Scale("", "", "")
    return Term(name, f"Calibration shift, {label}", unscaled, _categories(data, margin.by))
