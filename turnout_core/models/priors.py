"""Priors as small declarative values, and the presets `paper` and `flat`."""

import json
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from turnout_core.errors import SpecError
from turnout_core.values import Value

Width = Annotated[float, Field(gt=0)]
PRIORS_FILE_VERSION = 1


class Normal(Value):
    """A normal prior.

    Args:
        mu: The mean.
        sigma: The standard deviation.

    Example:
        >>> priors = Priors(overreporting=Normal(mu=0.2, sigma=0.1))
    """

    family: Literal["normal"] = "normal"
    mu: float = 0.0
    sigma: Width = 1.0


class StudentT(Value):
    """A prior with heavier tails than the normal.

    Args:
        nu: The degrees of freedom.
        mu: The centre.
        sigma: The scale.

    Example:
        >>> priors = Priors(selection_intercept=StudentT(nu=3, mu=-2, sigma=0.5))
    """

    family: Literal["student-t"] = "student-t"
    nu: Width = 3.0
    mu: float = 0.0
    sigma: Width = 1.0


class AsymmetricLaplace(Value):
    """Falls off at rate b·κ above its mode and b/κ below.

    Args:
        mu: The mode.
        kappa: The skew: 1/(1 + κ²) of the mass is above the mode.
        b: The rate.

    Example:
        >>> priors = Priors(overreporting=AsymmetricLaplace(b=30))
    """

    family: Literal["asymmetric-laplace"] = "asymmetric-laplace"
    mu: float = 0.0
    kappa: Width = 1 / 3
    b: Width = 15.0


class Correlation(Value):
    """2·Beta(alpha, beta) − 1, on (−1, 1). Flat when both are 1.

    Args:
        alpha: Pulls towards 1.
        beta: Pulls towards −1.

    Example:
        >>> priors = Priors(rho=Correlation(alpha=12, beta=6))
    """

    family: Literal["correlation"] = "correlation"
    alpha: Width = 1.0
    beta: Width = 1.0


class HalfNormal(Value):
    """The size of a normal variable with mean zero.

    Args:
        sigma: That variable's standard deviation.

    Example:
        >>> priors = Priors(effect_scale=HalfNormal(sigma=0.5))
    """

    family: Literal["half-normal"] = "half-normal"
    sigma: Width = 1.0


class Gamma(Value):
    """A prior on positive numbers, with mean alpha / beta.

    Args:
        alpha: The shape; 1 gives an exponential.
        beta: The rate.

    Example:
        >>> priors = Priors(concentration=Gamma(alpha=2, beta=0.004))
    """

    family: Literal["gamma"] = "gamma"
    alpha: Width = 1.0
    beta: Width = 1.0


class Fixed(Value):
    """No uncertainty.

    Args:
        value: What the parameter is.

    Example:
        >>> priors = Priors(rho=Fixed(value=0.3))
    """

    family: Literal["fixed"] = "fixed"
    value: float


Prior = Normal | StudentT | AsymmetricLaplace | Correlation | HalfNormal | Gamma | Fixed
_BY_FAMILY = Field(discriminator="family")


class Priors(Value):
    """Every prior of every model, on the probit scale. The paper's by default, where it has one.

    Args:
        intercept: The level of turnout.
        effect_scale: The typical size of a dimension's effects on turnout.
        overreporting: How far a poll's answers overstate turnout.
        selection_intercept: The level of answering polls, in FS.
        selection_effect_scale: The typical size of a dimension's effects on answering.
        rho: The correlation between answering and voting, in FS.
        concentration: How closely beta-binomial results follow the model.
        degrees_of_freedom: The tails of Student's selection errors.
        cutpoint_scale: The spread of an answer scale's cutpoints.
        predictor_scale: The size of the effects of area predictors.
        context_scale: The size of the effects of a region's make-up.
        pair_scale: The size of the small interactions.
        poll_bias_scale: The size of a poll's errors by group.
        guarded_effect_scale: `effect_scale` where a poll's errors could take the whole effect.
        patterned_effect_scale: `effect_scale` where the pattern of other elections is the prior.
        pattern_width: Multiplies the pattern's uncertainty: below 1 it holds more firmly.

    Example:
        >>> Priors(rho={"family": "fixed", "value": 0.3}).rho.value
        0.3
    """

    intercept: Normal = Normal()
    effect_scale: Annotated[HalfNormal | Fixed, _BY_FAMILY] = HalfNormal()
    overreporting: Annotated[AsymmetricLaplace | Normal | Fixed, _BY_FAMILY] = AsymmetricLaplace()
    selection_intercept: Annotated[StudentT | Normal | Fixed, _BY_FAMILY] = StudentT(
        mu=-1.5, sigma=0.75
    )
    selection_effect_scale: Annotated[HalfNormal | Fixed, _BY_FAMILY] = HalfNormal()
    rho: Annotated[Correlation | Fixed, _BY_FAMILY] = Correlation(alpha=6, beta=3)
    concentration: Gamma = Gamma(beta=1 / 1000)
    degrees_of_freedom: Gamma = Gamma(beta=0.1)
    cutpoint_scale: Width = 2.0
    predictor_scale: Annotated[HalfNormal | Fixed, _BY_FAMILY] = HalfNormal(sigma=0.5)
    context_scale: Annotated[HalfNormal | Fixed, _BY_FAMILY] = HalfNormal(sigma=0.2)
    pair_scale: Annotated[HalfNormal | Fixed, _BY_FAMILY] = HalfNormal(sigma=0.1)
    poll_bias_scale: Annotated[HalfNormal | Fixed, _BY_FAMILY] = Fixed(value=0.3)
    guarded_effect_scale: Annotated[Gamma | Fixed, _BY_FAMILY] = Gamma(alpha=4, beta=16)
    patterned_effect_scale: Annotated[HalfNormal | Fixed, _BY_FAMILY] = Fixed(value=1.0)
    #: Multiplies the pattern's uncertainty: below 1 it holds more firmly.
    pattern_width: Annotated[float, Field(ge=0.1, le=20)] = 1.0

    @model_serializer(mode="wrap")
    def _plain(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Stored fits are found by a hash of this, so later fields are written only when set."""
        fields = type(self).model_fields
        later = list(fields)[list(fields).index("cutpoint_scale") + 1 :]
        unset = [name for name in later if getattr(self, name) == fields[name].default]
        return {name: value for name, value in write(self).items() if name not in unset}

    @model_validator(mode="after")
    def _fixed_values_are_possible(self) -> Self:
        if isinstance(self.rho, Fixed) and not -1 < self.rho.value < 1:
            raise ValueError("rho: a fixed correlation must lie strictly between -1 and 1")
        for name, prior in self:
            if name.endswith("_scale") and isinstance(prior, Fixed) and prior.value <= 0:
                raise ValueError(f"{name}: a fixed scale must be greater than 0")
        return self


PRESETS = {
    "paper": Priors(),
    "flat": Priors(rho=Correlation(), overreporting=Normal(), selection_intercept=Normal()),
}


def load_priors(source: str | Path) -> Priors:
    """A preset by name, or a JSON or TOML file that changes some priors of a `preset`."""
    if source in PRESETS:
        return PRESETS[str(source)]
    path = Path(source)
    if not path.is_file():
        raise SpecError(f"{str(source)!r} is neither a file nor a preset ({', '.join(PRESETS)}).")
    try:
        raw = path.read_bytes()
        text = raw.decode(json.detect_encoding(raw), "replace")  # only comments can be non-ASCII
        if not text.strip():
            raise SpecError("the file is empty")
        changes = tomllib.loads(text) if path.suffix.lower() == ".toml" else json.loads(text)
        if not isinstance(changes, dict):
            raise SpecError("expected a table of priors by name")
        if (version := changes.pop("version", 1)) != PRIORS_FILE_VERSION:
            raise SpecError(f"this release reads version {PRIORS_FILE_VERSION}, not {version!r}")
        if (preset := str(changes.pop("preset", "paper")).strip().lower()) not in PRESETS:
            raise SpecError(f"preset: choose from {', '.join(PRESETS)}")
        fields: dict[str, Any] = {
            n: p.model_dump() if isinstance(p, Value) else p for n, p in PRESETS[preset]
        }
        for name, change in changes.items():
            old = fields.get(name)
            tables = isinstance(old, dict) and isinstance(change, dict)
            keeps_family = tables and change.get("family", old["family"]) == old["family"]  # type: ignore[index]
            fields[name] = old | change if keeps_family else change
        return Priors(**fields)
    except (OSError, ValueError) as error:
        raise SpecError(f"{path.name}: {error}") from None


def distribution(prior: Prior) -> Any:
    """The prior as a frozen SciPy distribution, for densities, quantiles and random draws."""
    from scipy import stats  # slow to import, and not needed to fit

    match prior:
        case Normal():
            return stats.norm(prior.mu, prior.sigma)
        case StudentT():
            return stats.t(prior.nu, prior.mu, prior.sigma)
        case AsymmetricLaplace():
            return stats.laplace_asymmetric(prior.kappa, prior.mu, 1 / prior.b)
        case Correlation():
            return stats.beta(prior.alpha, prior.beta, -1, 2)
        case HalfNormal():
            return stats.halfnorm(scale=prior.sigma)
        case Gamma():
            return stats.gamma(prior.alpha, scale=1 / prior.beta)
    raise SpecError("A fixed value has no density.")


def typical_square(scale: Prior) -> float:
    """E τ² under a scale's prior."""
    match scale:
        case HalfNormal():
            return scale.sigma**2
        case Gamma():
            return scale.alpha * (scale.alpha + 1) / scale.beta**2
        case Fixed():
            return scale.value**2
    raise SpecError(f"{scale.family} is no prior for a scale.")


def draw(prior: Prior, size: int | tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    if isinstance(prior, Fixed):
        return np.full(size, prior.value)
    return distribution(prior).rvs(size, random_state=rng)
