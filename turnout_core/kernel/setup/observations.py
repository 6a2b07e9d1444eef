"""The cells, the official counts and the soft evidence, in the kernel's layout."""

import numpy as np

from turnout_core.data.groups import dense_index
from turnout_core.kernel import entry, layout
from turnout_core.kernel.setup.effects import joined
from turnout_core.kernel.setup.scalars import ScalarTable
from turnout_core.models.inputs import Inputs


def grid(inputs: Inputs, segment: np.ndarray) -> tuple[layout.Grid, np.ndarray, np.ndarray]:
    """The grid, each cell's place in it, and the cell that each place holds or repeats."""
    sizes = np.bincount(segment)
    # A column costs about as much as a cell and a half.
    depth = min(range(1, 33), key=lambda rows: (rows + 1.5) * np.ceil(sizes / rows).sum())
    widths = -(-sizes // depth)
    rank = np.empty_like(segment)
    rank[np.argsort(segment, kind="stable")] = np.arange(len(segment))
    rank -= (np.cumsum(sizes) - sizes)[segment]
    place = rank % depth * widths.sum() + (np.cumsum(widths) - widths)[segment] + rank // depth
    held, people = np.zeros(depth * widths.sum(), dtype=np.int64), np.zeros(depth * widths.sum())
    held[place] = np.arange(len(place))
    held = np.tile(held[: widths.sum()], depth)  # the first row has no padding
    held[place], people[place] = np.arange(len(place)), inputs.people
    columns = np.repeat(np.arange(len(sizes)), widths)
    return layout.Grid(depth, columns, people), place, held


def margins(inputs: Inputs, segment: np.ndarray, scalars: ScalarTable) -> layout.Margins:
    sizes = [len(margin.people) for margin in inputs.margins]
    group = np.zeros((len(sizes), segment.max() + 1), dtype=np.int64)
    for m, margin in enumerate(inputs.margins):
        group[m, segment] = np.where(margin.group >= 0, margin.group + sum(sizes[:m]), sum(sizes))
    people, voters, eligible = (
        joined([getattr(margin, name) for margin in inputs.margins])
        for name in ("people", "voters", "eligible")
    )
    concentration = [scalars.place("concentration", m) for m in range(len(sizes))]
    return layout.Margins(group, people, voters, eligible, np.repeat(concentration, sizes))


def evidence(inputs: Inputs, held: np.ndarray) -> layout.Evidence:
    """`held` is the cell at each place of the grid."""
    blocks = [groups.evidence for groups in inputs.evidence]
    first = np.cumsum([0] + [len(block.probit) for block in blocks])
    cell_class, examples = dense_index([g.group for g in inputs.evidence], len(inputs.people))
    groups = [each.group[examples] for each in inputs.evidence]
    reliefs = [block.relief() for block in blocks]
    return layout.Evidence(
        part=entry.function("evidence").address if blocks else 0,
        classes=len(examples),
        cell_class=cell_class[held],
        link_class=joined([np.flatnonzero(group >= 0) for group in groups]),
        link_group=joined([g[g >= 0] + at for g, at in zip(groups, first, strict=False)]),
        people=joined([each.people for each in inputs.evidence]),
        probit=joined([block.probit for block in blocks]),
        precision=joined([block.noise**-2 for block in blocks]),
        first=first,
        factors=np.array([len(relief) for relief in reliefs]),
        relief=joined(reliefs),
        rank=np.array([block.rank for block in blocks]),
        degrees_of_freedom=np.array([block.degrees_of_freedom for block in blocks]),
    )
