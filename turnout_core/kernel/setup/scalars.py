"""The parameters that have priors of their own, and their places."""

import numpy as np

from turnout_core.kernel import layout
from turnout_core.models import priors as families
from turnout_core.models.model import Model

_FAMILIES = {
    families.Fixed: layout.FIXED,
    families.Normal: layout.NORMAL,
    families.StudentT: layout.STUDENT_T,
    families.AsymmetricLaplace: layout.ASYMMETRIC_LAPLACE,
    families.Correlation: layout.CORRELATION,
    families.HalfNormal: layout.HALF_NORMAL,
    families.Gamma: layout.GAMMA,
}


class ScalarTable:
    """`places` are among the scalars, by variable. `slot` is each one's place in the position."""

    def __init__(self, model: Model) -> None:
        self.priors: list[families.Prior] = []
        self.places: dict[str, np.ndarray] = {}
        for name, variable in model.variables.items():
            if variable.prior not in (None, "intercept"):
                count = int(np.prod(variable.shape))
                self.places[name] = len(self.priors) + np.arange(count).reshape(variable.shape)
                self.priors += [getattr(model.spec.priors, str(variable.prior))] * count
        self.family = np.array([_FAMILIES[type(prior)] for prior in self.priors])
        moves = self.family != layout.FIXED
        self.slot = np.where(moves, np.cumsum(moves) - 1, -1)
        self.sampled = int(moves.sum())
        self._placed_elsewhere = np.zeros(len(self.priors), dtype=bool)

    def place(self, name: str, element: int = 0) -> int:
        """−1 if the model has no such variable, or `element` is −1."""
        return int(self.places[name].flat[element]) if name in self.places and element >= 0 else -1

    def hand_over(self, name: str) -> int:
        """The scalar's slot, which the caller's piece of the kernel now turns into its value."""
        self._placed_elsewhere[self.place(name)] = True
        return int(self.slot[self.place(name)])

    def half_normal(self, name: str) -> float | None:
        """The σ of the scalar's prior, if that is half-normal."""
        prior = self.priors[self.place(name)]
        return prior.sigma if isinstance(prior, families.HalfNormal) else None

    def start(self) -> np.ndarray:
        """Coordinates that give middling values."""
        scales = (self.family == layout.HALF_NORMAL) & ~self._placed_elsewhere
        return 1.0 * scales[self.slot >= 0]

    def lay_out(self) -> layout.Scalars:
        numbers = [[*p.model_dump(exclude={"family"}).values(), 0, 0][:3] for p in self.priors]
        slot = np.where(self._placed_elsewhere, -1, self.slot)
        return layout.Scalars(self.family, np.reshape(numbers, (-1, 3)), slot)
