"""`ChoiceFit`: the draws of party choice that go with one turnout fit, and the votes they give."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from turnout_core.choice.model import ChoiceModel, describe
from turnout_core.choice.tally import tally
from turnout_core.data.dataset import Dataset
from turnout_core.errors import SpecError
from turnout_core.inference.convergence import Diagnostics
from turnout_core.inference.result import Fit, Where
from turnout_core.inference.summary import summarise
from turnout_core.lru import SizedCache

Measure = Literal["voters", "electorate", "option", "votes"]
#: How the estimates were made, for wherever they are shown.
METHOD = (
    "Party choice is fitted after turnout and does not alter it. Two steps are approximate: each "
    "region's effects are solved from its official votes, and how a group's choice varies between "
    "regions is drawn from its prior."
)
_tallies: SizedCache[tuple[np.ndarray, np.ndarray]] = SizedCache(100 * 2**20)


def measured(votes: np.ndarray, people: np.ndarray, of: Measure) -> np.ndarray:
    """`votes` (..., group, option) as shares of each group's voters or `people`, or option."""
    if of == "votes":
        return votes
    axis = -1 if of == "voters" else -2
    whole = people[:, None] if of == "electorate" else votes.sum(axis=axis, keepdims=True)
    return votes / np.maximum(whole, 1e-300)


def model_for(turnout: Fit) -> ChoiceModel:
    data = turnout.data
    voters = data.population["N"].to_numpy() * turnout.poststratifier().cell_means()
    return describe(data, turnout.spec.dimensions or (), voters, turnout.spec.predictors or ())


@dataclass(frozen=True, eq=False)
class ChoiceFit:
    """Who voted for whom. `fit_choices` makes it.

    Args:
        turnout: The fit of turnout that it is nested in.
        model: The terms and the data of party choice.
        key: Its name in the store.
        posterior: Up to a thousand evenly spaced draws of the effects and their scales.
        diagnostics: Of all the draws of party choice; those of turnout are its own.

    Example:
        >>> parties = fit_choices(fit(load_dataset("demo"), ModelSpec("PM")))
        >>> print(f"{parties.shares()['mean'].sum():.0%}")
        100%
    """

    turnout: Fit
    model: ChoiceModel
    key: str
    posterior: Mapping[str, np.ndarray]
    diagnostics: Diagnostics

    @property
    def data(self) -> Dataset:
        return self.turnout.data

    @property
    def options(self) -> tuple[str, ...]:
        return self.model.options

    def shares(self, *by: str, where: Where = None, of: Measure = "voters") -> pd.DataFrame:
        """A row for each group and option: the columns of `by`, `option`, the group's `population`
        and `voters`, the option's `votes` there, and `mean`, `sd` and `q05` … `q95` of its share.

        Args:
            by: The columns to group by. None gives the total.
            where: Maps columns to the categories to keep.
            of: The share is of the group's `"voters"` or its `"electorate"`, or of the votes for
                the `"option"` in all the groups, which gives its make-up. `"votes"` is the count.
        """
        if of not in get_args(Measure):
            raise SpecError(f"of={of!r} is unknown; choose from {', '.join(get_args(Measure))}.")
        groups, votes = self.vote_draws(*by, where=where)
        shares = measured(votes, groups["population"].to_numpy(), of)
        count, options = votes.shape[1:]
        table = groups.iloc[np.repeat(np.arange(count), options)].reset_index(drop=True)
        table.insert(len(by), "option", pd.Categorical(self.options * count, self.options))
        return table.assign(
            voters=np.repeat(votes.sum(axis=2).mean(axis=0), options),
            votes=votes.mean(axis=0).ravel(),
            **summarise(shares.reshape(len(votes), -1)),
        )

    def vote_draws(self, *by: str, where: Where = None) -> tuple[pd.DataFrame, np.ndarray]:
        """The groups with their `population`, and their votes, (draw, group, option)."""
        return self.people_draws(*by, where=where)[:2]

    def people_draws(
        self, *by: str, where: Where = None
    ) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
        """`vote_draws`, and the non-voters by the option that the voters of their cell chose."""
        index, groups = self.data.groups(by, where)
        key = self.key, hash(index.tobytes())
        if (found := _tallies.get(key)) is None:
            turnout = self.turnout.poststratifier()
            found = tally(
                self.model, self.posterior, turnout, self.turnout.seed, index, len(groups)
            )
            for array in found:
                array.flags.writeable = False
            _tallies.put(key, found, 2 * found[0].nbytes)
        return groups, *found

    def __repr__(self) -> str:
        return f"<ChoiceFit of {len(self.options)} options: {self.diagnostics.verdict}>"
