"""How long the rest of a study will take."""

from dataclasses import dataclass

import pandas as pd

from turnout_core.data.dataset import Dataset
from turnout_core.simulation.study.running import unfitted

#: CPU seconds to simulate, fit and score 2,000 cells: a first guess, until fits are measured.
TYPICAL_SECONDS = {"BP": 1.5, "EI": 3.6, "GG": 1.5, "PM": 2.3, "FS": 6.0}
TYPICAL_CELLS = 2000
INTERACTIONS_FACTOR = 4
#: A fit is expected to take the mean time of the measured fits that are most like it.
_LIKENESS = (
    ["model", "variant", "family", "setting"],
    ["model", "variant", "family"],
    ["model", "variant"],
)


@dataclass(frozen=True)
class Estimate:
    """`fits` are left to do; for `measured` of them, the time comes from finished fits."""

    fits: int
    measured: int
    seconds: float


def estimate(
    plan: pd.DataFrame,
    results: pd.DataFrame,
    census: Dataset,
    *,
    timed: pd.DataFrame | None = None,
    clock: str = "cpu_seconds",
) -> Estimate:
    """The time of one worker on what `results` leave of `plan`, in `cpu_seconds` or wall `seconds`.

    The times are those of `timed`, or else of `results`.
    """
    timed = results if timed is None else timed
    left = unfitted(plan, results).drop_duplicates("key").reset_index(drop=True)
    timed = timed[(timed["error"] == "") & (timed["census"] == census.name)]
    seconds = pd.Series(float("nan"), left.index)
    for columns in _LIKENESS:
        means = timed.drop_duplicates([*columns, "key"]).groupby(columns)[clock].mean()
        seconds = seconds.fillna(left.join(means, on=columns)[clock])
    size = max(len(census.population) / TYPICAL_CELLS, 0.3)
    guess = left["model"].map(TYPICAL_SECONDS).astype(float) * size
    guess = guess.where(left["variant"] != "interactions", guess * INTERACTIONS_FACTOR)
    return Estimate(len(left), int(seconds.notna().sum()), float(seconds.fillna(guess).sum()))


def in_words(seconds: float) -> str:
    if seconds < 50:
        return "under a minute"
    if seconds < 90:
        return "about a minute"
    if seconds < 5400:
        return f"about {seconds / 60:.0f} minutes"
    return f"about {seconds / 3600:.1f} hours"
