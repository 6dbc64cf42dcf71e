"""How well a noise model fits one pulsar's residuals."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ptarate.data.array import Pulsar
from ptarate.data.noise import PulsarNoise
from ptarate.physics.background import fourier_basis, mode_variances

_RANK_TOLERANCE = 1e-10


class Goodness(NamedTuple):
    chi2: float  # rᵀ C⁻¹ r, with the timing model projected out
    dof: int
    log_likelihood: float  # up to a constant that depends on the white noise and the timing model alone


def whiten(noise: PulsarNoise, columns: np.ndarray) -> np.ndarray:
    """W x for each column x, where WᵀW is the inverse of the white and ECORR covariance."""
    weight = 1 / np.sqrt(noise.variance_s2)
    white = columns * weight[:, None]
    rows = np.flatnonzero(noise.epoch >= 0)
    if len(rows):
        epoch, w = noise.epoch[rows], weight[rows]
        norm = np.bincount(epoch, w**2, len(noise.ecorr_s))
        shrink = (1 - 1 / np.sqrt(1 + noise.ecorr_s**2 * norm)) / norm
        along = np.zeros((len(norm), columns.shape[1]))
        np.add.at(along, epoch, w[:, None] * white[rows])
        white[rows] -= (w * shrink[epoch])[:, None] * along[epoch]
    return white


def goodness(pulsar: Pulsar, noise: PulsarNoise, span_s: float) -> Goodness:
    """χ² of the pulsar's own residuals, with every process marginalized. `span_s` is the array's."""
    columns = [(pulsar.residuals_s - noise.delay_s)[:, None], noise.basis_s]
    if red := noise.red:
        deviations = np.sqrt(mode_variances(red.modes, span_s, red.log10_A, red.gamma))
        columns.append(fourier_basis(pulsar.toas_s, red.modes, span_s) * deviations)
    white = whiten(noise, np.hstack(columns))
    timing = _timing_basis(pulsar, noise)
    white -= timing @ (timing.T @ white)

    residuals, basis = white[:, 0], white[:, 1:]
    factor = cho_factor(np.eye(basis.shape[1]) + basis.T @ basis)
    fitted = cho_solve(factor, basis.T @ residuals)
    chi2 = float(np.sum((residuals - basis @ fitted) ** 2) + fitted @ fitted)
    return Goodness(chi2, len(residuals) - timing.shape[1], -chi2 / 2 - np.log(np.diag(factor[0])).sum())


def _timing_basis(pulsar: Pulsar, noise: PulsarNoise) -> np.ndarray:
    """An orthonormal basis of the whitened timing model, with offset, spin and spin-down always in it."""
    design = whiten(noise, pulsar.design)
    lengths = np.linalg.norm(design, axis=0)
    vectors, sizes, _ = np.linalg.svd(design[:, lengths > 0] / lengths[lengths > 0], full_matrices=False)
    basis = vectors[:, sizes > _RANK_TOLERANCE]

    time = (pulsar.toas_s - pulsar.toas_s.mean()) / max(np.ptp(pulsar.toas_s), 1.0)
    spin = np.linalg.qr(whiten(noise, np.vander(time, 3)))[0]
    vectors, sizes, _ = np.linalg.svd(spin - basis @ (basis.T @ spin), full_matrices=False)
    # A real design matrix holds the spin terms only to about 1e-4, since its clock is the pulsar's.
    return np.hstack([basis, vectors[:, sizes > 1e-2]])
