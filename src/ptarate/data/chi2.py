"""How well a noise model fits one pulsar's residuals."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ptarate.data.array import Pulsar
from ptarate.data.noise.terms import PulsarNoise
from ptarate.data.whitening import timing_basis, whiten, with_spin_terms
from ptarate.model.fourier import fourier_basis, mode_variances


class WhitenedChi2(NamedTuple):
    chi2: float  # rᵀ C⁻¹ r, with the timing model projected out
    dof: int
    log_likelihood: float  # up to a constant that depends on the white noise and the timing model alone


def whitened_chi2(pulsar: Pulsar, noise: PulsarNoise, span_s: float) -> WhitenedChi2:
    """χ² of the pulsar's own residuals, with every process marginalized. `span_s` is the array's."""
    columns = [(pulsar.residuals_s - noise.delay_s)[:, None], noise.basis_s]
    if red := noise.red:
        deviations = np.sqrt(mode_variances(red.modes, span_s, red.log10_A, red.gamma))
        columns.append(fourier_basis(pulsar.toas_s, red.modes, span_s) * deviations)
    white = whiten(noise, np.hstack(columns))
    timing = timing_basis(with_spin_terms(pulsar), noise)
    white -= timing @ (timing.T @ white)

    residuals, basis = white[:, 0], white[:, 1:]
    factor = cho_factor(np.eye(basis.shape[1]) + basis.T @ basis)
    fitted = cho_solve(factor, basis.T @ residuals)
    chi2 = float(np.sum((residuals - basis @ fitted) ** 2) + fitted @ fitted)
    return WhitenedChi2(chi2, len(residuals) - timing.shape[1], -chi2 / 2 - np.log(np.diag(factor[0])).sum())
