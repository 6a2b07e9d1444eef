"""Where a party's votes are: among non-voters, and if a group's turnout moved."""

import numpy as np
import pandas as pd

from turnout_core.choice.result import ChoiceFit
from turnout_core.data.checks import listing
from turnout_core.errors import SpecError
from turnout_core.inference.result import Where
from turnout_core.inference.summary import summarise

ASSUMPTION = (
    "This assumes that non-voters would choose like the voters of their own cell: the same region "
    "and the same groups. No data here can test that, and the intervals do not allow for it."
)


def untapped(choices: ChoiceFit, option: str, *by: str, where: Where = None) -> pd.DataFrame:
    """Groups, ranked by their non-voters who resemble the option's voters.

    `mean` … `q95` count those people. `non_voters` are all of the group's, and `share` is the part
    that resembles. `lead` is their number less that of the group's strongest other option, `rival`.
    """
    if option not in choices.options:
        raise SpecError(
            f"There is no option {option!r}; choose from {listing(choices.options, 20)}."
        )
    groups, _, at_home = choices.people_draws(*by, where=where)
    own, means = choices.options.index(option), at_home.mean(axis=0)
    others = np.where(np.arange(len(choices.options)) == own, -1, means)
    table = groups.assign(
        non_voters=means.sum(axis=1),
        **summarise(at_home[..., own]),
        share=means[:, own] / np.maximum(means.sum(axis=1), 1e-300),
        rival=np.array(choices.options)[others.argmax(axis=1)],
        lead=means[:, own] - others.max(axis=1),
    )
    return table.sort_values("mean", ascending=False, kind="stable", ignore_index=True)


def what_if(choices: ChoiceFit, where: Where, change: float) -> pd.DataFrame:
    """Each option's result if the turnout of a group moved by `change`, such as 0.05.

    New voters come evenly from the group's non-voters, and lost ones from its voters, as far as
    there are any. `votes` and `share` are as estimated, `new_votes` and `new_share` after the
    move. `mean` … `q95` are of the change in votes, and `shift` with its bounds of that in share.
    """
    if not -1 <= change <= 1:
        raise SpecError(f"The change in turnout must be between -1 and 1, not {change:g}.")
    group, voted, at_home = choices.people_draws(where=where)
    before, pool = choices.vote_draws()[1][:, 0], (at_home if change > 0 else voted)[:, 0]
    wanted = abs(change) * group["population"].iloc[0]
    moved = np.sign(change) * pool * np.minimum(wanted / pool.sum(axis=1, keepdims=True), 1)
    after = np.maximum(before + moved, 0)
    old, new = (v / np.maximum(v.sum(axis=1, keepdims=True), 1e-6) for v in (before, after))
    shift = summarise(new - old)
    return pd.DataFrame(
        {
            "option": choices.options,
            "votes": before.mean(axis=0),
            "new_votes": after.mean(axis=0),
            **summarise(moved),
            "share": old.mean(axis=0),
            "new_share": new.mean(axis=0),
            "shift": shift["mean"],
            "shift_q05": shift["q05"],
            "shift_q95": shift["q95"],
        }
    )
