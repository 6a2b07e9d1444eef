"""The totals that a table of votes states, against the sums of its parties."""

import numpy as np
import pandas as pd

from turnout_core.data.checks import listing
from turnout_core.data.choices import INVALID, OTHER
from turnout_core.reading import ballots
from turnout_core.reading.ballots import ABSTAINED, BALLOTS, KIND, LABEL, SUMS, VOTES
from turnout_core.reading.report import Level, Log, plural

#: Totals within this share of each other are the same total.
TOLERANCE = 0.005


def reconciled(found: pd.DataFrame, keys: list[str], log: Log) -> pd.DataFrame:
    """`found` without its totals: what they exceed their parts by becomes votes or non-voters."""
    grouped = found.groupby([*keys, KIND], sort=False)[VOTES]
    sums = grouped.sum().unstack(KIND).reindex(columns=[*BALLOTS, "abstained"])
    stated = grouped.max().unstack(KIND).reindex(columns=list(SUMS)).replace(0, np.nan)
    parts = [found[~found[KIND].isin(SUMS)]]

    def report(level: Level, bad: pd.Series, cause: str) -> None:
        places = [" / ".join(np.atleast_1d(place)) or "the total" for place in bad.index[bad]]
        if places:
            log.add(level, f"{cause} in {listing(places, 4)}.")

    def add(label: str, votes: pd.Series) -> None:
        rows = votes.dropna().rename(VOTES).reset_index()
        parts.append(rows.assign(**{LABEL: label, KIND: ballots.kind(label)}))

    def made_up(counted: pd.Series, total: pd.Series, label: str) -> pd.Series:
        gap = (total - counted).fillna(0)
        report(
            "error", gap < -TOLERANCE * counted - 1, "the parties have more votes than the total"
        )
        if len(short := gap[gap > 0.5]):
            share = short.sum() / (counted.sum() + short.sum())
            cause = (
                f"the stated totals have {plural(short.sum(), 'vote')} ({share:.1%}) more than "
                f"the parties: counted as {label!r}."
            )
            log.add("warning" if share > 0.05 else "note", cause)
            add(label, short)
        return counted + gap.where(gap > 0.5, 0)

    valid = made_up(sums[["party", "other"]].sum(axis=1), stated["valid"], OTHER)
    cast, total = valid + sums["invalid"].fillna(0), stated["cast"]
    # A bare "Total" may also be of the valid votes, or of voters and non-voters.
    total = total.mask((total - cast - sums["abstained"]).abs() <= TOLERANCE * cast)
    total = total.mask((total - valid).abs() <= 0.5)
    cast = made_up(cast, total, INVALID if stated["valid"].notna().any() else OTHER)
    home = stated["eligible"] - cast
    report("error", home < -0.5, "there are more votes than eligible people")
    unknown = home.isna() & sums["abstained"].isna() & (cast > 0) & home.notna().any()
    report("error", unknown, "fill in the electorate or leave the row out: it is missing or zero")
    differs = (home - sums["abstained"]).abs() > TOLERANCE * stated["eligible"] + 1
    report("warning", differs, "voters and non-voters, which are kept, are not the electorate")
    add(ABSTAINED, home[sums["abstained"].isna()].clip(lower=0))
    found = pd.concat([part for part in parts if len(part)], ignore_index=True)
    return found.groupby([*keys, LABEL, KIND], sort=False, as_index=False)[VOTES].sum()
