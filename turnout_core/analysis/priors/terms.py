"""Priors in a pollster's terms: percentage points, response rates, a centre and a strength."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from turnout_core.analysis.margins import known_turnout
from turnout_core.analysis.validation import thinned
from turnout_core.data.dataset import Dataset
from turnout_core.errors import SpecError
from turnout_core.inference.result import Fit
from turnout_core.lru import SizedCache
from turnout_core.models.priors import AsymmetricLaplace, Correlation, Fixed, HalfNormal, Normal

_ZERO_WIDTH = "A prior needs a width above zero. To rule out every other value, choose Fixed."
#: The slope of the log response rate never counts as less, or effects would grow without bound.
_LEAST_SLOPE = 0.5
_points_scales: SizedCache["PointsScale"] = SizedCache(200)
_response_scales: SizedCache["ResponseScale"] = SizedCache(200)


def correlation(centre: float, strength: float) -> Correlation:
    """A prior on ρ with its mode at `centre`. Strength 0 is flat; the paper's is 7 at 0.43."""
    _check_rho(centre)
    if strength < 0:
        raise SpecError("The strength cannot be negative; 0 is flat.")
    return Correlation(
        alpha=round(1 + strength * (1 + centre) / 2, 6),
        beta=round(1 + strength * (1 - centre) / 2, 6),
    )


def centre_and_strength(prior: Correlation) -> tuple[float, float]:
    """The reverse of `correlation`. A U-shaped prior counts as flat."""
    strength = max(prior.alpha + prior.beta - 2, 0)
    return float(np.clip((prior.alpha - prior.beta) / strength, -1, 1)) if strength else 0, strength


def fixed_rho(value: float) -> Fixed:
    _check_rho(value)
    return Fixed(value=value)


def _check_rho(value: float) -> None:
    if not -1 < value < 1:
        raise SpecError("ρ must lie strictly between −1 and 1.")


def effect_scale(size: float, *, fixed: bool = False) -> HalfNormal | Fixed:
    if size <= 0:
        raise SpecError("The scale must be above zero, or groups could not differ at all.")
    return Fixed(value=size) if fixed else HalfNormal(sigma=size)


def _narrow(mu: float, sigma: float) -> Normal:
    """Rounded, so that the same setting names the same fit on every computer."""
    return Normal(mu=round(float(mu), 4), sigma=max(round(float(sigma), 4), 1e-4))


def _density(z: Any) -> Any:
    return np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi)


@dataclass(frozen=True)
class PointsScale:
    """Over-reporting as the percentage points that it adds in a group with this `turnout`."""

    turnout: float

    @classmethod
    def of(cls, data: Dataset) -> "PointsScale":
        """At official turnout; failing that the largest official table's, or else 50%."""
        if (known := _points_scales.get(data.fingerprint)) is not None:
            return known
        tables = sorted(data.margins, key=lambda margin: -margin.table["eligible"].sum())
        rough = tables[0].turnout if tables else 0.5
        turnout = known_turnout(data, []).iloc[0].get("official", rough)
        return _points_scales.put(data.fingerprint, cls(float(np.clip(turnout, 0.01, 0.99))))

    def points(self, shift: Any) -> Any:
        return 100 * (special.ndtr(special.ndtri(self.turnout) + shift) - self.turnout)

    def shift(self, points: float) -> float:
        claimed = self.turnout + points / 100
        if not 0 < claimed < 1:
            raise SpecError(
                f"At {self.turnout:.1%} turnout, {points:+g} points would have {claimed:.1%} say "
                "that they vote. That must lie between 0% and 100%."
            )
        return float(special.ndtri(claimed) - special.ndtri(self.turnout))

    def slope(self, shift: float) -> float:
        """Points for each unit of shift."""
        return float(100 * _density(special.ndtri(self.turnout) + shift))

    def prior(self, points: float, give_or_take: float) -> Normal:
        """Its median is `points`, and its standard deviation about `give_or_take` points."""
        if give_or_take <= 0:
            raise SpecError(_ZERO_WIDTH)
        shift = self.shift(points)
        return _narrow(shift, give_or_take / self.slope(shift))

    def skewed_prior(self, points: float, give_or_take: float) -> AsymmetricLaplace:
        """As `prior`, but in the paper's shape: nine times likelier above its mode than below."""
        normal, kappa = self.prior(points, give_or_take), AsymmetricLaplace().kappa
        rate = np.hypot(kappa, 1 / kappa) / normal.sigma
        return AsymmetricLaplace(mu=normal.mu, b=round(float(rate), 3))


@dataclass(frozen=True)
class ResponseScale:
    """The selection intercept as the whole population's response rate.

    The rate is not Φ(intercept): groups differ, and the large ones count for more. A poll's
    make-up pins how the log rate varies between people, with mean `tilt` (± `tilt_error`) and
    standard deviation `spread`. Dividing by the slope of the log rate at an intercept gives the
    selection effects there. `nu` is set for Student-t errors.
    """

    tilt: float = 0.0
    tilt_error: float = 0.0
    spread: float = 0.0
    nu: float | None = None

    @classmethod
    def of(cls, fit: Fit) -> "ResponseScale":
        """From the selection effects of an FS fit."""
        if (known := _response_scales.get(fit.key)) is not None:
            return known
        selection, people = fit.poststratifier(selection=True), fit.data.population["N"].to_numpy()
        student = fit.spec.selection_errors == "student-t"
        nus, share = fit.draws("degrees_of_freedom") if student else None, people / people.sum()
        figures = []
        for draw in thinned(selection.draws, 200):
            intercept = fit.draws("selection_intercept")[draw]
            effects = selection.predictor(slice(draw, draw + 1))[0] - intercept
            effects *= cls(nu=None if nus is None else nus[draw])._slope(intercept)
            mean = share @ effects
            figures.append((mean, np.sqrt(share @ (effects - mean) ** 2)))
        tilts, spreads = np.transpose(figures)
        nu = None if nus is None else float(np.median(nus))
        scale = cls(tilts.mean(), (tilts + spreads**2 / 2).std(), spreads.mean(), nu)
        return _response_scales.put(fit.key, scale)

    def _cdf(self, eta: Any) -> Any:
        return special.ndtr(eta) if self.nu is None else special.stdtr(self.nu, eta)

    def _slope(self, eta: Any) -> Any:
        above, below = (np.maximum(self._cdf(eta + step), 1e-300) for step in (1e-3, -1e-3))
        return np.hypot(np.log(above / below) / 2e-3, _LEAST_SLOPE)

    @cached_property
    def _curve(self) -> tuple[np.ndarray, np.ndarray]:
        """Intercepts, and the probits of their rates."""
        intercepts = np.sinh(np.linspace(-4, 4, 801))
        nodes, weights = special.roots_hermitenorm(24)
        effects = (self.tilt + self.spread * nodes) / self._slope(intercepts)[:, None]
        rates = self._cdf(intercepts[:, None] + effects) @ weights / weights.sum()
        return intercepts, np.maximum.accumulate(special.ndtri(rates.clip(1e-15, 1 - 1e-15)))

    def rate(self, intercept: Any) -> Any:
        return special.ndtr(np.interp(intercept, *self._curve))

    def intercept(self, rate: float) -> float:
        if not 0 < rate < 1:
            raise SpecError("A response rate must lie strictly between 0% and 100%.")
        intercepts, probits = self._curve
        return float(np.interp(special.ndtri(rate), probits, intercepts))

    def prior(self, rate: float, width: float) -> Normal:
        """Its median is `rate`; `width` is its standard deviation on the probit scale."""
        if width <= 0:
            raise SpecError(_ZERO_WIDTH)
        return _narrow(self.intercept(rate), width)

    def from_calls(self, answered: float, called: float) -> Normal:
        """The narrow prior that "`answered` of `called`" implies.

        Its width joins the count's binomial error with the uncertainty of the selection effects.
        """
        if answered <= 0:
            raise SpecError("At least one person must have answered.")
        if answered > called:
            raise SpecError(
                f"More people answered ({answered:,.0f}) than were called ({called:,.0f})."
            )
        if answered == called:
            raise SpecError("If everyone answered, nobody selected themselves: use PM.")
        rate = answered / called
        centre = self.intercept(rate)
        log_error = np.hypot(np.sqrt((1 - rate) / answered), self.tilt_error)
        return _narrow(centre, log_error / self._slope(centre))
