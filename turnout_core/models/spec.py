"""`ModelSpec`: which model to fit, and how."""

from pathlib import Path
from typing import Any, Literal

from pydantic import SerializerFunctionWrapHandler, field_validator, model_serializer

from turnout_core.data.dataset import Dataset
from turnout_core.evidence.pattern import Pattern, load_pattern
from turnout_core.evidence.recognition import PatternColumns
from turnout_core.models.named import KINDS, Kind
from turnout_core.models.named import MODEL_NAMES as MODEL_NAMES
from turnout_core.models.priors import Priors, load_priors
from turnout_core.models.resolution import resolve
from turnout_core.values import Value

_BEYOND_THE_PAPER = (
    *("predictors", "context", "small_pairs", "poll_bias"),
    *("pattern", "pattern_columns", "earlier", "expect_turnout"),
)


class ModelSpec(Value):
    """A model and its options. `None` means the dataset's default.

    `context`, `small_pairs`, `poll_bias`, `pattern` and `earlier` are on by default in AE alone.

    Args:
        model: `"AE"`, `"BP"`, `"EI"`, `"GG"`, `"PM"` or `"FS"`.
        priors: `"paper"`, `"flat"`, a file, or a `Priors`.
        dimensions: The columns that turnout depends on.
        selection_dimensions: Those that answering depends on, in FS.
        interactions: `"all"` or pairs of dimensions; each predictor takes the pairs it has.
        random_walk: Ordered dimensions whose main effects follow a random walk.
        surveys: The names of the polls to fit.
        margins: The names of the results to fit.
        respondents: `"selection"` takes answers only from those counted for selection.
        ordinal: False collapses an answer scale to voting or not.
        overreporting: Whether polls may overstate turnout.
        margin_likelihood: `"beta-binomial"` takes official counts loosely.
        selection_errors: `"student-t"` makes FS robust, and slower.
        calibration: Whether GG shifts the posterior `"mean"`, or all `"draws"`, onto the margins.
        interaction_constraint: The axes along which an interaction sums to zero. `"last"` is the
            paper's own form, whose answer depends on the order of the columns.
        predictors: The columns of the dataset's `areas` to use; by default, all.
        context: Each region's make-up predicts its turnout, apart from its people's own effects.
        small_pairs: A small interaction for each pair of dimensions.
        poll_bias: Each poll errs by group.
        pattern: What other elections showed by age, sex and education: `"world"`, `"off"`, a file
            or a `Pattern`. The world's does not suit compulsory voting.
        pattern_columns: Which column is which in the pattern, where labels do not tell.
        earlier: The names of the dataset's tables of an earlier election.
        expect_turnout: The mean and sd of the total expected, as fractions.

    Example:
        >>> ModelSpec("FS", priors="flat").replace(interactions="all").model
        'FS'
    """

    model: Literal["AE", "BP", "EI", "GG", "PM", "FS"]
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
    predictors: tuple[str, ...] | None = None
    context: bool | None = None
    small_pairs: bool | None = None
    poll_bias: bool | None = None
    pattern: Literal["world", "off"] | Pattern | None = None
    pattern_columns: PatternColumns | None = None
    earlier: tuple[str, ...] | None = None
    expect_turnout: tuple[float, float] | None = None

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

    @field_validator("pattern", mode="before")
    @classmethod
    def _pattern_file(cls, pattern: Any) -> Any:
        if isinstance(pattern, str) and pattern.lower() in ("world", "off"):
            return pattern.lower()
        return load_pattern(pattern) if isinstance(pattern, str | Path) else pattern

    @field_validator("expect_turnout")
    @classmethod
    def _a_possible_total(cls, total: tuple[float, float] | None) -> tuple[float, float] | None:
        if total and not (0 < total[0] < 1 and 0 < total[1] < 0.5):
            raise ValueError(
                "give a mean between 0 and 1 and an sd between 0 and 0.5, as fractions such as "
                f"0.62,0.04, not {total[0]:g},{total[1]:g}"
            )
        return total

    @model_serializer(mode="wrap")
    def _plain(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Stored fits and studies are found by a hash of this, so a field that format 1 lacks is
        written only when it is set."""
        plain: dict[str, Any] = write(self)
        unset = dict.fromkeys(_BEYOND_THE_PAPER) | {"interaction_constraint": "both"}
        return {k: v for k, v in plain.items() if k not in unset or v != unset[k]}

    @property
    def kind(self) -> Kind:
        return KINDS[self.model]

    def resolve(self, data: Dataset) -> "ModelSpec":
        """The spec with defaults filled in and whatever the model ignores reset.

        Two specs that resolve alike are the same fit. Raises `SpecError` if `data` cannot serve.
        """
        from turnout_core.models.description import describe

        def checked() -> "ModelSpec":
            resolved = resolve(self, data)
            describe(data, resolved)  # refuses one that is too large
            return resolved

        return data.remembered(self, checked)

    def priors_used(self) -> tuple[str, ...]:
        """The fields of `Priors` that this resolved spec reads."""
        selects = self.kind.selection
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
            "predictor_scale": self.predictors,
            "context_scale": self.context,
            "pair_scale": self.small_pairs,
            "poll_bias_scale": self.poll_bias,
            "guarded_effect_scale": self.poll_bias or self.kind.everything,
            "patterned_effect_scale": self.pattern not in (None, "off"),
            "pattern_width": self.pattern not in (None, "off"),
        }
        return tuple(name for name, reads in used.items() if reads)
