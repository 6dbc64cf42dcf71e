"""Proposals for a burst's epoch and sky position. Densities are relative to the uniform prior."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native.state import Chain
from ptarate.engines.native.trial import pick
from ptarate.model.populations.kernels import uniform, within

# At a signal-to-noise ratio ρ, the sky position is known to about 1/ρ radians and the epoch to this span/ρ.
EPOCH_SCALE = 0.15
_NEGLIGIBLE = 30.0  # e-folds; no run is long enough to draw a place so far out

Vector = tuple[float, float, float]


@kernel
def draw_sky(chain: Chain, burst: np.record) -> None:
    burst.cos_theta, burst.phi = 2 * chain.rng.random() - 1, 2 * np.pi * chain.rng.random()


@kernel
def draw_epoch_sky(chain: Chain, burst: np.record) -> None:
    burst.t0_mjd = uniform(chain.rng, chain.prior.t0_mjd)
    draw_sky(chain, burst)


@kernel
def choose_coordinates(chain: Chain) -> tuple[bool, bool]:
    """Whether to step the epoch, and whether to step the sky position. Three times in ten it is both."""
    u = chain.rng.random()
    return u < 0.6, u > 0.3


@kernel
def _days(chain: Chain, scale: float) -> float:
    low, high = chain.prior.t0_mjd
    return EPOCH_SCALE * scale * min(chain.like.data.span_days, 4 * (high - low))


@kernel
def step_epoch(chain: Chain, burst: np.record, scale: float) -> bool:
    """A Gaussian step. False if it leaves the domain."""
    burst.t0_mjd += _days(chain, scale) * chain.rng.standard_normal()
    return within(burst.t0_mjd, chain.prior.t0_mjd)


@kernel
def log_epoch_density(chain: Chain, step_days: float, scale: float) -> float:
    (low, high), days = chain.prior.t0_mjd, _days(chain, scale)
    return np.log((high - low) / (np.sqrt(2 * np.pi) * days)) - (step_days / days) ** 2 / 2


@kernel
def _cap(scale: float) -> float:
    """The share of an unbounded exponential in 1 − cos(angle) that fits on the sphere."""
    return 1.0 if scale < 0.2 else -np.expm1(-2 / scale**2)


@kernel
def step_sky(chain: Chain, burst: np.record, scale: float) -> float:
    """A von Mises-Fisher step of about `scale` radians. Returns 1 − cos(angle)."""
    gap = min(-(scale**2) * np.log1p(-chain.rng.random() * _cap(scale)), 2.0)
    bearing, reach = 2 * np.pi * chain.rng.random(), np.sqrt(gap * (2 - gap))
    south, east, sin_theta = reach * np.cos(bearing), reach * np.sin(bearing), np.sqrt(1 - burst.cos_theta**2)
    phi = burst.phi + np.arctan2(east, (1 - gap) * sin_theta + south * burst.cos_theta)
    burst.phi = phi - 2 * np.pi * np.floor(phi / (2 * np.pi))
    burst.cos_theta = min(max((1 - gap) * burst.cos_theta - south * sin_theta, -1.0), 1.0)
    return gap


@kernel
def sky_gap(one: np.record, other: np.record) -> float:
    """1 − cos(angle) between two bursts."""
    sines = np.sqrt((1 - one.cos_theta**2) * (1 - other.cos_theta**2))
    return 1 - one.cos_theta * other.cos_theta - sines * np.cos(one.phi - other.phi)


@kernel
def log_sky_density(gap: float, scale: float) -> float:
    return np.log(2 / (scale**2 * _cap(scale))) - gap / scale**2


@kernel
def direction(burst: np.record) -> Vector:
    sin_theta = np.sqrt(1 - burst.cos_theta**2)
    return sin_theta * np.cos(burst.phi), sin_theta * np.sin(burst.phi), burst.cos_theta


@kernel
def draw_near_peak(chain: Chain, burst: np.record) -> bool:
    """A place about one of the peaks. False if it lies outside the domain."""
    peak = chain.peaks[pick(chain, len(chain.peaks))]
    burst.t0_mjd = peak.t0_mjd + peak.days * chain.rng.standard_normal()
    burst.cos_theta, burst.phi = peak.cos_theta, peak.phi
    step_sky(chain, burst, peak.radians)
    return within(burst.t0_mjd, chain.prior.t0_mjd)


@kernel
def log_peak_density(chain: Chain, burst: np.record) -> float:
    (low, high), (x, y, z), total = chain.prior.t0_mjd, direction(burst), 0.0
    for peak in chain.peaks:
        gap = 1 - x * peak.x - y * peak.y - z * peak.z
        exponent = ((burst.t0_mjd - peak.t0_mjd) / peak.days) ** 2 / 2 + gap / peak.radians**2
        if exponent < _NEGLIGIBLE:
            total += np.exp(-exponent) / (peak.days * peak.radians**2 * _cap(peak.radians))
    return np.log(total / len(chain.peaks) * 2 * (high - low) / np.sqrt(2 * np.pi))


@kernel
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def carry(chain: Chain, burst: np.record, days: float, start: Vector, end: Vector, share: float) -> bool:
    """Move a burst by a share of some other displacement: so many days, and the rotation from `start` to `end`.

    That keeps volume, and the opposite share undoes it. False if it leaves the domain.
    """
    burst.t0_mjd += share * days
    axis, point = _cross(start, end), direction(burst)
    sine = np.sqrt(axis[0] ** 2 + axis[1] ** 2 + axis[2] ** 2)
    if sine > 0:
        angle = share * np.arctan2(sine, start[0] * end[0] + start[1] * end[1] + start[2] * end[2])
        sideways = _cross(axis, point)
        inwards, a, b = _cross(axis, sideways), np.sin(angle) / sine, (1 - np.cos(angle)) / sine**2
        phi = np.arctan2(
            point[1] + a * sideways[1] + b * inwards[1], point[0] + a * sideways[0] + b * inwards[0]
        )
        burst.phi = phi if phi >= 0 else phi + 2 * np.pi
        burst.cos_theta = min(max(point[2] + a * sideways[2] + b * inwards[2], -1.0), 1.0)
    return within(burst.t0_mjd, chain.prior.t0_mjd)
