"""What a change of priors did, as sentences of plain text. `yours` is `None` during a refit."""

import numpy as np
import pandas as pd

from turnout_core.analysis.comparison import qualified
from turnout_core.analysis.findings import SMALL_SHARE
from turnout_core.analysis.margins import known_turnout
from turnout_core.analysis.polls import overall_claimed
from turnout_core.analysis.priors.posterior import BIASES, Posterior
from turnout_core.analysis.priors.wording import estimate_in_words, signed

_WORDS = {"rho": "ρ", "overreporting": "Over-reporting", "selection_intercept": "The response rate"}


def _turnout(posterior: Posterior) -> pd.DataFrame:
    """The one-way margins of all but the smallest groups, indexed by label."""
    data, tables = posterior.fit.data, []
    for column in data.dimensions:
        table = posterior.margin(column)
        tables.append(
            table.set_axis([qualified(name, data.label(column)) for name in table[column]])
        )
    table = pd.concat(tables)
    table = table[~table.index.duplicated()]
    least = min(SMALL_SHARE * data.population["N"].sum(), table["population"].max())
    return table[table["population"] >= least]


def _before_and_after(name: str, paper: Posterior, yours: Posterior | None) -> str:
    before, after = paper.bias(name), yours and yours.bias(name)
    assert before is not None
    sentence = f"{_WORDS[name]} is {estimate_in_words(name, before)} under the paper's priors"
    return sentence + (f", and {estimate_in_words(name, after)} under yours." if after else ".")


def flat_against_informative(pm: Posterior, fs: Posterior, yours: Posterior | None) -> list[str]:
    plain, paper = _turnout(pm)["mean"], _turnout(fs)["mean"]
    group = (plain - paper).abs().idxmax()
    turnout = f"For {group}, PM says {plain[group]:.1%} and FS {paper[group]:.1%}"
    if yours is not None:
        mine = _turnout(yours)["mean"][group]
        nearer = "PM" if abs(mine - plain[group]) < abs(mine - paper[group]) else "FS"
        turnout += f"; your priors give {mine:.1%}, nearer to {nearer}"
    return [*(_before_and_after(name, fs, yours) for name in BIASES[:2]), f"{turnout}."]


def poll_alone(bp: Posterior, pm: Posterior, yours: Posterior | None) -> list[str]:
    data = bp.fit.data
    total, known = bp.margin().iloc[0], known_turnout(data, []).iloc[0]
    actual = known.get("official", pm.margin()["mean"].iloc[0])
    source = "The official figure" if "official" in known else "With the official results, it"
    miss = abs(total["mean"] - actual)
    sentences = [
        f"In the poll {overall_claimed(data):.1%} say that they vote. Weighted to the census, BP "
        f"says {total['mean']:.1%}, and is 90% sure of {total['q05']:.1%} to {total['q95']:.1%}.",
        f"{source} is {actual:.1%}: {100 * miss:.1f} points away, or "
        f"{miss / total['sd']:.0f} of BP's standard deviations.",
    ]
    if summary := pm.bias("overreporting"):
        sentences.append(
            "PM also sees the official results, and puts over-reporting at "
            f"{estimate_in_words('overreporting', summary)}."
        )
    if yours is not None and yours.priors != pm.priors:
        moved = (_turnout(yours)["mean"] - _turnout(pm)["mean"]).abs()
        sentences[-1] += f" Your priors move {moved.idxmax()} by {100 * moved.max():.1f} points."
    return sentences


def known_response_rate(fs: Posterior, yours: Posterior | None) -> list[str]:
    sentences = [_before_and_after(name, fs, yours) for name in ("selection_intercept", "rho")]
    if yours is None:
        return sentences

    def change(before: pd.DataFrame, after: pd.DataFrame) -> str:
        ratio = (after["q95"] - after["q05"]).mean() / (before["q95"] - before["q05"]).mean()
        if abs(ratio - 1) < 0.05:
            return "about as wide as before"
        return f"{abs(ratio - 1):.0%} {'narrower' if ratio < 1 else 'wider'}"

    rho, over = (
        change(*(pd.DataFrame([each.bias(name)]) for each in (fs, yours))) for name in BIASES[:2]
    )
    return [
        *sentences,
        f"The interval of ρ is {rho}, that of over-reporting {over}, and those of the groups' "
        f"turnout {change(_turnout(fs), _turnout(yours))}.",
    ]


def trade_off(ridge: pd.DataFrame) -> str:
    """The rank correlations of ρ with the other two, in the first run of `curves.ridge`."""
    run = ridge["run"].iloc[0]
    draws = ridge.loc[ridge["run"] == run, [name for name in BIASES if name in ridge]]
    links = draws.corr("spearman")["rho"].drop("rho").dropna()
    parts = [f"{signed(link)} with {_WORDS[name].lower()}" for name, link in links.items()]
    if not parts or np.ptp(draws["rho"]) == 0:
        return ""
    return f"In {run}, the correlation of ρ is {' and '.join(parts)}."
