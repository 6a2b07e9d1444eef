"""What a fit expects a poll's respondents to say."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import scipy

from turnout_core.data.groups import dense_index
from turnout_core.errors import SpecError
from turnout_core.inference.poststratify import Poststratifier
from turnout_core.kernel import entry
from turnout_core.models import mixture
from turnout_core.models.cell_sets import ModelCells, recorded
from turnout_core.models.inputs import poll_counts
from turnout_core.models.model import Model, Poll

_MOST_AT_ONCE = 200_000  # draws × cells


class Respondents:
    """A poll's respondents in *rows*: those alike in all that the model knows of them, and in `by`.

    `rows` has those columns, and `count` is (row, answer). `of_row` places each row of the poll's
    own table.
    """

    def __init__(
        self, model: Model, posterior: Mapping[str, np.ndarray], poll: Poll, by: Sequence[str] = ()
    ) -> None:
        self.poll, self._model, self._posterior = poll, model, posterior
        for column, known in model.data.poll_resolution(poll.table, by).items():
            if known != column:
                source = poll.survey.source or poll.name
                raise SpecError(f"{source}: column {column!r} is missing.")
        columns = tuple(dict.fromkeys([*by, *poll.columns]))
        grid = ModelCells(model, [*columns, *poll.bias.columns])
        counts = poll_counts(grid, replace(poll, columns=columns))
        self._sets, self._members = counts.sets, grid.cells.iloc[counts.sets.cell]
        rows = recorded(model.data, poll.table, columns)
        keys = [counts.sets.of_row, *(rows[column].array.codes for column in by)]
        index, first = dense_index(keys, len(rows))
        self.rows, self._set = rows.iloc[first].reset_index(drop=True), counts.sets.of_row[first]
        self.of_row = index
        self.count = np.zeros((len(first), poll.levels))
        np.add.at(self.count, (index, poll.answer.to_numpy()), poll.table["count"].to_numpy())

    def _draws(self, name: str | None, draws: np.ndarray) -> np.ndarray:
        values = self._posterior[str(name)]
        return values.reshape(-1, *values.shape[2:])[draws]

    def _predictor(self, which: str, draws: np.ndarray) -> np.ndarray:
        predictor = self.poll.bias if which == "bias" else getattr(self._model, which)
        thinned = {n: self._draws(n, draws)[None] for n in self._posterior}
        return Poststratifier(self._model.data, predictor, thinned, self._members).predictor()

    def _by_row(self, by_member: np.ndarray) -> np.ndarray:
        """The mean over each row's set, along the last axis."""
        sets = self._sets
        return np.add.reduceat(by_member * sets.share, sets.first[:-1], axis=-1)[..., self._set]

    def _batches(self, draws: np.ndarray) -> Iterator[np.ndarray]:
        yield from np.array_split(
            draws, min(len(draws), 1 + len(draws) * len(self._members) // _MOST_AT_ONCE)
        )

    def turnout(self, draws: np.ndarray) -> np.ndarray:
        """That of everybody like each row, whether they answer polls or not, (draw, row)."""
        parts = [
            self._by_row(scipy.special.ndtr(self._predictor("turnout", d)))
            for d in self._batches(draws)
        ]
        return np.concatenate(parts)

    def chances(self, draws: np.ndarray, *, truthful: bool = False) -> np.ndarray:
        """P(answer | responded) as (draw, row, answer); if `truthful`, of not voting and voting.

        P(answer ≥ j) is Φ(η* − cⱼ), where η* adds over-reporting and the poll's bias to η. In FS
        it is Φ₂(η* − cⱼ, ηˢ; ρ) / Φ(ηˢ). GG's calibration comes after the poll, and plays no part.
        """
        at_least = np.concatenate([self._at_least(d, truthful) for d in self._batches(draws)])
        steps = -np.diff(at_least.clip(0, 1), axis=1, prepend=1, append=0)
        return np.maximum(steps, 0).transpose(0, 2, 1)

    def claimed(self, draws: np.ndarray) -> np.ndarray:
        """The chance of an answer that counts as voting, (draw, row)."""
        return self.chances(draws)[..., self.poll.voting_from :].sum(axis=2)

    def _at_least(self, draws: np.ndarray, truthful: bool) -> np.ndarray:
        """(draw, cutpoint, row)"""
        model, poll = self._model, self.poll
        height = self._predictor("turnout", draws)[:, None]
        if not truthful and poll.name in (polls := model.spec.surveys or ()):
            if poll.bias.terms:
                height += self._predictor("bias", draws)[:, None]
            if "overreporting" in self._posterior:
                height += self._draws("overreporting", draws)[:, polls.index(poll.name), None, None]
            if poll.cutpoints:
                height = height - self._draws(poll.cutpoints, draws)[..., None]
        if model.response is None:
            return self._by_row(scipy.special.ndtr(height))
        response = self._predictor("response", draws)
        return np.array(
            [self._given_answering(*each) for each in zip(draws, height, response, strict=True)]
        )

    def _given_answering(self, draw: np.ndarray, height: np.ndarray, eta: np.ndarray) -> np.ndarray:
        roots, weights = np.ones(1), np.ones(1)
        if "degrees_of_freedom" in self._posterior:
            roots, weights = mixture.nodes(float(self._draws("degrees_of_freedom", draw)))
        k = eta[:, None] * roots
        both = entry.bivariate_cdf(height[..., None], k, float(self._draws("rho", draw))) @ weights
        return self._by_row(both) / np.maximum(
            self._by_row(scipy.special.ndtr(k) @ weights), 1e-300
        )
