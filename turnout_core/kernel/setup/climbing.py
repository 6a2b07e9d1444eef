"""Finding the density's peak, and its curvature there, in a few hundred gradients."""

import numpy as np

from turnout_core.kernel.setup.evaluation import Density

_STEP = 0.02
_LEAST_CURVATURE = 0.02


class Curvature:
    """The Hessian of −log density among `slots`, made positive. Elsewhere it is taken to be one."""

    def __init__(self, density: Density, z: np.ndarray, slots: np.ndarray) -> None:
        self.slots, slope = slots, density(z)[1]
        steps = _STEP * (slots[:, None] == np.arange(len(z)))
        rows = np.array([slope - density(z + step)[1] for step in steps])[:, slots] / _STEP
        values, vectors = np.linalg.eigh(np.nan_to_num(rows + rows.T, posinf=0, neginf=0) / 2)
        values = np.maximum(abs(values), _LEAST_CURVATURE)
        self.covariance = vectors / values @ vectors.T
        self.root = vectors / np.sqrt(values) @ vectors.T
        self.log_determinant = float(np.log(values).sum())

    def solve(self, slope: np.ndarray) -> np.ndarray:
        step = slope.copy()
        step[self.slots] = self.covariance @ slope[self.slots]
        return step


def climb(
    density: Density,
    z: np.ndarray,
    moves: np.ndarray | bool = True,
    curvature: Curvature | None = None,
    steps: int = 50,
) -> tuple[np.ndarray, float]:
    """A point near the peak over the coordinates that `moves` marks, and the log density there.

    This is L-BFGS. SciPy's cannot start from a known curvature, and takes longer to import than
    a whole fit takes.
    """
    history: list[tuple[np.ndarray, np.ndarray]] = []
    value, slope = density(z)
    for _ in range(steps):
        direction = _direction(slope * moves, history[-10:], curvature)
        gain, length = direction @ slope, 1 / max(abs(direction).max(), 1.0)
        if not gain > 0.005:
            break
        for _ in range(12):
            new_value, new_slope = density(z + length * direction)
            if np.isfinite(new_slope).all() and new_value > value + 1e-4 * length * gain:
                break
            length /= 3
        else:
            break
        moved, bent = length * direction, (slope - new_slope) * moves
        history += [(moved, bent)] if moved @ bent > 1e-12 else []
        z, value, slope = z + moved, new_value, new_slope
    return z, value


def _direction(
    slope: np.ndarray, history: list[tuple[np.ndarray, np.ndarray]], curvature: Curvature | None
) -> np.ndarray:
    if not history:
        return curvature.solve(slope) if curvature else slope
    moved, bent = history[-1]
    share = moved @ slope / (moved @ bent)
    earlier = _direction(slope - share * bent, history[:-1], curvature)
    return earlier + (share - bent @ earlier / (moved @ bent)) * moved
