"""`Fit`: the draws of one model on one dataset, and the turnout that follows from them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from turnout_core import compat
from turnout_core.data.dataset import Dataset
from turnout_core.errors import SpecError
from turnout_core.inference.assessment import one_way_tables
from turnout_core.inference.convergence import Diagnostics
from turnout_core.inference.poststratify import Poststratifier
from turnout_core.inference.settings import Sampler
from turnout_core.inference.summary import summarise
from turnout_core.models.description import describe
from turnout_core.models.model import Model, Variable
from turnout_core.models.spec import ModelSpec

if TYPE_CHECKING:
    import plotly.graph_objects as go

Where = Mapping[str, Collection[str]] | None


@dataclass(frozen=True, eq=False)
class Fit:
    """A finished fit, which `fit` makes. Methods that return draws put the chains end to end.

    Args:
        data: The dataset.
        spec: The model, with every default filled in.
        sampler: The sampling budget.
        seed: The seed of the draws.
        engine: `"fast"` or `"pymc"`.
        key: Its name in the store.
        posterior: Maps each name of `variables` to an array (chain, draw, ...).
        sample_stats: `diverging`, `energy`, `lp`, `n_steps`, `step_size` and `log_likelihood` (of
            all the data), each (chain, draw).
        diagnostics: The verdict on convergence, and warnings about the data.

    Example:
        >>> result = fit(load_dataset("demo"), ModelSpec("PM"))
        >>> len(result.margin("education", where={"gender": ["Female"]}))
        3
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
    #: Every one-way margin's summary, kept so that showing a stored fit needs no kernel.
    one_way: np.ndarray | None = field(default=None, init=False)

    @cached_property
    def model(self) -> Model:
        """The predictors, terms and observations that the spec stands for."""
        return describe(self.data, self.spec)

    @property
    def variables(self) -> dict[str, Variable]:
        """What each array of `posterior` is: its label, its prior and its axes."""
        return self.model.variables

    def remembering(self, one_way: np.ndarray) -> "Fit":
        """This fit, with its `one_way` set. A changed copy of it starts without."""
        object.__setattr__(self, "one_way", one_way)
        return self

    def draws(self, name: str) -> np.ndarray:
        """One variable's draws, (draw, ...).

        Args:
            name: One of `variables`, such as `"rho"` or `"effect[education]"`.
        """
        values = self.posterior[name]
        return values.reshape(-1, *values.shape[2:])

    def margin(self, *by: str, where: Where = None) -> pd.DataFrame:
        """Turnout by group: the columns of `by`, `population`, `mean`, `sd` and `q05` … `q95`.

        Args:
            *by: The columns to group by. None gives the total.
            where: The categories to keep, by column.
        """
        if len(by) == 1 and by[0] in self.data.columns and not where and self.one_way is not None:
            return one_way_tables(self.data, self.one_way, by)[by[0]]
        groups, draws = self.margin_draws(*by, where=where)
        return groups.assign(**summarise(draws))

    def margin_draws(self, *by: str, where: Where = None) -> tuple[pd.DataFrame, np.ndarray]:
        """The groups with their `population`, and their turnout in each draw, (draw, group).

        Args:
            *by: The columns to group by. None gives the total.
            where: The categories to keep, by column.
        """
        index, groups = self.data.groups(by, where)
        return groups, self.poststratifier().means(index, len(groups))

    def plot(self, *by: str, where: Where = None) -> "go.Figure":
        """The app's chart of `margin`, as a plotly figure.

        Args:
            *by: One column gives intervals, and two a heat map. Of hundreds of groups, the
                highest and the lowest are drawn.
            where: The categories to keep, by column.

        Example:
            >>> result.plot("age_group", where={"gender": ["Female"]}).show()  # doctest: +SKIP
        """
        from turnout_core import notebook

        return notebook.plot(self, by, where)

    def _repr_html_(self) -> str:
        from turnout_core import notebook

        return notebook.fit_html(self)

    def poststratifier(self, *, selection: bool = False) -> Poststratifier:
        """Cell-level access to the turnout predictor, or to FS's selection predictor."""
        predictor = self.model.response if selection else self.model.estimate
        if predictor is None:
            raise SpecError("Only the full selection model (FS) estimates who answers polls.")
        return Poststratifier(self.data, predictor, self.posterior)

    @cached_property
    def idata(self) -> Any:
        """The draws as an ArviZ object: `InferenceData`, or `DataTree` from ArviZ 1.

        Its log likelihood `poll` is by respondent, so `arviz.loo` and `arviz.compare` work on it.
        """
        from turnout_core.inference.pointwise import poll_log_likelihood

        pointwise = poll_log_likelihood(self.model, self.posterior)
        return compat.inference_data(self.posterior, self.sample_stats, self.variables, pointwise)

    def __repr__(self) -> str:
        return f"<Fit {self.spec.model} on {self.data.name}: {self.diagnostics.verdict}>"
