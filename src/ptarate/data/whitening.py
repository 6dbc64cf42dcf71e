"""A pulsar's white noise N, with ECORR, and its timing model in the space that N whitens."""

from dataclasses import replace

import numpy as np

from ptarate.data.array import Pulsar
from ptarate.data.noise.terms import PulsarNoise

_RANK_TOLERANCE = 1e-12


def whiten(noise: PulsarNoise, columns: np.ndarray, transpose: bool = False) -> np.ndarray:
    """W x, or Wᵀ x, for each column x, where WᵀW = N⁻¹."""
    scale = 1 / np.sqrt(noise.variance_s2)[:, None]
    result = columns.copy() if transpose else columns * scale
    if noise.overlapping is not None:
        result = noise.overlap_whitener @ result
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


def timing_basis(pulsar: Pulsar, noise: PulsarNoise) -> np.ndarray:
    """An orthonormal basis of the whitened timing model."""
    columns = whiten(noise, pulsar.design)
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
