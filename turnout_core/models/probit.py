"""Normal distribution functions as PyTensor graphs, for the PyMC statements."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from turnout_core.models.mixture import LOG_SPACING, NODES

_ROOTS, _PLAIN = np.polynomial.legendre.leggauss(32)
_NODES, _WEIGHTS = ((_ROOTS + 1) / 2) ** 2, _PLAIN * (_ROOTS + 1) / 2  # on (0, 1), dense near 0
_REACH = 7.0  # in standard deviations; the integrand beyond is negligible


def cdf(x: Any) -> Any:
    return 0.5 * pt.erfc(-x / np.sqrt(2))


def bivariate_cdf(h: Any, k: Any, rho: Any) -> Any:
    """Φ₂ by the paper's identity, ∫ φ(u) Φ((h + ρu)/√(1 − ρ²)) du over u > −k.

    Every term is positive, so tails do not cancel. The rule is split where Φ is steepest, and is
    good up to about |ρ| = 0.99; the kernel's own method has no such limit.
    """
    low = pt.maximum(-k, -_REACH)
    high = disconnected_grad(pt.sqrt(pt.maximum(low, 0) ** 2 + _REACH**2))
    steepest = disconnected_grad(pt.clip(-h * rho / (rho**2 + 1e-9), low, high))
    total = 0.0
    for end, direction in ((low, -1), (high, 1)):
        length = (end - steepest)[..., None]
        u = steepest[..., None] + length * _NODES
        given = cdf((h[..., None] + rho[..., None] * u) / pt.sqrt(1 - rho[..., None] ** 2))
        total += direction * (length * _WEIGHTS * pt.exp(-(u**2) / 2) * given).sum(axis=-1)
    return total / np.sqrt(2 * np.pi)


def mixture(nu: Any) -> tuple[Any, Any]:
    """Nodes √w and weights for w ~ Gamma(ν/2, ν/2)."""
    log_w = NODES * pt.sqrt(2 / (nu + 0.5))
    weights = pt.exp(nu / 2 * (log_w - pt.expm1(log_w)) + LOG_SPACING)
    return pt.exp(log_w / 2), weights / weights.sum()
