"""`ModelSpec`: which model to fit, and how."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any, Literal

from pydantic import SerializerFunctionWrapHandler, field_validator, model_serializer

from turnout_core.data.dataset import Dataset, Survey
from turnout_core.errors import SpecError
from turnout_core.models.priors import Priors, load_priors
from turnout_core.values import Value

MODEL_NAMES = {
    "BP": "Poll alone (BP)",
    "EI": "Margins alone (EI)",
    "GG": "Poll shifted to margins (GG)",
    "PM": "Poll and margins (PM)",
    "FS": "Full selection (FS)",
}
MAX_PARAMETERS = 20_000


class ModelSpec(Value):
    """A model and its options. `None` means the dataset's default.

    - `priors`: `"paper"`, `"flat"`, a file, or a `Priors`.
    - `interactions`: `"all"` or pairs of dimensions; each predictor takes the pairs it has.
    - `interaction_constraint`: the axes along which an interaction sums to zero. `"last"` is the
      paper's own form, whose answer depends on the order of the columns.
    - `random_walk`: ordered dimensions whose main effects follow a random walk.
    - `surveys`, `margins`: the names of those to fit.
    - `respondents="selection"` takes answers only from those counted for selection.
    - `ordinal=False` collapses an answer scale to voting or not.
    - `calibration`: whether GG shifts the posterior mean, or each draw, onto the margins.
    """

    model: Literal["BP", "EI", "GG", "PM", "FS"]
    priors: Priors = Priors()
    dimensions: tuple[str, ...] | None = None
    selection_dimensions: tuple[str, ...] | None = None
    interactions: Literal["all"] | tuple[tuple[str, str], ...] = ()
    random_walk: tuple[str, ...] = ()
    surveys: tuple[str, ...] | None = None
    margins: tuple[str, ...] | None = None
    respondents: Literal["all", "selection"] = "all"
    ordinal: bool = True
    overreporting: bool = True
    margin_likelihood: Literal["binomial", "beta-binomial"] = "binomial"
    selection_errors: Literal["normal", "student-t"] = "normal"
    calibration: Literal["mean", "draws"] = "mean"
    interaction_constraint: Literal["both", "last"] = "both"

    def __init__(self, model: str = "PM", **options: Any) -> None:
        super().__init__(model=model, **options)

    @field_validator("model", mode="before")
    @classmethod
    def _any_case(cls, model: Any) -> Any:
        return model.upper() if isinstance(model, str) else model

    @field_validator("priors", mode="before")
    @classmethod
    def _named_priors(cls, priors: Any) -> Any:
        return load_priors(priors) if isinstance(priors, str | Path) else priors

    @model_serializer(mode="wrap")
    def _plain(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Stored fits and studies are found by a hash of this, so a field that format 1 lacks is
        written only when it is set."""
        plain: dict[str, Any] = write(self)
        if self.interaction_constraint == "both":
            plain.pop("interaction_constraint", None)
        return plain

    def resolve(self, data: Dataset) -> "ModelSpec":
        """The spec with defaults filled in and whatever the model ignores reset.

        Two specs that resolve alike are the same fit. Raises `SpecError` if `data` cannot serve.
        """
        selects, joint = self.model == "FS", self.model in ("PM", "FS")
        polls = {survey.name: survey for survey in data.surveys}
        surveys = margins = selection = _chosen((), (), "")
        if self.model != "EI":
            surveys = _chosen(polls if self.surveys is None else self.surveys, list(polls), "poll")
            if not surveys:
                raise SpecError(f"{MODEL_NAMES[self.model]} needs a poll; EI runs without one.")
        if self.model != "BP":
            default = [margin.name for margin in data.margins if margin.fitted]
            wanted = default if self.margins is None else self.margins
            margins = _chosen(wanted, [margin.name for margin in data.margins], "margin")
            if not margins:
                raise SpecError(
                    f"{MODEL_NAMES[self.model]} needs official results to fit; "
                    "BP runs without them."
                )
        wanted = data.dimensions if self.dimensions is None else self.dimensions
        dimensions = _chosen(wanted, data.columns, "dimension")
        if selects:
            wanted = dimensions if self.selection_dimensions is None else self.selection_dimensions
            selection = _chosen(wanted, data.columns, "dimension")
        used = [polls[name] for name in surveys]
        for survey in used:
            self._check_survey(survey, dimensions, selection)

        pairs = self._pairs(data.columns, dimensions, selection)
        resolved = self.replace(
            dimensions=dimensions,
            selection_dimensions=selection,
            interactions=pairs,
            interaction_constraint=self.interaction_constraint if pairs else "both",
            random_walk=_chosen(self.random_walk, dimensions + selection, "model dimension"),
            surveys=surveys,
            margins=margins,
            respondents=self.respondents if any(s.selection is not None for s in used) else "all",
            ordinal=self.ordinal and any(len(survey.answers) > 2 for survey in used),
            overreporting=self.overreporting and joint,
            margin_likelihood=self.margin_likelihood if joint or not used else "binomial",
            selection_errors=self.selection_errors if selects else "normal",
            calibration=self.calibration if self.model == "GG" else "mean",
        )
        resolved._check_size(data)
        priors = {name: getattr(self.priors, name) for name in resolved.priors_used()}
        return resolved.replace(priors=Priors(**priors))

    def priors_used(self) -> tuple[str, ...]:
        """The fields of `Priors` that this resolved spec reads."""
        selects = self.model == "FS"
        used = {
            "intercept": True,
            "effect_scale": True,
            "overreporting": self.overreporting,
            "selection_intercept": selects,
            "selection_effect_scale": selects,
            "rho": selects,
            "concentration": self.margin_likelihood == "beta-binomial",
            "degrees_of_freedom": self.selection_errors == "student-t",
            "cutpoint_scale": self.ordinal,
        }
        return tuple(name for name, reads in used.items() if reads)

    def terms(self, data: Dataset, *, selection: bool = False) -> list[tuple[str, ...]]:
        """A resolved spec's main effects and pairs. A dimension with one category has none."""
        dimensions = (self.selection_dimensions if selection else self.dimensions) or ()
        varying = [d for d in dimensions if len(data.categories(d)) > 1]
        pairs = [pair for pair in combinations(varying, 2) if pair in set(self.interactions)]
        return [*((d,) for d in varying), *pairs]

    def loans(
        self, data: Dataset, *, selection: bool = False
    ) -> dict[tuple[str, ...], dict[tuple[str, ...], float]]:
        """For each term, the pairs that add to its prior variance, and how much in their τ².

        A table of A × B that sums to zero along B alone is one that sums to zero along both, plus
        an independent main effect of B with variance τ²/A. No data can tell that from B's own main
        effect, so the two are sampled and reported as one.
        """
        terms = self.terms(data, selection=selection)
        found: dict[tuple[str, ...], dict[tuple[str, ...], float]] = {term: {} for term in terms}
        for term in terms:
            if len(term) == 2 and self.interaction_constraint == "last":
                found[term[1:]][term] = 1 / len(data.categories(term[0]))
        return found

    def _pairs(
        self, columns: Sequence[str], *predictors: Sequence[str]
    ) -> tuple[tuple[str, str], ...]:
        possible = [
            (a, b)
            for a, b in combinations(columns, 2)
            if any(a in dimensions and b in dimensions for dimensions in predictors)
        ]
        if self.interactions == "all":
            return tuple(possible)
        for a, b in self.interactions:
            if (a, b) not in possible and (b, a) not in possible:
                raise SpecError(
                    f"The interaction {a}:{b} needs two different model dimensions; "
                    f"choose from {', '.join(predictors[0])}."
                )
        return tuple(p for p in possible if p in self.interactions or p[::-1] in self.interactions)

    def _check_survey(
        self, survey: Survey, dimensions: Sequence[str], selection: Sequence[str]
    ) -> None:
        needs = [(survey.table, [*dimensions, *selection], "")]
        if survey.selection is not None:
            answers = [*dimensions, "answer"] if self.respondents == "selection" else []
            needs.append((survey.selection, [*selection, *answers], " (selection counts)"))
        for table, columns, part in needs:
            if missing := [column for column in columns if column not in table]:
                raise SpecError(
                    f"{survey.source or survey.name}{part}: column {missing[0]!r} is missing, "
                    "and the model needs it."
                )

    def _check_size(self, data: Dataset) -> None:
        size = 0
        for term in self.terms(data) + self.terms(data, selection=True):
            levels = [len(data.categories(d)) for d in term]
            size += levels[0] * (levels[1] if len(term) == 2 else 1)
        if size > MAX_PARAMETERS:
            raise SpecError(
                f"This model has {size:,} parameters and the limit is {MAX_PARAMETERS:,}. "
                "Choose fewer interactions, or merge categories."
            )


def _chosen(wanted: Iterable[str], known: Sequence[str], kind: str) -> tuple[str, ...]:
    """The wanted names, in the dataset's order."""
    wanted = list(wanted)
    for name in wanted:
        if name not in known:
            choices = f"choose from {', '.join(known)}" if known else "the dataset has none"
            raise SpecError(f"There is no {kind} {name!r}; {choices}.")
    return tuple(dict.fromkeys(name for name in known if name in wanted))
