"""The arrays that the likelihood's kernels share.

A burst is linear in a = h (cos 2ψ, sin 2ψ), so with EFAC e

    ln L = ln L(no burst) + (a·b − a·M·a / 2) / e².

b and M depend on the epochs and sky positions alone. Each has a *hard* part, from the fixed noise, less a *soft*
part from the processes whose amplitudes are sampled.
"""

from typing import NamedTuple

import numpy as np

STRAIN_UNIT = 1e-15  # of a burst's amplitudes, and of the background's
LOG10_STRAIN_UNIT = -15.0

# What is sampled besides the bursts and EFAC: nothing, the background, or red noise (with any background).
WHITE, BACKGROUND, RED = range(3)

# A knot's row: its time, three moments, then the values and the slopes of Gᵀρ.
TIME, MOMENT_0, MOMENT_1, MOMENT_2, ROW_HEADER = range(5)

BURST = np.dtype(
    [
        *((name, np.float64) for name in ("t0_mjd", "cos_theta", "phi", "plus", "cross")),
        ("slot", np.int64),  # where its products are kept in the cache
        *((name, np.float64) for name in ("chirp_mass", "distance_mpc", "mass_ratio")),
        ("strain_per_mass", np.float64),  # in STRAIN_UNIT
        ("log_density", np.float64),  # of the population, before ln N is taken off
    ],
    align=True,
)
NOISE = np.dtype(
    [(name, np.float64) for name in ("efac", "log10_A", "log_likelihood")],  # the last without any burst
    align=True,
)


class Tables(NamedTuple):
    """Fixed by the array and its noise model. Those that a kind of likelihood does not use are empty."""

    positions: np.ndarray  # 3 × pulsars
    cells: np.ndarray  # even cells of time × pulsars: the first knot past the cell's start
    knot_start: np.ndarray  # for each pulsar and one more, likewise the next two
    row_start: np.ndarray
    column_start: np.ndarray
    rows: np.ndarray
    mode_rows: np.ndarray  # knots × (value, slope) × Fourier columns: FᵀC⁻¹ρ
    # BACKGROUND: the covariance is e²C + A² B Bᵀ, and BᵀC⁻¹B = V diag(spectrum) Vᵀ.
    spectrum: np.ndarray
    rotation: np.ndarray  # pulsars × Fourier columns × spectrum: takes FᵀC⁻¹x to VᵀBᵀC⁻¹x
    rotated: np.ndarray  # knots × spectrum: VᵀBᵀC⁻¹ρ; empty above the memory limit
    # RED
    mode_gram: np.ndarray  # pulsars × Fourier columns²: FᵀC⁻¹F
    mode_count: np.ndarray  # the Fourier columns that each pulsar uses
    red_count: np.ndarray  # and those of them that its red noise uses
    log_frequency: np.ndarray  # ln(f / f_yr) of each Fourier column
    unit_variance: np.ndarray  # P(f_yr)/T at STRAIN_UNIT, repeated for each Fourier column
    background_variance: np.ndarray  # P(f)/T at STRAIN_UNIT, and zero past the background's modes
    earth_term: np.ndarray  # pulsars × pulsars: L with L Lᵀ = Γ − ½


class Data(NamedTuple):
    """One set of residuals r."""

    ramp: np.ndarray  # knots × (value, slope): ρᵀC⁻¹r
    modes: np.ndarray  # pulsars × Fourier columns: FᵀC⁻¹r
    chi2: float  # rᵀC⁻¹r
    dof: float
    origin_mjd: float
    span_days: float


class Cache(NamedTuple):
    """Products of the bursts in use and of those on trial, each in a slot, and the state of the noise."""

    noise: np.ndarray  # one NOISE
    knot: np.ndarray  # pulsars: the row last looked up
    time: np.ndarray  # slots
    response: np.ndarray  # slots × (F+, F×) × pulsars
    moments: np.ndarray  # slots × (Σ w ρ, Σ w ρ²) × pulsars
    hard: np.ndarray  # slots × 2 × columns of G
    soft: np.ndarray  # slots × 2 × soft columns
    modes: np.ndarray  # slots × pulsars × Fourier columns
    hard_data: np.ndarray  # slots × 2
    hard_gram: np.ndarray  # slots × slots × 2 × 2
    data: np.ndarray  # b
    gram: np.ndarray  # M
    soft_data: np.ndarray
    weights: np.ndarray  # of the soft columns
    scratch: np.ndarray  # 3 × soft columns
    red: np.ndarray  # pulsars × (log10_A, gamma)
    earth: np.ndarray  # pulsars × Fourier columns: the background's Earth term at unit variance
    scales: np.ndarray  # 2 × pulsars × Fourier columns: the uncorrelated processes' standard deviations
    factors: np.ndarray  # 2 × pulsars × Fourier columns²
    side: np.ndarray  # pulsars: which of those two is in use
    small: np.ndarray  # (pulsars + 1) × pulsars of scratch


class Compiled(NamedTuple):
    kind: int
    tables: Tables
    data: Data
    cache: Cache
