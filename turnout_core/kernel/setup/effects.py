"""Laying coded terms out as `layout.Effects`."""

import math
from collections.abc import Sequence

import numpy as np

from turnout_core.data.groups import dense_index
from turnout_core.kernel import layout
from turnout_core.kernel.setup.scalars import ScalarTable
from turnout_core.kernel.setup.terms import Coded


def joined(arrays: Sequence[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.empty(0), *(np.ravel(array) for array in arrays)])


def _blocks(terms: Sequence[Coded], rows: int) -> list[list[int]]:
    """Merge terms greedily while that lowers lookups by row plus additions into blocks."""

    def cost(block: list[int]) -> float:
        sizes = {c: len(labels) for t in block for c, labels in terms[t].term.columns.items()}
        return rows + 1.5 * len(block) * min(math.prod(sizes.values()), rows)

    blocks = [[t] for t in range(len(terms))]
    while len(blocks) > 1:
        costs = [cost(block) for block in blocks]
        saving, i, j = max(
            (costs[i] + costs[j] - cost(blocks[i] + blocks[j]), i, j)
            for j in range(len(blocks))
            for i in range(j)
        )
        if saving <= 0:
            break
        blocks[i] += blocks.pop(j)
    return blocks


def _lookups(terms: Sequence[Coded], entries: Sequence[np.ndarray]) -> dict[str, object]:
    """`entries` give each row's entry in each term's table."""
    rows = len(entries[0]) if entries else 0
    row_block, link_table, link_block, size = [], [], [], 0
    for block in _blocks(terms, rows):
        index, first = dense_index([entries[t] for t in block], rows)
        row_block.append(index + size)
        link_table += [entries[t][first] for t in block]
        link_block += [np.arange(len(first)) + size] * len(block)
        size += len(first)
    return {
        "block_size": size,
        "link_table": joined(link_table),
        "link_block": joined(link_block),
        "row_block": np.reshape(row_block, (len(row_block), rows)),
    }


def _shape(coded: Coded) -> tuple[int, ...]:
    right = (coded.columns, coded.columns) if coded.right is None else coded.right.shape
    return (*coded.left.shape, *right, coded.right is None)


def _bases(coded: Coded) -> list[np.ndarray]:
    return [
        coded.left,
        coded.left.T,
        *([] if coded.right is None else [coded.right.T, coded.right]),
    ]


def lay_out(
    terms: Sequence[Coded], levels: Sequence[np.ndarray], start: int, scalars: ScalarTable
) -> layout.Effects:
    """`levels` give each row's place in each term's table, or −1 where the term skips the row."""
    ends = np.cumsum([0] + [coded.term.levels for coded in terms])
    entries = [np.where(own < 0, ends[-1], own + at) for own, at in zip(levels, ends, strict=False)]
    offsets = [np.zeros(c.term.levels) + getattr(c.term, "offset", 0.0) for c in terms]
    widenings = [getattr(coded.term, "widened_by", {}) for coded in terms]
    return layout.Effects(
        start=start,
        scale=np.array([scalars.place(coded.term.scale.name) for coded in terms], dtype=np.int64),
        concentration=np.array([scalars.place("concentration", coded.margin) for coded in terms]),
        first=np.cumsum([0] + [coded.size for coded in terms]),
        first_widening=np.cumsum([0, *map(len, widenings)]),
        widening_scale=np.array([scalars.place(scale) for own in widenings for scale in own]),
        widening_share=np.array([share for own in widenings for share in own.values()]),
        shapes=np.reshape([_shape(coded) for coded in terms], (-1, 5)),
        bases=joined([basis for coded in terms for basis in _bases(coded)]),
        spread=joined([np.zeros(coded.size) + coded.spread for coded in terms]),
        information=joined([coded.information for coded in terms]),
        softness=joined([np.zeros(coded.size) + coded.softness for coded in terms]),
        tilt=joined([coded.tilt for coded in terms]),
        offset=joined([*offsets, np.zeros(1)]),
        **_lookups(terms, entries),  # type: ignore[arg-type]
    )
