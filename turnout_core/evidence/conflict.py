"""Whether a poll contradicts the pattern. It needs no fit: the poll's shares by group are set
against the pattern's, allowing for sampling and for how elections and polls usually differ."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import scipy

from turnout_core.data.dataset import Dataset
from turnout_core.data.tables import Survey
from turnout_core.evidence.gather import chosen_pattern, pattern_evidence, patterned, poll_bias
from turnout_core.evidence.recognition import recognise
from turnout_core.evidence.shapes import SHAPES

if TYPE_CHECKING:
    from turnout_core.models.spec import ModelSpec

#: The poll's gaps are this many standard deviations weaker or stronger than the pattern's,
MAX_STRENGTH_Z = 1.645
#: or of another shape, as unlikely as this.
MIN_SHAPE_P = 0.002
#: The poll bias allowed for. It is less than the model's, since a poll that is far off is news too.
USUAL_BIAS = 0.1
#: A group needs this many respondents for its probit to be near normal.
FEWEST = 15
#: An estimate this far from the pattern in probits, for this share of the people, is doubted.
FURTHEST, SIZEABLE = 0.6, 0.03


@dataclass(frozen=True)
class Comparison:
    """`strength` is the poll's gaps as a multiple of the pattern's: negative if reversed."""

    poll: str
    column: str
    strength: float
    strength_z: float
    shape_p: float

    @property
    def disagrees(self) -> bool:
        return abs(self.strength_z) > MAX_STRENGTH_Z or self.shape_p < MIN_SHAPE_P


def compare_polls(data: Dataset, spec: "ModelSpec") -> list[Comparison]:
    """Each poll by age and by education, unless official results settle that column."""
    found = []
    for role, one in patterned(data, spec).items():
        for poll in (poll for poll in data.surveys if poll.name in (spec.surveys or ())):
            column = data.poll_resolution(poll, [one.column])[one.column]
            if role not in SHAPES or column is None or column not in poll.table:
                continue
            if not _settled(data, spec, column):
                found.append(_compare(data, spec, poll, role, column))
    return [each for each in found if each]


def _settled(data: Dataset, spec: "ModelSpec", column: str) -> bool:
    fitted = [margin for margin in data.margins if margin.name in (spec.margins or ())]
    return any(data.is_grouping(column, other) for margin in fitted for other in margin.by)


def _compare(
    data: Dataset, spec: "ModelSpec", poll: Survey, role: str, column: str
) -> Comparison | None:
    stated = spec.pattern_columns and spec.pattern_columns.within([column])
    if (one := recognise(data, [column], stated).get(role)) is None:
        return None
    table = poll.table
    yes = table["count"].where(table["answer"] >= poll.voting_from, 0)
    sums = table.assign(yes=yes).groupby(column, observed=True)[["yes", "count"]].sum()
    sums = sums[sums.index.isin(list(one.places)) & (sums["count"] >= FEWEST)]
    if len(sums) < 2:
        return None
    share = ((sums["yes"] + 0.5) / (sums["count"] + 1)).to_numpy()
    sampling = (
        share
        * (1 - share)
        / sums["count"].to_numpy()
        * 2
        * np.pi
        * np.exp(scipy.special.ndtri(share) ** 2)
    )
    curve = getattr(chosen_pattern(spec), role)
    mean, noise, factors = SHAPES[role](curve, [one.places[label] for label in sums.index])
    bias, rows = poll_bias(data, spec, column), pd.Index(data.categories(column))
    rows = rows.get_indexer(sums.index.astype(str))
    shared = np.hstack([factors, USUAL_BIAS * bias.basis[rows]])
    gaps = np.diff(np.eye(len(sums)), axis=0)  # the level is free
    precision = np.linalg.inv(gaps @ (np.diag(noise**2 + sampling) + shared @ shared.T) @ gaps.T)
    shape, miss = gaps @ mean, gaps @ (scipy.special.ndtri(share) - mean - bias.mean[rows])
    information = max(float(shape @ precision @ shape), 1e-12)
    excess = shape @ precision @ miss / information
    shape_p = float(scipy.special.chdtrc(len(miss), miss @ precision @ miss))
    return Comparison(poll.name, column, 1 + excess, excess * np.sqrt(information), shape_p)


def disagreements(data: Dataset, spec: "ModelSpec") -> list[str]:
    """A sentence of plain text for each poll and column on which the two disagree."""
    sentences = []
    for each in (each for each in compare_polls(data, spec) if each.disagrees):
        if abs(each.strength_z) <= MAX_STRENGTH_Z:
            how = "have another shape"
        elif each.strength < -0.25:
            how = "run the other way"
        else:
            how = f"are much {'smaller' if each.strength < 1 else 'larger'}"
        poll = f"poll {each.poll!r}" if len(spec.surveys or ()) > 1 else "poll"
        sentences.append(
            f"The {poll} and the pattern of other elections disagree on "
            f"{data.label(each.column)}: in the poll the gaps {how}. Either the poll is off or "
            "this election is unusual, and the estimate lies between them. Compare a run with the "
            "pattern off."
        )
    return sentences


def departures(data: Dataset, spec: "ModelSpec", one_way: Mapping[str, pd.DataFrame]) -> list[str]:
    """A sentence for each column whose estimates lie far from the pattern with no count to show for
    it, as when hundreds of regions outweigh it. `one_way` has `Fit.margin` by column."""
    sentences = []
    for role, evidence in pattern_evidence(data, spec).items():
        column = evidence.by[0]
        if role not in SHAPES or column not in one_way or _settled(data, spec, column):
            continue
        rows = one_way[column].set_index(column).loc[evidence.table[column]]
        share = (rows["population"] / rows["population"].sum()).to_numpy()
        gaps = scipy.special.ndtri(rows["mean"].clip(1e-4, 1 - 1e-4).to_numpy()) - evidence.probit
        gaps = abs(gaps - share @ gaps) * (share >= min(SIZEABLE, share.max()))
        if gaps.max() > FURTHEST:
            sentences.append(
                f"By {data.label(column)} it is far from what other elections showed: "
                f"{rows['mean'].iloc[gaps.argmax()]:.0%} for {rows.index[gaps.argmax()]}. "
                "Differences between regions may have been taken for differences between people."
            )
    return sentences
