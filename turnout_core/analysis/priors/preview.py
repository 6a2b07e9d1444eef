"""The posterior under other priors without a refit, or the reason why that would mislead.

Each draw θ is weighted by new prior(θ) / old prior(θ), and the largest weights are smoothed
(Vehtari, Simpson, Gelman, Yao and Gabry, Pareto smoothed importance sampling, 2024).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from turnout_core import compat
from turnout_core.analysis.margins import margin_with_draws
from turnout_core.analysis.noise import monte_carlo_error
from turnout_core.analysis.priors.posterior import BIASES, Posterior
from turnout_core.inference.convergence import MIN_ESS
from turnout_core.inference.result import Fit
from turnout_core.inference.settings import Sampler
from turnout_core.lru import SizedCache
from turnout_core.models.priors import Fixed, Prior, Priors, distribution

#: Beyond this the weights have no finite variance, and `error` would understate.
MAX_PARETO_K = 0.5
#: An accepted preview is this near an exact refit on every one-way margin.
TOLERANCE = 0.005
#: A fifth of the tolerance, since a refit has as much Monte Carlo error again.
MAX_ERROR = TOLERANCE / 5
#: A longer fit has less error of its own, so its previews reach further.
LONG_SAMPLER = Sampler(draws=2500)
_one_way: SizedCache[np.ndarray] = SizedCache(60_000_000)


@dataclass(frozen=True)
class Preview:
    """`posterior` is `None` if the preview is refused, and `refusal` then says why.

    `effective_draws` allows for unequal weights and autocorrelation. `error` is the largest Monte
    Carlo standard error of any one-way margin.
    """

    posterior: Posterior | None = None
    refusal: str = ""
    pareto_k: float = np.nan
    effective_draws: float = 0.0
    error: float = np.nan


@lru_cache(maxsize=256)
def frozen(prior: Prior) -> Any:
    """`distribution`, remembered: SciPy takes a millisecond to freeze one."""
    return distribution(prior)


def log_prior(fit: Fit, field: str, prior: Prior) -> np.ndarray:
    """The log density under `prior`, in each draw, of the variables drawn from this field."""
    names = [name for name, variable in fit.variables.items() if variable.prior == field]
    total = np.zeros(fit.sample_stats["lp"].size)
    for name in names:
        total += frozen(prior).logpdf(fit.draws(name)).reshape(len(total), -1).sum(axis=1)
    return total


def one_way_draws(fit: Fit) -> np.ndarray:
    """Every one-way margin, as read-only (draw, group)."""
    if (draws := _one_way.get(fit.key)) is None:
        draws = np.hstack([margin_with_draws(fit, [column])[1] for column in fit.data.columns])
        draws.flags.writeable = False
        _one_way.put(fit.key, draws, draws.nbytes)
    return draws


def preview(fit: Fit, priors: Priors) -> Preview:
    """Reweight a fit to other priors."""
    old = fit.spec.priors
    changed = [n for n in fit.spec.priors_used() if getattr(old, n) != getattr(priors, n)]
    if refusal := _impossible(fit, priors, changed):
        return Preview(refusal=refusal)
    log_weights = np.zeros(fit.sample_stats["lp"].size)
    for name in changed:
        log_weights += log_prior(fit, name, getattr(priors, name))
        log_weights -= log_prior(fit, name, getattr(old, name))
    if not np.isfinite(log_weights.max()):
        return Preview(refusal="the stored draws lie where these priors have no density")
    if np.ptp(log_weights) < 1e-9:
        weights, k = np.full(len(log_weights), 1 / len(log_weights)), 0.0
    else:
        weights, k = compat.smooth_weights(log_weights)

    draws = _effective_draws(fit, weights)
    if not k <= MAX_PARETO_K:
        shape = f"{k:.2f}" if k < 10 else "over 10"
        refusal = f"a few draws would carry the answer (Pareto k {shape}, limit {MAX_PARETO_K})"
        return Preview(None, refusal, k, draws)
    if draws < MIN_ESS:
        refusal = f"too few effective draws are left ({draws:,.0f}, need {MIN_ESS})"
        return Preview(None, refusal, k, draws)
    error = float(monte_carlo_error(one_way_draws(fit), weights).max())
    if error > MAX_ERROR:
        refusal = f"too few effective draws are left to be within {100 * TOLERANCE:g} points"
        return Preview(None, refusal, k, draws, error)
    return Preview(Posterior(fit, priors, weights), "", k, draws, error)


def best_preview(fits: Iterable[Fit], priors: Priors) -> Preview:
    """The most exact preview from fits that differ only in priors, or else the nearest miss."""
    previews = [preview(fit, priors) for fit in fits]
    if accepted := [each for each in previews if each.posterior]:
        return min(accepted, key=lambda each: each.error)
    nothing = Preview(refusal="there is no stored fit to reweight yet")
    return max(previews, key=lambda each: each.effective_draws, default=nothing)


def _impossible(fit: Fit, priors: Priors, changed: list[str]) -> str:
    if not fit.diagnostics.converged:
        return "the stored fit did not converge"
    if any(isinstance(getattr(p, n), Fixed) for n in changed for p in (priors, fit.spec.priors)):
        return "reweighting cannot reach or leave a fixed value"
    if "pattern_width" in changed:
        return "the pattern's strength reaches too far into the tails"
    if "cutpoint_scale" in changed:
        return "the answer thresholds' prior cannot be reweighted"
    if fit.spec.model == "GG" and fit.spec.calibration == "mean":
        return "GG must be shifted onto the margins afresh"
    return ""


def _effective_draws(fit: Fit, weights: np.ndarray) -> float:
    """Kish's figure, or that of the slowest of the weakly identified parameters if it is less."""
    least = 1 / float(weights @ weights)
    for name in BIASES:
        if name in fit.posterior and not fit.variables[name].fixed:
            draws = fit.draws(name).reshape(len(weights), -1)
            variance = weights @ (draws - weights @ draws) ** 2
            error = np.maximum(monte_carlo_error(draws, weights), 1e-100)
            least = min(least, float((variance / error**2).min()))
    return max(least, 1.0)
