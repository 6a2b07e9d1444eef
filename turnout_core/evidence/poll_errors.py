"""How a poll errs by the categories of one column, beyond overstating turnout as a whole."""

from dataclasses import dataclass

import numpy as np
import scipy

from turnout_core.data.dataset import Dataset
from turnout_core.evidence.ages import YEARS, band_weights
from turnout_core.evidence.pattern import leading_modes
from turnout_core.evidence.recognition import PatternColumns, recognise

#: The frail neither vote nor answer polls. This much of that gap applies at each age.
FRAILTY = (YEARS - 70).clip(0) / 12
#: In units of the bias's scale, as are the next three.
FRAILTY_SD, SEX_SD, AGE_WAVE_SD, AGE_BAND_SD = 0.5, 0.5, 0.5, 0.7
#: The years over which an error by age changes, and the width of a usual band.
AGE_REACH, BAND_YEARS = 25.0, 10.0


@dataclass(frozen=True, eq=False)
class PollError:
    """The probit bias of each category: `mean` + scale × `basis` @ standard normals.

    Both sum to zero over the people, so that over-reporting keeps its meaning.
    """

    mean: np.ndarray
    basis: np.ndarray


def poll_error(
    data: Dataset, column: str, frailty: float = 0.0, stated: PatternColumns | None = None
) -> PollError:
    """`frailty` is how far polls overstate turnout at 82, against the rest."""
    labels = data.categories(column)
    roles = recognise(data, [column], stated and stated.within([column]))
    if "age" not in roles:
        basis = scipy.linalg.helmert(len(labels)).T * (SEX_SD if "sex" in roles else 1.0)
        return PollError(np.zeros(len(labels)), basis)
    places = roles["age"].places
    known = np.array([label in places for label in labels])
    weights = np.zeros((len(labels), len(YEARS)))
    weights[known] = band_weights([places[label] for label in labels if label in places])
    gaps = YEARS[:, None] - YEARS
    over_years = AGE_WAVE_SD**2 * np.exp(-0.5 * (gaps / AGE_REACH) ** 2)
    over_years += AGE_BAND_SD**2 * 1.4 * np.exp(-np.abs(gaps) / (BAND_YEARS / 2))
    over_years += FRAILTY_SD**2 * np.outer(FRAILTY, FRAILTY)
    covariance = weights @ over_years @ weights.T + np.diag(~known)
    people = data.population.groupby(column, observed=False)["N"].sum().to_numpy()
    centre = np.eye(len(labels)) - people / people.sum()
    basis = leading_modes(centre @ covariance @ centre.T, 0.99).T
    return PollError(frailty * centre @ weights @ FRAILTY, basis)
