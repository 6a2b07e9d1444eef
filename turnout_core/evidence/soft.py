"""`SoftEvidence`: what is believed of some groups' turnout before the poll and the results."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class SoftEvidence:
    """A density on z = Φ⁻¹(turnout) of the groups in `table`, whose columns are `by`.

    It speaks of poststratified margins and not of coefficients. z has the mean `probit` and the
    scale matrix diag(`noise`²) + `factors` · `factors`ᵀ, with `factors` as (group, factor). It is
    normal, or multivariate Student-t if `degrees_of_freedom` is finite. With `free_level`, a shift
    of every group alike costs nothing. An empty `by` with one row is the total.
    """

    name: str
    by: tuple[str, ...]
    table: pd.DataFrame
    probit: np.ndarray
    noise: np.ndarray
    factors: np.ndarray
    free_level: bool = False
    degrees_of_freedom: float = np.inf

    @property
    def rank(self) -> int:
        """In how many directions it constrains z."""
        return len(self.probit) - self.free_level

    def relief(self) -> np.ndarray:
        """V, (factor, group), such that the precision is diag(1/`noise`²) − VᵀV (by Woodbury)."""
        columns = [self.factors, np.ones((len(self.probit), int(self.free_level)))]
        scaled = np.hstack(columns) / self.noise[:, None]
        prior = [1.0] * self.factors.shape[1] + [0.0] * self.free_level
        root = np.linalg.cholesky(np.diag(prior) + scaled.T @ scaled)
        return np.linalg.solve(root, scaled.T / self.noise)

    def distance(self, probits: np.ndarray) -> np.ndarray:
        """The squared Mahalanobis distance of each (..., group) from the mean."""
        miss = probits - self.probit
        return ((miss / self.noise) ** 2).sum(-1) - ((miss @ self.relief().T) ** 2).sum(-1)

    def log_density(self, probits: np.ndarray) -> np.ndarray:
        """Up to a constant."""
        nu, distance = self.degrees_of_freedom, self.distance(probits)
        return -(nu + self.rank) / 2 * np.log1p(distance / nu) if nu < np.inf else -distance / 2
