"""`Fit`: the draws of one model on one dataset, and the turnout that follows from them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from turnout_core import compat
from turnout_core.data.dataset import Dataset
from turnout_core.inference.convergence import Diagnostics
from turnout_core.inference.poststratify import Poststratifier
from turnout_core.inference.settings import Sampler
from turnout_core.inference.summary import summarise
from turnout_core.models.spec import ModelSpec
from turnout_core.models.variables import Variable, variables

Where = Mapping[str, Collection[str]] | None


@dataclass(frozen=True, eq=False)
class Fit:
    """A finished fit. `spec` is resolved, and `key` names the fit in the store.

    `posterior` maps each name of `variables` to an array (chain, draw, ...). `sample_stats` has
    `diverging`, `energy`, `lp`, `n_steps`, `step_size` and `log_likelihood` (of all the data),
    each (chain, draw). Methods that return draws put the chains end to end, in that order.
    """

    data: Dataset
    spec: ModelSpec
    sampler: Sampler
    seed: int
    engine: str
    key: str
    posterior: Mapping[str, np.ndarray]
    sample_stats: Mapping[str, np.ndarray]
    diagnostics: Diagnostics

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """What each array of `posterior` is: its label, its prior and its axes."""
        return variables(self.data, self.spec)

    def draws(self, name: str) -> np.ndarray:
        """One variable's draws, (draw, ...)."""
        values = self.posterior[name]
        return values.reshape(-1, *values.shape[2:])

    def margin(self, *by: str, where: Where = None) -> pd.DataFrame:
        """Turnout by group: the columns of `by`, `population`, `mean`, `sd` and `q05` … `q95`.

        No `by` gives the total. `where` maps columns to the categories to keep.
        """
        groups, draws = self.margin_draws(*by, where=where)
        return groups.assign(**summarise(draws))

    def margin_draws(self, *by: str, where: Where = None) -> tuple[pd.DataFrame, np.ndarray]:
        """The groups with their `population`, and their turnout in each draw, (draw, group)."""
        index, groups = self.data.groups(by, where)
        return groups, self.poststratifier().means(index, len(groups))

    def poststratifier(self, *, selection: bool = False) -> Poststratifier:
        """Cell-level access to the turnout predictor, or to FS's selection predictor."""
        return Poststratifier(self.data, self.variables, self.posterior, selection=selection)

    @cached_property
    def idata(self) -> Any:
        """The draws as an ArviZ object: `InferenceData`, or `DataTree` from ArviZ 1."""
        return compat.inference_data(self.posterior, self.sample_stats, self.variables)

    def __repr__(self) -> str:
        return f"<Fit {self.spec.model} on {self.data.name}: {self.diagnostics.verdict}>"
