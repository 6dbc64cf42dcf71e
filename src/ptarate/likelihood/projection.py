"""One pulsar's fixed noise, written as C⁻¹ = N⁻¹ − G Gᵀ.

N is the white noise with ECORR. The columns of G take out the timing model, and weigh down the fixed processes.
"""

from dataclasses import replace

import numpy as np

from ptarate.data.array import Pulsar
from ptarate.data.noise import PulsarNoise
from ptarate.physics.background import fourier_basis, mode_variances

_RANK_TOLERANCE = 1e-12


def whiten(noise: PulsarNoise, columns: np.ndarray, transpose: bool = False) -> np.ndarray:
    """W x, or Wᵀ x, for each column x, where WᵀW = N⁻¹."""
    scale = 1 / np.sqrt(noise.variance_s2)[:, None]
    result = columns.copy() if transpose else columns * scale
    if len(noise.ecorr_s):
        members = np.flatnonzero(noise.epoch >= 0)
        epoch = noise.epoch[members]
        weight = np.bincount(epoch, scale[members, 0] ** 2, len(noise.ecorr_s))
        shrink = (1 - 1 / np.sqrt(1 + noise.ecorr_s**2 * weight)) / np.maximum(weight, 1e-300)
        sums = np.zeros((len(weight), columns.shape[1]))
        np.add.at(sums, epoch, scale[members] * result[members])
        result[members] -= scale[members] * (shrink[:, None] * sums)[epoch]
    return result * scale if transpose else result


def weigh(noise: PulsarNoise, columns: np.ndarray) -> np.ndarray:
    """N⁻¹ x for each column x."""
    return whiten(noise, whiten(noise, columns), transpose=True)


def _orthonormal(columns: np.ndarray) -> np.ndarray:
    norms = np.linalg.norm(columns, axis=0)
    basis, values, _ = np.linalg.svd(columns[:, norms > 0] / norms[norms > 0], full_matrices=False)
    return basis[:, values > _RANK_TOLERANCE * values.max(initial=0)]


def with_spin_terms(pulsar: Pulsar) -> Pulsar:
    """Add offset, spin and spin-down where the design matrix lacks them: they absorb most of a ramp."""
    x = (pulsar.toas_s - pulsar.toas_s.mean()) / max(np.ptp(pulsar.toas_s), 1.0)
    terms = np.column_stack([np.ones_like(x), x, x**2])
    design = pulsar.design / np.maximum(np.linalg.norm(pulsar.design, axis=0), 1e-300)
    fitted = design @ np.linalg.lstsq(design.T @ design, design.T @ terms, rcond=1e-14)[0]
    lacking = np.linalg.norm(terms - fitted, axis=0) > 1e-3 * np.linalg.norm(terms, axis=0)
    return replace(pulsar, design=np.hstack([pulsar.design, terms[:, lacking]])) if lacking.any() else pulsar


def low_rank_part(
    pulsar: Pulsar, noise: PulsarNoise, span_s: float, fold_red: bool
) -> tuple[np.ndarray, int]:
    """G, and the degrees of freedom that the timing model leaves. `fold_red` fixes the red noise."""
    timing = _orthonormal(whiten(noise, pulsar.design))
    processes = noise.basis_s
    if fold_red and noise.red is not None:
        scales = np.sqrt(mode_variances(noise.red.modes, span_s, noise.red.log10_A, noise.red.gamma))
        processes = np.hstack([processes, fourier_basis(pulsar.toas_s, noise.red.modes, span_s) * scales])
    columns = timing
    if processes.shape[1]:
        processes = whiten(noise, processes)
        for _ in range(2):  # the second pass removes the rounding of the first
            processes -= timing @ (timing.T @ processes)
        basis, values, _ = np.linalg.svd(processes, full_matrices=False)
        felt = values > 1e-7
        columns = np.hstack([timing, basis[:, felt] * (values / np.hypot(1, values))[felt]])
    return whiten(noise, columns, transpose=True), len(pulsar.toas_s) - timing.shape[1]
