"""Rank-normalised split R-hat and bulk ESS for many quantities at once.

These are the estimators of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). ArviZ loops
over quantities in Python, which would take longer than the sampling; the tests hold the two equal.
"""

import numpy as np
import scipy

_BATCH = 64


def rhat_and_ess(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For (chain, draw, quantity). Tied draws take neighbouring ranks, not their mean."""
    chains, length, count = draws.shape
    half = length // 2
    size = 2 * chains * half
    scores = scipy.special.ndtri((np.arange(1, size + 1) - 3 / 8) / (size + 1 / 4))
    rhat, ess = np.empty(count), np.empty(count)

    def normalised(order: np.ndarray) -> np.ndarray:
        z = np.empty(order.shape)
        np.put_along_axis(z, order, scores[None], axis=1)
        return z.reshape(len(z), 2 * chains, half)

    for start in range(0, count, _BATCH):
        part = slice(start, start + _BATCH)
        split = np.concatenate([draws[:, :half, part], draws[:, length - half :, part]])
        values = np.ascontiguousarray(split.reshape(size, -1).T)
        order = np.argsort(values, axis=1)
        median = np.take_along_axis(values, order[:, size // 2 - 1 : size // 2 + 1], 1).mean(axis=1)
        bulk, folded = normalised(order), normalised(np.argsort(abs(values - median[:, None])))
        rhat[part], ess[part] = np.maximum(_rhat(bulk), _rhat(folded)), _ess(bulk)
    return rhat, ess


def _rhat(z: np.ndarray) -> np.ndarray:
    length, means = z.shape[2], z.mean(axis=2)
    within = (np.einsum("qcd,qcd->qc", z, z) - length * means**2).mean(axis=1) / (length - 1)
    return np.sqrt(means.var(axis=1, ddof=1) / within + (length - 1) / length)


def _ess(z: np.ndarray) -> np.ndarray:
    """By Geyer's initial monotone sequence."""
    count, chains, length = z.shape
    means, padded = z.mean(axis=2), scipy.fft.next_fast_len(2 * length, real=True)
    spectrum = scipy.fft.rfft((z - means[..., None]).astype(np.float32), padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1, dtype=np.float64)
    covariance = scipy.fft.irfft(power, padded)[:, :length] / length
    within = covariance[:, :1] * length / (length - 1)
    rho = 1 - (within - covariance) / (covariance[:, :1] + means.var(axis=1, ddof=1)[:, None])
    rho[:, 0] = 1
    lags = 2 * ((length - 1) // 2)
    pairs = rho[:, :lags].reshape(count, -1, 2).sum(axis=2)
    positive = np.logical_and.accumulate(pairs > 0, axis=1)
    positive[:, -1] = False
    time = 2 * (np.minimum.accumulate(pairs, axis=1) * positive).sum(axis=1) - 1
    time += np.maximum(rho[np.arange(count), 2 * positive.sum(axis=1)], 0)
    return chains * length / np.maximum(time, 1 / np.log10(chains * length))
