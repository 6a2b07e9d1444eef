"""What a table of margins says, in a sentence or two of plain text."""

from collections.abc import Mapping, Sequence

import pandas as pd

from turnout_core.analysis.margins import compare_margins, known_turnout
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
        if row["high"] - row["low"] < 0.02:
            return f"{name} (about {row['mid']:.0%})"
        return f"{name} ({row['low']:.0%} to {row['high']:.0%}, depending on the run)"

    among = ", leaving aside the smallest groups" if len(large) < len(groups) else ""
    lowest, highest = say(large["mid"].argmin()), say(large["mid"].argmax())
    return f"Estimated turnout is lowest for {lowest} and highest for {highest}{among}."


def official_note(
    fits: Mapping[str, Fit], by: Sequence[str], where: Where = None, *, others: bool = False
) -> str:
    """Whether the official values beside these groups test the runs, or were given to them."""
    known = known_turnout(next(iter(fits.values())).data, by, where)
    if "official" not in known:
        return ""
    sources = set(known["official_margin"])
    given = [name for name, fit in fits.items() if sources & set(fit.spec.margins or ())]
    if not given:
        table = compare_margins(fits, by, where).dropna(subset="official")
        missed = ~table["official"].between(table["q05"], table["q95"])
        by_all = missed.groupby(table.groupby("run").cumcount()).all()
        whose = f"every {'other ' * others}run's" if len(fits) > 1 else "the"
        return (
            f"These official results were held out {'of the rest ' * others}as a test: "
            f"{by_all.sum()} of {len(by_all)} lie outside {whose} 90% interval."
        )
    if len(given) < len(fits):
        rest = {name: fit for name, fit in fits.items() if name not in given}
        test = official_note(rest, by, where, others=True)
        return (
            f"{'; '.join(given)}: fitted to these official results, so a match is no test. {test}"
        )
    return "The runs were fitted to these official results, so a match is no test."
