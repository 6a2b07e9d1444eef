"""`Posterior`: a fit's draws under its own priors, or weighted to stand for others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from turnout_core.analysis.margins import margin_with_draws
from turnout_core.analysis.priors.terms import PointsScale
from turnout_core.analysis.response import response_draws
from turnout_core.inference.result import Fit
from turnout_core.inference.summary import QUANTILES, summarise
from turnout_core.models.priors import Priors

#: The three that a poll cannot tell apart, by their fields of `Priors`.
BIASES = ("rho", "overreporting", "selection_intercept")


@dataclass(frozen=True, eq=False)
class Posterior:
    """`weights` sum to 1, and are `None` for an exact fit."""

    fit: Fit
    priors: Priors
    weights: np.ndarray | None = None

    @classmethod
    def exact(cls, fit: Fit) -> "Posterior":
        return cls(fit, fit.spec.priors)

    def summarise(self, draws: np.ndarray) -> dict[str, np.ndarray]:
        """`mean`, `sd` and `q05` … `q95` of (draw, quantity)."""
        if self.weights is None:
            return summarise(draws)
        mean, levels = self.weights @ draws, list(QUANTILES.values())
        quantiles = np.empty((len(levels), draws.shape[1]))
        for column, values in enumerate(draws.T):
            order = np.argsort(values)
            below = np.cumsum(self.weights[order]) - self.weights[order] / 2
            quantiles[:, column] = np.interp(levels, below, values[order])
        sd = np.sqrt(self.weights @ (draws - mean) ** 2)
        return {"mean": mean, "sd": sd, **dict(zip(QUANTILES, quantiles, strict=True))}

    def margin(self, *by: str) -> pd.DataFrame:
        """As `Fit.margin`."""
        table, draws = margin_with_draws(self.fit, by)
        return table if self.weights is None else table.assign(**self.summarise(draws))

    def bias_draws(self, name: str, poll: str | None = None) -> np.ndarray | None:
        """ρ, over-reporting in points, or the response rate; `None` if the model lacks it.

        Over-reporting is that of `poll`, by default the fit's first.
        """
        fit, polls = self.fit, self.fit.spec.surveys or ()
        if name not in fit.posterior:
            return None
        if name == "overreporting":
            if poll is not None and poll not in polls:
                return None
            shifts = fit.draws(name)[:, polls.index(poll) if poll else 0]
            return PointsScale.of(fit.data).points(shifts)
        return response_draws(fit)[:, 0] if name == "selection_intercept" else fit.draws(name)

    def bias(self, name: str, poll: str | None = None) -> dict[str, float] | None:
        """The summary of `bias_draws`."""
        draws = self.bias_draws(name, poll)
        return None if draws is None else self.describe(draws)

    def describe(self, draws: np.ndarray) -> dict[str, float]:
        """`summarise` for one quantity."""
        return {key: float(value[0]) for key, value in self.summarise(draws[:, None]).items()}

    def sample(self, size: int) -> np.ndarray:
        """The positions of `size` equally likely draws, by systematic resampling."""
        count = self.fit.sample_stats["lp"].size
        weights = np.full(count, 1 / count) if self.weights is None else self.weights
        return np.searchsorted(np.cumsum(weights), (np.arange(size) + 0.5) / size)
