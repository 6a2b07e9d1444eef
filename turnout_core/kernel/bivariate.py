"""The bivariate normal distribution function Φ₂(h, k; ρ) and its gradient.

By Plackett's identity ∂Φ₂/∂ρ = φ₂. Put ρ = tanh t, A = (h + k)²/8 and B = (h − k)²/8; then

    φ₂ dρ = exp(−A(1 + e⁻²ᵗ) − B(1 + e²ᵗ)) sech t dt / 2π.

Integrating from ρ = 0, where Φ₂ = Φ(h)Φ(k), takes a few nodes that all points share. That form
cancels in the tails, so such points are done again from ρ = −1, where every term is positive.
"""

import math

import numpy as np

from turnout_core.kernel.jit import piece
from turnout_core.kernel.special import dot, exp, normal, normal_into

_MOST_NODES = 32
_NODES, _WEIGHTS = np.zeros((2, _MOST_NODES + 1, _MOST_NODES))  # row n: Gauss–Legendre on (0, 1)
for _n in range(4, _MOST_NODES + 1, 2):
    _x, _w = np.polynomial.legendre.leggauss(_n)
    _NODES[_n, :_n], _WEIGHTS[_n, :_n] = (_x + 1) / 2, _w / 2
_PANEL_NODES = ((np.arange(8)[:, None] + _NODES[16, :16]) / 8).ravel()
_PANEL_WEIGHTS = np.tile(_WEIGHTS[16, :16] / 8, 8)
_NEGLIGIBLE = 28.0  # log units below the integrand's peak


@piece
def _from_opposite(h: float, k: float, end: float, scratch: np.ndarray) -> float:
    """Φ₂ at ρ = tanh(end), integrated over the stretch of t where the integrand matters."""
    a, b = (h + k) ** 2 / 8 + 1e-300, (h - k) ** 2 / 8 + 1e-300
    # With y = e²ᵗ the integrand is within a factor of two of exp(−a/y − b·y − |t|).
    root = 0.5 + math.sqrt(0.25 + 4 * a * b)
    y = min(min(max(1.0, 2 * a / root), root / (2 * b)), math.exp(2 * end))
    cutoff = a / y + b * y + abs(math.log(y)) / 2 + _NEGLIGIBLE
    root = cutoff + math.sqrt(cutoff * cutoff - 4 * a * b)
    reach = cutoff - 2 * math.sqrt(a * b)
    low = max(0.5 * math.log(2 * a / root), -reach)
    high = min(min(0.5 * math.log(root / (2 * b)), reach), end)
    for i in range(len(scratch)):
        e = exp(low + (high - low) * _PANEL_NODES[i])
        scratch[i] = exp(-a * (1 + 1 / (e * e)) - b * (1 + e * e)) * e / (1 + e * e)
    total = dot(scratch, _PANEL_WEIGHTS) * (high - low) / math.pi
    if h + k > 0:
        total += normal(min(h, k))[0] - normal(-max(h, k))[0]
    return total


@piece
def bivariate_into(
    h: np.ndarray, second: np.ndarray, sign: np.ndarray, rho: float, floor: float, out: np.ndarray
) -> None:
    """Φ₂(h, k; sign·ρ) and its derivatives by h, k and ρ, into the first four rows of `out`.

    The rows of `second` are k, Φ(k) and φ(k), which callers have at hand. Where Φ(k) is below
    `floor`, the caller needs only absolute accuracy.
    """
    n, k, cdf_k, pdf_k = len(h), second[0], second[1], second[2]
    value, by_h, by_k, by_rho = out[0], out[1], out[2], out[3]
    work = np.empty((4, n))
    a, b, cdf, shifted = work[0], work[1], work[2], work[3]
    for i in range(n):
        a[i] = (h[i] + sign[i] * k[i]) ** 2 / 8
        b[i] = (h[i] - sign[i] * k[i]) ** 2 / 8
    value[:] = 0.0
    end = math.atanh(rho)
    nodes = 2 * int(min(2.8 + 4 * abs(end), _MOST_NODES / 2))
    for j in range(nodes):
        e = math.exp(end * _NODES[nodes, j])
        weight = _WEIGHTS[nodes, j] * end * e / (1 + e * e) / math.pi
        times_a, times_b = 1 + 1 / (e * e), 1 + e * e
        for i in range(n):
            value[i] += weight * exp(-a[i] * times_a - b[i] * times_b)

    normal_into(h, cdf, by_h)
    scratch = np.empty(len(_PANEL_NODES))
    for i in range(n):
        independent = cdf[i] * cdf_k[i]
        value[i] = independent + sign[i] * value[i]
        doubtful = value[i] < 1e-3 * independent or a[i] + b[i] > 9.0 or abs(end) > 3.3
        # Where one event is all but certain, the whole integral is too small to matter.
        certain = 1 - max(cdf[i], cdf_k[i]) < 3e-7 * independent
        if doubtful and not certain and cdf_k[i] >= floor:
            value[i] = _from_opposite(h[i], k[i], sign[i] * end, scratch)

    inverse_sd = 1 / math.sqrt((1 - rho) * (1 + rho))
    for i in range(n):
        shifted[i] = (h[i] - sign[i] * rho * k[i]) * inverse_sd
    normal_into(shifted, by_k, by_rho)
    for i in range(n):
        by_k[i] *= pdf_k[i]
        by_rho[i] *= sign[i] * pdf_k[i] * inverse_sd
    for i in range(n):
        by_h[i] *= normal((k[i] - sign[i] * rho * h[i]) * inverse_sd)[0]
