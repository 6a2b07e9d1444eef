"""`Study`: which scenarios to simulate, how often, and which models to fit to each."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from turnout_core.data.dataset import Dataset
from turnout_core.errors import SpecError
from turnout_core.inference.settings import Sampler
from turnout_core.models.priors import Fixed, Priors
from turnout_core.models.spec import MODEL_NAMES, ModelSpec
from turnout_core.simulation import geography
from turnout_core.simulation.scenario import Scenario
from turnout_core.values import Value

Model = Literal["BP", "EI", "GG", "PM", "FS"]
Variant = Literal["default", "interactions", "fixed-scales", "random-walk", "flat-priors"]
MODELS: tuple[Model, ...] = ("BP", "EI", "GG", "PM", "FS")
VARIANTS: dict[Variant, str] = {
    "default": "Main effects",
    "interactions": "All pairwise interactions",
    "fixed-scales": "Effect scales fixed at 0.5",
    "random-walk": "Random-walk prior",
    "flat-priors": "Flat priors",
}
MAX_SETTINGS = 10_000


class Setting(Value):
    """One point of a family's grid. `swept` names the fields of `scenario` that the grid varies."""

    family: str
    scenario: Scenario = Scenario()
    swept: tuple[str, ...] = ()
    variants: tuple[Variant, ...] = Field(default=("default",), min_length=1)
    models: tuple[Model, ...] = MODELS

    @field_validator("family")
    @classmethod
    def _survives_a_spreadsheet(cls, family: str) -> str:
        family = " ".join(family.split())
        if not family[:1].isalpha() or len(family) > 60:
            raise ValueError("a study's name starts with a letter, and has at most 60 characters")
        return family

    @property
    def label(self) -> str:
        """Such as `rho=0.25`; `default` when nothing is swept."""
        values = {name: getattr(self.scenario, name) for name in self.swept}
        parts = [
            f"{name}={value:g}" if isinstance(value, float) else f"{name}={str(value).lower()}"
            for name, value in values.items()
        ]
        return ", ".join(parts) or "default"


class Study(Value):
    """Each setting is simulated with seeds 1 to `seeds`, and fitted with each of `models`."""

    settings: tuple[Setting, ...] = Field(min_length=1)
    seeds: int = Field(default=11, ge=1, le=10_000)
    models: tuple[Model, ...] = Field(default=MODELS, min_length=1)
    sampler: Sampler = Sampler()

    @model_validator(mode="after")
    def _has_fits(self) -> Self:
        if not any(model in setting.models for setting in self.settings for model in self.models):
            names = ", ".join(MODEL_NAMES[model] for model in self.models)
            raise ValueError(f"no setting of this study is fitted with {names}")
        return self


def sweep(
    family: str,
    grid: Mapping[str, Sequence[Any]] | None = None,
    base: Scenario | None = None,
    **options: Any,
) -> tuple[Setting, ...]:
    """A setting for each combination of the grid's values; `options` go to `Setting`."""
    grid, base, size = grid or {}, base or Scenario(), 1
    for name, values in grid.items():
        if not isinstance(values, list | tuple) or not values:
            raise SpecError(f"{name}: give a list of the values to try.")
        if (size := size * len(values)) > MAX_SETTINGS:
            raise SpecError(f"The grid has more than {MAX_SETTINGS:,} settings; try fewer values.")
    scenarios = [
        base.replace(**dict(zip(grid, row, strict=True))) for row in product(*grid.values())
    ]
    return tuple(
        Setting(family=family, scenario=scenario, swept=tuple(grid), **options)
        for scenario in dict.fromkeys(scenarios)
    )


def model_spec(model: Model, variant: Variant, census: Dataset) -> ModelSpec:
    match variant:
        case "interactions":
            return ModelSpec(model, interactions="all")
        case "fixed-scales":
            half = Fixed(value=0.5)
            return ModelSpec(model, priors=Priors(effect_scale=half, selection_effect_scale=half))
        case "flat-priors":
            return ModelSpec(model, priors="flat")
        case "random-walk":
            if not (graded := geography.graded_dimensions(census)):
                raise SpecError(
                    "The random-walk prior needs an ordered dimension with four or more "
                    f"categories, and {census.title} has none."
                )
            return ModelSpec(model, random_walk=graded)
    return ModelSpec(model)
