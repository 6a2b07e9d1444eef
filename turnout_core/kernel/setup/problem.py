"""`Problem`: one model on one dataset, ready for the sampler, and the way back to named draws."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from turnout_core.kernel import entry
from turnout_core.kernel.setup import tuning
from turnout_core.kernel.setup.assembly import assemble
from turnout_core.kernel.setup.evaluation import Density
from turnout_core.kernel.setup.terms import spare_name
from turnout_core.models.inputs import Inputs


class Problem:
    """`size` is the length of a position, and `recorded` of what the sampler keeps of a draw.

    `integrated` counts the regions that are not sampled. `integrate=False` samples them all.
    """

    def __init__(self, inputs: Inputs, *, integrate: bool = True) -> None:
        self._inputs, self._assembly = inputs, assemble(inputs, integrate=integrate)
        self.kernel = entry.load()
        self.log_density = Density(tuning.tuned(inputs, self._assembly))
        self.size, self.packed = self.log_density.size, self.log_density.packed
        self.integrated = int(self._assembly.integrated.sum())
        self.recorded = self.size if self.integrated else self.log_density.record_size

    def initial_point(self, seed: int) -> np.ndarray:
        """About a prior or posterior sd from a rough guess, whichever a coordinate is scaled by."""
        return np.random.default_rng(seed).uniform(-1, 1, self.size)

    def record(self, z: np.ndarray) -> np.ndarray:
        """What the sampler keeps of a position."""
        return np.array(z) if self.integrated else self.log_density.record(z)

    def _completed(self, positions: np.ndarray) -> np.ndarray:
        """Records, with each integrated region drawn from its normal given the position."""
        model, extra = self.log_density.model, np.zeros(self.integrated)
        slot, spine = model.regions.slot.copy(), model.spine
        slot[self._assembly.integrated] = self.size + np.arange(self.integrated)
        widened = partial(np.pad, pad_width=[(0, 0), (0, self.integrated)])
        whole = Density(
            model._replace(
                size=self.size + self.integrated,
                centre=np.append(model.centre, extra),
                spine=spine._replace(
                    middle=widened(spine.middle), log_width=widened(spine.log_width)
                ),
                regions=model.regions._replace(slot=slot),
            )
        )
        records = np.empty((len(positions), whole.record_size))

        def complete(draw: int) -> None:
            # Seeded by the draw, so that it is the same at every checkpoint and in every process.
            rng = np.random.default_rng([draw, *positions[draw, :2].view(np.uint64)])
            records[draw] = whole.record(np.append(positions[draw], rng.normal(size=len(extra))))

        with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
            list(pool.map(complete, range(len(positions))))
        return records

    def named(self, records: np.ndarray) -> dict[str, np.ndarray]:
        """The variables and `log_likelihood`, from what the sampler kept, (draw, value)."""
        assembly = self._assembly
        if self.integrated:
            records = self._completed(records)
        found = {"intercept": records[:, 0].copy(), "log_likelihood": records[:, 1].copy()}
        found |= {name: records[:, 2 + place] for name, place in assembly.scalars.places.items()}
        at = 2 + len(assembly.scalars.slot)
        for poll in self._inputs.model.polls:
            if poll.cutpoints:
                found[poll.cutpoints] = records[:, at : at + poll.levels - 1].copy()
            at += poll.levels - 1
        for coded in assembly.coded:
            for name, draws in coded.named(records[:, at : at + coded.size]).items():
                found[name] = found.get(name, 0) + draws
            at += coded.size
        if assembly.regional:
            found[spare_name(assembly.regional)] = mean = records[:, at:].mean(
                axis=1, keepdims=True
            )
            found[assembly.regional.name] = records[:, at:] - mean
        return found
