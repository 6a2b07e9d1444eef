"""The kernel's special functions against SciPy and quadrature."""

import numba
import numpy as np
import pytest
from scipy import integrate, special, stats

from turnout_core.kernel import entry
from turnout_core.kernel.special import digamma, exp, log, normal
from turnout_core.models import probit
from turnout_core.models.bases import random_walk_basis, zero_sum_basis


@numba.njit
def ours(x):
    return exp(x), log(abs(x)), normal(x / 19)[0], normal(x / 19)[1], digamma(abs(x))


def test_scalar_functions_hold_their_relative_accuracy():
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.uniform(-700, 700, 2000), rng.normal(0, 20, 2000), [1e-9, -1e-200]])
    z = x / 19
    expected = [np.exp(x), np.log(abs(x)), special.ndtr(z), stats.norm.pdf(z)]
    found = np.transpose([ours(value) for value in x])
    np.testing.assert_allclose(found[:4], expected, rtol=2e-12)
    np.testing.assert_allclose(found[4], special.digamma(abs(x)), rtol=1e-12, atol=1e-12)


def by_quadrature(h, k, rho):
    """The paper's one-dimensional integral, scaled by its peak so that tails keep their digits."""

    def log_integrand(u):
        return -u * u / 2 + special.log_ndtr((h - rho * u) / np.sqrt(1 - rho**2))

    grid = np.linspace(min(k, 0) - 40, k, 8001)
    peak = log_integrand(grid).max()
    kept = grid[log_integrand(grid) > peak - 40]
    low, high = kept[0] - 0.02, min(kept[-1] + 0.02, k)
    area, _ = integrate.quad(
        lambda u: np.exp(log_integrand(u) - peak),
        low, high, points=np.linspace(low, high, 12)[1:-1], epsabs=0, epsrel=1e-10, limit=200,
    )  # fmt: skip
    return area * np.exp(peak) / np.sqrt(2 * np.pi)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("size", [0.02, 0.29, 0.49, 0.66, 0.9, 0.99, 0.999])
def test_bivariate_cdf_holds_1e_6_relative_error_into_the_tails(size, sign):
    rng = np.random.default_rng(1)
    h, k = rng.normal(0, np.repeat([1.5, 3, 7], 40), (2, 120))
    k[::8], k[1::8] = h[::8] + 0.003, 0.003 - h[1::8]  # where the integrand has a boundary layer
    expected = np.array([by_quadrature(a, b, sign * size) for a, b in zip(h, k, strict=True)])
    usable = expected > 1e-280
    assert (expected[usable] < 1e-20).any()
    found = entry.bivariate_cdf(h, k, sign * size)
    np.testing.assert_allclose(found[usable], expected[usable], rtol=1e-6)
    assert (found[~usable] < 1e-270).all()


@pytest.mark.parametrize("rho", [-0.99, -0.5, 0.0, 0.7, 0.99])
def test_bivariate_cdf_at_the_origin_is_sheppards_formula(rho):
    assert entry.bivariate_cdf(0, 0, rho) == pytest.approx(0.25 + np.arcsin(rho) / (2 * np.pi))


@pytest.mark.parametrize(("nu", "error"), [(1, 1e-3), (3, 1e-4), (10, 1e-4), (100, 1e-3)])
def test_the_mixture_gives_students_distribution(nu, error):
    mode = "FAST_COMPILE"
    roots, weights = (part.eval(mode=mode) for part in probit.mixture(np.float64(nu)))
    x = np.linspace(-4, 4, 17)
    found = special.ndtr(np.outer(x, roots)) @ weights
    np.testing.assert_allclose(found, stats.t.cdf(x, nu), rtol=error)


@pytest.mark.parametrize("levels", [2, 3, 7])
def test_bases_are_orthonormal_and_sum_to_zero(levels):
    for basis in zero_sum_basis(levels), random_walk_basis(levels)[0]:
        np.testing.assert_allclose(basis @ basis.T, np.eye(levels) - 1 / levels, atol=1e-12)


def test_the_random_walk_has_independent_equal_steps():
    basis, spread = random_walk_basis(7)
    steps = np.diff(basis * spread, axis=0)
    covariance = steps @ steps.T
    np.testing.assert_allclose(covariance, covariance[0, 0] * np.eye(6), atol=1e-12)
