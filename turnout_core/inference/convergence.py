"""The convergence standard, and a fit's verdict against it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.005


@dataclass(frozen=True)
class Diagnostics:
    """The worst figures over every parameter and one-way margin, and the figures behind them.

    `table` has a row for each: `kind` ("parameter" or "margin"), `name` (the variable, or the
    margin's column), `element` (the flat position in it), `label`, `rhat` and `ess_bulk`.
    `draws` counts all chains, and `seconds` runs from spec to finished fit. `warnings` are plain
    sentences about the data, to show beside the results. `figures` is the stored form of `table`.

    Convergence is about the sampler. `doubts` are about the fit: the data contradict it, or do not
    determine it. A fit is `trusted` if it converged and there are none.
    """

    max_rhat: float
    min_ess_bulk: float
    divergences: int
    draws: int
    seconds: float
    table: pd.DataFrame = field(repr=False, compare=False)
    figures: np.ndarray = field(repr=False, compare=False)
    warnings: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    @property
    def problems(self) -> list[str]:
        """Each part of the standard that the fit misses, in plain words."""
        problems = []
        if not self.max_rhat <= MAX_RHAT:
            problems.append(f"the chains disagree (R-hat {self.max_rhat:.3f}, limit {MAX_RHAT})")
        if not self.min_ess_bulk >= MIN_ESS:
            problems.append(f"too few effective draws ({self.min_ess_bulk:.0f}, need {MIN_ESS})")
        if self.divergences >= MAX_DIVERGENT_SHARE * self.draws:
            problems.append(
                f"{self.divergences / self.draws:.1%} of draws diverged "
                f"(limit {MAX_DIVERGENT_SHARE:.1%})"
            )
        return problems

    @property
    def converged(self) -> bool:
        return not self.problems

    @property
    def trusted(self) -> bool:
        return self.converged and not self.doubts

    @property
    def status(self) -> str:
        """The verdict in a word or two."""
        if not self.converged:
            return "Not converged"
        return "Converged, but doubtful" if self.doubts else "Converged"

    @property
    def verdict(self) -> str:
        if self.trusted:
            return f"Converged: the chains agree, with {self.min_ess_bulk:,.0f} effective draws."
        rough = f": {'; '.join(self.problems)}. Treat these estimates as rough" * (
            not self.converged
        )
        return " ".join([f"{self.status}{rough}.", *self.doubts])

    def to_plain(self) -> dict[str, bool | int | float]:
        names = ("converged", "max_rhat", "min_ess_bulk", "divergences", "draws", "seconds")
        return {name: getattr(self, name) for name in names}
