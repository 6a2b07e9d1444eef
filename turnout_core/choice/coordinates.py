"""Coordinates in which the posterior is nearly a standard normal, from a Laplace approximation.

They change how quickly the sampler moves and never where it goes. Each term's coefficients are
rotated so that the data bear on them one by one, and each is then centred as far as its data
warrant, given its τ. The terms that come last, which the data pin once the others are known, are
sampled as offsets from where the others put them.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg, optimize

from turnout_core.choice import terms
from turnout_core.choice.kernel.layout import Coordinates
from turnout_core.choice.model import ChoiceModel
from turnout_core.choice.problem import Problem
from turnout_core.choice.terms import MOST_LEVELS, Term
from turnout_core.models.bases import zero_sum_basis

_MOST_COUPLED = 800
_ORDER = (terms.POLL_BY_GROUP, terms.UNPOLLED, terms.MAIN, terms.POLL, terms.CONTEXT, terms.MEAN)


def _turn(term: Term) -> int:
    """The order of the terms. Those of turn 0 are many, and little bound up with each other."""
    if len(term.columns) > 1 or len(term.levels) > MOST_LEVELS:
        return 0
    return 1 + _ORDER.index(term.scale)


def plain_coordinates(model: ChoiceModel) -> Coordinates:
    """Each coefficient in units of its τ. A block is a term, or some levels of a wide one."""
    options, contrasts = len(model.options), zero_sum_basis(len(model.options))
    blocks, matrices, scale = [], [], list[int]()
    for t, term in sorted(enumerate(model.terms), key=lambda entry: _turn(entry[1])):
        (levels, width), row = term.basis.shape, model.first_row[t]
        step = levels if width < levels else MOST_LEVELS
        for low in range(0, levels, step):
            basis = term.basis if width < levels else np.eye(min(step, levels - low))
            matrix = np.kron(basis, contrasts).T
            blocks.append([len(scale), len(matrix), (row + low) * options, matrix.shape[1]])
            matrices.append(matrix.ravel())
            scale += [t] * len(matrix)
    median, spread = np.array(model.scales).T
    nothing = np.zeros(len(scale))
    return Coordinates(
        nothing,
        nothing,
        np.empty((0, len(scale))),
        np.array(scale),
        np.array(blocks),
        np.concatenate(matrices),
        np.log(median),
        spread,
    )


def well_shaped(model: ChoiceModel, on_step: Callable[[], None]) -> Problem:
    """The problem to sample. `on_step` is called often, and may raise to stop."""
    axes = plain_coordinates(model)
    plain, n, held = Problem(model, axes), len(axes.scale), len(model.terms)
    first_scale = plain.size - len(axes.spread)
    # The terms' scales are held while the rest is optimised, as their joint mode is no guide.
    moving = np.r_[:first_scale, first_scale + held : plain.size]
    x = np.zeros(plain.size)
    for last in (False, True):
        x[moving] = _mode(plain, x, moving, on_step)
        curvature = _curvature(plain, x, n, on_step)
        if not last:
            x[:n], shift = _likelier_scales(axes, x[:n], curvature, x[first_scale:][:held])
            x[first_scale : first_scale + held] = shift
    scales = np.exp(axes.log_median + axes.spread * x[first_scale:])[axes.scale]
    loose = sum(_turn(model.terms[t]) == 0 for t in axes.scale)
    shaped = _rotated(axes, x[:n], linalg.inv(curvature), scales, max(loose, n - _MOST_COUPLED))
    x[:n] = 0
    return Problem(model, shaped, x)


def _mode(
    problem: Problem, x: np.ndarray, moving: np.ndarray, on_step: Callable[[], None]
) -> np.ndarray:
    x = x.copy()

    def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
        on_step()
        x[moving] = values
        logp, grad = problem.log_density(x)
        return (-logp, -grad[moving]) if np.isfinite(logp) else (1e15, np.zeros(len(moving)))

    settings = {"maxiter": 500, "ftol": 1e-8}
    return optimize.minimize(loss, x[moving], jac=True, method="L-BFGS-B", options=settings).x


def _curvature(problem: Problem, x: np.ndarray, n: int, on_step: Callable[[], None]) -> np.ndarray:
    """Of the first n coordinates, by differences, and nowhere less than the prior's."""
    slope, rows, step = problem.log_density(x)[1][:n], np.empty((n, n)), 1e-3
    for i in range(n):
        on_step()
        moved = x.copy()
        moved[i] += step
        rows[i] = (slope - problem.log_density(moved)[1][:n]) / step
    values, vectors = linalg.eigh(np.nan_to_num(rows + rows.T, posinf=0, neginf=0) / 2)
    return (vectors * np.maximum(values, 1)) @ vectors.T


def _likelier_scales(
    axes: Coordinates, mode: np.ndarray, curvature: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mode and the terms' standardised log scales that a Gaussian likelihood would favour."""
    data, pull = curvature - np.eye(len(mode)), curvature @ mode
    spread, position = axes.spread[: len(start)], start.copy()
    for _ in range(6):
        ratio = np.exp(spread * (position - start))[axes.scale]
        covariance = linalg.inv(data + np.diag(ratio**-2))
        mode = covariance @ pull / ratio
        size = np.bincount(axes.scale, mode**2)
        settled = np.bincount(axes.scale, 1 - np.diag(covariance) / ratio**2)
        slope = spread * (size - settled) - position
        step = np.clip(slope / (spread**2 * (size + settled) + 1), -1, 1)
        position += step
    return mode * np.exp(-spread * step)[axes.scale], position


def _rotated(
    axes: Coordinates,
    mode: np.ndarray,
    covariance: np.ndarray,
    scales: np.ndarray,
    coupled_from: int,
) -> Coordinates:
    """`mode` and `covariance` are in units of `scales`."""
    n, matrices, mode, place = len(mode), axes.matrices.copy(), mode.copy(), 0
    factor, variance = linalg.cholesky(covariance, lower=True), np.empty(n)
    start = min(
        first for first in axes.blocks[:, 0] if first >= min(coupled_from, axes.blocks[-1, 0])
    )
    for first, count, _, effects in axes.blocks:
        own = slice(first, first + count)
        spread = factor[own, own] @ factor[own, own].T if first >= start else covariance[own, own]
        variance[own], rotation = linalg.eigh(spread)
        covariance[own] = rotation.T @ covariance[own]
        covariance[:, own] = covariance[:, own] @ rotation
        mode[own] = rotation.T @ mode[own]
        matrix = matrices[place : place + count * effects].reshape(count, effects)
        matrix[:] = rotation.T @ matrix
        place += matrix.size
    factor = linalg.cholesky(covariance, lower=True)
    residuals = linalg.solve_triangular(factor, np.eye(n)[:, start:], lower=True, trans="T").T
    regression = np.tril(-residuals * np.diag(factor)[start:, None], start - 1)
    mode[start:] -= regression @ mode
    return axes._replace(
        information=np.maximum(1 / variance - 1, 0) / scales**2,
        pull=mode / (variance * scales),
        coupling=regression / np.outer((variance * scales)[start:], scales),
        matrices=matrices,
    )
