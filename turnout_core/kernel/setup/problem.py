"""`Problem`: one model on one dataset, ready for the kernel, and the way back to named draws."""

import ctypes
import dataclasses

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import digamma, polygamma

from turnout_core.data.groups import dense_index
from turnout_core.kernel import entry, layout
from turnout_core.kernel.packing import Packed
from turnout_core.kernel.setup import anchoring, observations, terms
from turnout_core.models import priors as families
from turnout_core.models.inputs import Inputs, prepare
from turnout_core.models.variables import term_name, variables

#: How far, in probits, the ridge may bend away from its straight-line form.
_RIDGE_MISFIT = 0.04
#: The data's precision over the prior's, below which a coefficient says too little of its centre.
_LEAST_TO_UNSHRINK = 0.5
_FAMILIES = {
    families.Fixed: layout.FIXED,
    families.Normal: layout.NORMAL,
    families.StudentT: layout.STUDENT_T,
    families.AsymmetricLaplace: layout.ASYMMETRIC_LAPLACE,
    families.Correlation: layout.CORRELATION,
    families.HalfNormal: layout.HALF_NORMAL,
    families.Gamma: layout.GAMMA,
}


class Problem:
    """`size` is the length of a position, and `recorded` of the natural values of a draw."""

    def __init__(self, inputs: Inputs, *, centred: bool = True) -> None:
        self._inputs = inputs
        self._variables = variables(inputs.data, inputs.spec)
        self._places: dict[str, np.ndarray] = {}
        spec = inputs.spec
        scalars = self._scalars()
        concentrations = self._find("concentration", len(inputs.margins))

        partitions = anchoring.choose_partitions(inputs)
        keys = [*(p.group for p in partitions), *(m.group for m in inputs.margins)]
        segment, _ = dense_index(keys, len(inputs.people))
        grid, place, held = observations.grid(inputs, segment)
        cells = inputs.cells.iloc[held]
        segments = inputs.cells.iloc[np.unique(segment, return_index=True)[1]]

        weight = observations.poll_information(inputs)
        kappa = spec.priors.concentration
        typical = kappa.alpha / kappa.beta if "concentration" in self._places else np.inf
        free, anchored = anchoring.split_terms(inputs, partitions, weight, typical)
        response = [
            terms.make_term(inputs.cells, name, inputs.selected, spec.random_walk)
            for name in spec.terms(inputs.data, selection=True)
        ]
        self._terms = [("effect", free), ("effect", anchored), ("selection_effect", response)]

        level_slot = int((scalars.family != layout.FIXED).sum())
        start, effects = level_slot + 1, []
        for kind, group in self._terms:
            loans = spec.loans(inputs.data, selection=group is response)
            scales = {name: self._find(term_name(f"{kind}_scale", name))[0] for name in loans}
            rows = segments if group is anchored else cells
            effects.append(terms.lay_out(group, rows, start, scales, concentrations, loans))
            start += len(effects[-1].spread)
        gaps = [np.diff(observations.raw_cutpoints(poll)) for poll in inputs.polls]
        self.size = start + sum(map(len, gaps))
        self.recorded = len(scalars.slot) + len(gaps) + self.size - level_slot + 1

        self._start = np.concatenate([np.zeros(start), *map(np.log, gaps)])
        self._start[scalars.slot[scalars.family == layout.HALF_NORMAL]] = 1.0
        if partitions:
            variance, softness = anchoring.level_variance(inputs, partitions[0].margin)
            level = (variance, softness, concentrations[partitions[0].margin])
        else:
            level = (1 / (1 + weight.sum()), 0.0, -1)
            self._start[level_slot] = observations.raw_level(inputs.polls[0]) / np.sqrt(level[0])

        own = anchoring.scales(inputs, free, anchored, scalars.slot[effects[1].scale])
        self._start[own.slot[own.slot >= 0]] = 0.0
        placed = (scalars.family == layout.CORRELATION) | np.isin(scalars.slot, own.slot)

        self.kernel = entry.load()
        self.model = layout.Model(
            density=self.kernel.density.address,
            size=self.size,
            grid=grid,
            scalars=scalars._replace(slot=np.where(placed, -1, scalars.slot)),
            ridge=self._ridge(scalars, weight.sum()),
            intercept=layout.Intercept(
                level_slot, spec.priors.intercept.mu, spec.priors.intercept.sigma, *level
            ),
            free=effects[0],
            free_centre=np.zeros(len(effects[0].spread)),
            anchored=effects[1],
            response=effects[2],
            anchor=anchoring.lay_out(inputs, partitions, anchored, segment),
            scales=own,
            margins=observations.margins(inputs, segment, concentrations),
            answers=observations.answers(
                inputs, place, self._find("overreporting", len(inputs.polls)), start
            ),
            selection=observations.selection(
                inputs,
                place,
                *(self._find(n)[0] for n in ("selection_intercept", "rho", "degrees_of_freedom")),
            ),
        )
        self.packed = Packed(self.model)
        # With selection, pairs or κ, something other than a main effect's τ mixes slowest.
        plain = spec.model != "FS" and not spec.interactions and typical == np.inf
        if centred and inputs.polls and plain:
            self.model = self.model._replace(free_centre=self._free_centre(scalars))
            self.packed = Packed(self.model)

    def _free_centre(self, scalars: layout.Scalars) -> np.ndarray:
        """Undo the prior's shrinkage at the peak for middling τs. Offsets from there do not have
        to move with τ, which makes τ mix about half as fast again."""
        free, taus = self.model.free, scalars.slot[scalars.family == layout.HALF_NORMAL]
        record = self.record(self._climb(held=taus))
        beta = record[len(scalars.slot) + self.model.answers.first_cut[-1] :][: len(free.spread)]
        sigma = np.repeat(record[free.scale], np.diff(free.first)) * free.spread
        return beta * (1 + 1 / np.maximum(free.information * sigma**2, _LEAST_TO_UNSHRINK))

    def _scalars(self) -> layout.Scalars:
        chosen: list[families.Prior] = []
        for name, variable in self._variables.items():
            if variable.prior not in (None, "intercept"):
                count = int(np.prod(variable.shape))
                self._places[name] = len(chosen) + np.arange(count).reshape(variable.shape)
                chosen += [getattr(self._inputs.spec.priors, str(variable.prior))] * count
        family = np.array([_FAMILIES[type(prior)] for prior in chosen])
        numbers = [[*prior.model_dump(exclude={"family"}).values(), 0, 0][:3] for prior in chosen]
        slot = np.where(family == layout.FIXED, -1, np.cumsum(family != layout.FIXED) - 1)
        return layout.Scalars(family, np.reshape(numbers, (-1, 3)), slot)

    def _ridge(self, scalars: layout.Scalars, information: float) -> layout.Ridge:
        inputs, share = self._inputs, np.zeros(len(scalars.slot))
        prior = inputs.spec.priors.rho
        if "rho" not in self._places or isinstance(prior, families.Fixed):
            return layout.Ridge(-1, 0.0, 0.0, 0.0, 1.0, share)
        sizes = np.array([poll.count.sum() for poll in inputs.polls])
        if inputs.spec.overreporting:
            share[self._places["overreporting"]] = sizes / sizes.sum()
        # Without selection, over-reporting has to explain the whole excess.
        plain = inputs.spec.replace(model="PM", priors="flat", interactions=(), overreporting=True)
        problem = Problem(prepare(inputs.data, plain.resolve(inputs.data)), centred=False)
        excess = problem.mode()["overreporting"]
        if not inputs.spec.overreporting:
            centred = [dataclasses.replace(poll, zero_cut=None) for poll in inputs.polls]
            level = observations.raw_level
            excess += [level(a) - level(b) for a, b in zip(inputs.polls, centred, strict=True)]
        return layout.Ridge(
            slot=scalars.slot[self._places["rho"]],
            excess=np.average(excess, weights=sizes),
            information=1 / (1 / information + _RIDGE_MISFIT**2),
            prior_mean=(digamma(prior.alpha) - digamma(prior.beta)) / 2,
            prior_precision=4 / (polygamma(1, prior.alpha) + polygamma(1, prior.beta)),
            share=share,
        )

    def _climb(self, held: ArrayLike = ()) -> np.ndarray:
        """A position near the density's peak, with the `held` coordinates left at their start."""
        moves = ~np.isin(np.arange(self.size), held)

        def downhill(x: np.ndarray) -> tuple[float, np.ndarray]:
            value, grad = self.log_density(x)
            return (-value, -grad * moves) if np.isfinite(value + grad.sum()) else (1e300, 0 * x)

        options = {"maxfun": 60, "ftol": 1e-6}
        return minimize(downhill, self._start, jac=True, method="L-BFGS-B", options=options).x

    def mode(self) -> dict[str, np.ndarray]:
        """The variables near the density's peak, from a short climb."""
        named = self.named(self.record(self._climb())[None])
        return {name: draws[0] for name, draws in named.items()}

    def _find(self, name: str, count: int = 1) -> list[int]:
        return self._places[name].ravel().tolist() if name in self._places else [-1] * count

    def initial_point(self, seed: int) -> np.ndarray:
        """About a prior or posterior sd from a rough guess, whichever a coordinate is scaled by."""
        return self._start + np.random.default_rng(seed).uniform(-1, 1, self.size)

    def _call(self, size: int, x: np.ndarray) -> tuple[float, np.ndarray]:
        x, out, logp = np.array(x, dtype=np.float64), np.empty(abs(size)), np.empty(1)
        if x.shape != (self.size,):
            raise ValueError(f"expected a position of length {self.size}")
        pointers = [a.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for a in (x, out, logp)]
        self.kernel.density.ctypes(size, *pointers, self.packed.address)
        return float(logp[0]), out

    def log_density(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The log density at a position, up to a constant, and its gradient."""
        return self._call(self.size, x)

    def record(self, x: np.ndarray) -> np.ndarray:
        """What the sampler records of a position."""
        return self._call(-self.recorded, x)[1]

    def named(self, records: np.ndarray) -> dict[str, np.ndarray]:
        """The variables and `log_likelihood`, from records (draw, value)."""
        found = {name: records[:, place] for name, place in self._places.items()}
        at = len(self.model.scalars.slot)
        for poll in self._inputs.polls:
            if poll.levels > 2:
                found[term_name("cutpoints", (poll.name,))] = records[:, at : at + poll.levels - 1]
            at += poll.levels - 1
        for kind, group in self._terms:
            for term in group:
                name, end = term_name(kind, term.name), at + len(term.spread)
                found[name] = found.get(name, 0) + term.tables(records[:, at:end])
                at = end
        return found | {"intercept": records[:, at], "log_likelihood": records[:, at + 1]}
