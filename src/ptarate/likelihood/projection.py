"""One pulsar's fixed noise, written as C⁻¹ = N⁻¹ − G Gᵀ.

N is the white noise with ECORR. The columns of G take out the timing model, and weigh down the fixed processes.
"""

import numpy as np

from ptarate.data.array import Pulsar
from ptarate.data.noise.terms import PulsarNoise
from ptarate.data.whitening import timing_basis, whiten
from ptarate.model.fourier import fourier_basis, mode_variances


def low_rank_part(
    pulsar: Pulsar, noise: PulsarNoise, span_s: float, fixed_red: bool
) -> tuple[np.ndarray, int]:
    """G, and the degrees of freedom that the timing model leaves. `fixed_red` puts the red noise in G."""
    timing = timing_basis(pulsar, noise)
    processes = noise.basis_s
    if fixed_red and noise.red is not None:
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
