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

# What is sampled besides the bursts and EFAC: nothing; the background's amplitude; or red noise or a spectrum's shape.
WHITE, BACKGROUND, FOLDED = range(3)
KEPT, TRIAL = range(2)  # the two sides of the folded likelihood's arrays
SOFTEN, TRY, KEEP, LOAD = range(4)  # its kernels

# A knot's row: its time, three moments, then the values and the slopes of Gᵀρ.
TIME, MOMENT_0, MOMENT_1, MOMENT_2, ROW_HEADER = range(5)

BURST = np.dtype(
    [
        *((name, np.float64) for name in ("t0_mjd", "cos_theta", "phi", "plus", "cross")),
        ("slot", np.int64),  # where its products are kept in the cache
        *((name, np.float64) for name in ("chirp_mass", "distance_mpc", "mass_ratio")),
        ("strain_per_mass", np.float64),  # in STRAIN_UNIT
        ("log_density", np.float64),  # of the population, before ln N is taken off
        ("glitch_of", np.int64),  # 0, or for a glitch 1 + its pulsar's index; `plus` is then its slope
        *((name, np.float64) for name in ("cos_inclination", "phase")),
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
    # FOLDED
    mode_gram: np.ndarray  # pulsars × Fourier columns²: FᵀC⁻¹F
    mode_count: np.ndarray  # the Fourier columns that each pulsar uses
    red_count: np.ndarray  # and those of them that its red noise uses
    log_frequency: np.ndarray  # ln(f / f_yr) of each Fourier column
    unit_variance: np.ndarray  # P(f_yr)/T at STRAIN_UNIT, repeated for each Fourier column
    background_variance: np.ndarray  # at STRAIN_UNIT, and zero past the background's modes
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
    modes: np.ndarray  # Fourier columns of scratch
    hard_data: np.ndarray  # slots × 2
    hard_gram: np.ndarray  # slots × slots × 2 × 2
    data: np.ndarray  # b
    gram: np.ndarray  # M
    soft_data: np.ndarray
    weights: np.ndarray  # of the soft columns
    scratch: np.ndarray  # 2 × soft columns


class Folds(NamedTuple):
    """The state of the folded likelihood. Pulsars lie in blocks of four, one in each lane, which is the last axis.

    A block has a row for each Fourier column, the high ones first. An axis of two is (KEPT, TRIAL).
    """

    methods: np.ndarray  # the addresses of SOFTEN, TRY, KEEP and LOAD
    lane_pulsar: np.ndarray  # blocks × lanes; −1 for none
    pulsar_lane: np.ndarray  # for each pulsar: 4 × its block + its lane
    row_start: np.ndarray  # for each block and one more, likewise the next
    factor_start: np.ndarray
    gram: np.ndarray  # K, as each block's triangle
    correlation: np.ndarray  # Γ − ½, padded to an even size
    correlation_lanes: np.ndarray  # its triangle, the same in every lane
    red: np.ndarray  # pulsars × (log10_A, gamma), where they are sampled
    earth: np.ndarray  # blocks × low columns: ξ, the Earth term at unit variance
    shape: np.ndarray  # 2 × modes: the background's variances at STRAIN_UNIT
    deviation: np.ndarray  # 2 × low columns: σ
    variance: np.ndarray  # 2 × rows: of the red noise
    precision: np.ndarray  # 2 × rows: D
    factor: np.ndarray  # 2 × the blocks' triangles: the high columns of L
    complement: np.ndarray  # 2 × blocks × a low triangle, likewise the next
    low_factor: np.ndarray
    high_log_det: np.ndarray  # 2 × blocks, likewise the next
    low_log_det: np.ndarray
    raw: np.ndarray  # (slots, and then the data) × rows: FᵀC⁻¹ρ
    folded: np.ndarray  # the same, with the high modes eliminated
    scratch: np.ndarray
    gathered: np.ndarray
    coefficients: np.ndarray  # scratch for drawing the Earth term, likewise the next two
    earth_factor: np.ndarray
    earth_scratch: np.ndarray


class Compiled(NamedTuple):
    kind: int
    tables: Tables
    data: Data
    cache: Cache
    folds: Folds
