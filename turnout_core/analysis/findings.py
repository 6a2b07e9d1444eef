"""What a table of margins says, in a sentence or two of plain text."""

from collections.abc import Mapping, Sequence

import pandas as pd

from turnout_core.analysis.margins import known_turnout
from turnout_core.inference.result import Fit, Where

#: Groups under this share of the people shown are too uncertain to headline.
SMALL_SHARE = 0.005


def extremes(table: pd.DataFrame, by: Sequence[str]) -> str:
    """The lowest and highest group of `compare_margins`, with the runs' range for each."""
    groups = table.groupby(list(by), observed=True, sort=False).agg(
        low=("mean", "min"), high=("mean", "max"), mid=("mean", "mean"), size=("population", "max")
    )
    large = groups[groups["size"] >= SMALL_SHARE * groups["size"].sum()]
    if len(large) < 2:
        return ""

    def say(position: int) -> str:
        group, row = large.index[position], large.iloc[position]
        name = " · ".join(group) if len(by) > 1 else group
        shares = dict.fromkeys([f"{row['low']:.0%}", f"{row['high']:.0%}"])
        return f"{name} ({' to '.join(shares)})"

    among = ", leaving aside the smallest groups" if len(large) < len(groups) else ""
    lowest, highest = say(large["mid"].argmin()), say(large["mid"].argmax())
    return f"Estimated turnout is lowest for {lowest} and highest for {highest}{among}."


def official_note(fits: Mapping[str, Fit], by: Sequence[str], where: Where = None) -> str:
    """Whether the official values beside these groups test the runs, or were given to them."""
    known = known_turnout(next(iter(fits.values())).data, by, where)
    if "official" not in known:
        return ""
    sources = set(known["official_margin"])
    given = [name for name, fit in fits.items() if sources & set(fit.spec.margins or ())]
    if not given:
        return "These official results were held out, so they test the estimates."
    who = "The runs were" if len(given) == len(fits) else f"{'; '.join(given)}:"
    return f"{who} fitted to these official results, so a match is no test."
