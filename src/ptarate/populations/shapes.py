"""One-dimensional densities that the built-in populations share."""

import numpy as np

from ptarate.config.values import Bounds
from ptarate.jit import kernel
from ptarate.physics.cosmology import lookup, redshift, volume_per_distance


def gauss_legendre(bounds: Bounds, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights on an interval."""
    x, weights = np.polynomial.legendre.leggauss(nodes)
    half = (bounds[1] - bounds[0]) / 2
    return bounds[0] + half * (x + 1), half * weights


def volume_quadrature(distance_mpc: Bounds, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """Redshifts and weights for ∫ f(z) dV_c over a range of luminosity distance."""
    root, weights = gauss_legendre((np.sqrt(distance_mpc[0]), np.sqrt(distance_mpc[1])), nodes)
    return redshift(root**2), 2 * root * weights * volume_per_distance(root**2)


@kernel
def log_power_integral(slope: float, low: float, high: float) -> float:
    """ln ∫ x^−slope dx, or the density's own value where the range is one point."""
    width, exponent = np.log(high / low), 1 - slope
    if width == 0:
        return -slope * np.log(low)
    scaled = exponent * width
    return exponent * np.log(low) + np.log(width * (np.expm1(scaled) / scaled if scaled != 0 else 1.0))


@kernel
def draw_power(rng: np.random.Generator, slope: float, low: float, high: float) -> float:
    """A draw from x^−slope."""
    width, u = np.log(high / low), rng.random()
    scaled = (1 - slope) * width
    fraction = np.log1p(u * np.expm1(scaled)) / scaled if scaled != 0 else u
    return min(max(low * np.exp(fraction * width), low), high)


@kernel
def log_distance_shape(distance_mpc: float, slope: float, decay: float) -> float:
    """ln[dV_c/dD_L (1 + z)^slope exp(−decay z)]."""
    ln_1pz, ln_volume = lookup(distance_mpc)
    turnover = decay * np.expm1(ln_1pz) if decay != 0 else 0.0
    return 2 * np.log(distance_mpc) + ln_volume + slope * ln_1pz - turnover


@kernel
def draw_distance(rng: np.random.Generator, slope: float, decay: float, low: float, high: float) -> float:
    """A draw from `log_distance_shape`, by rejection from D_L²."""
    near, volume_bound = lookup(low)  # dV_c/dD_L / D_L² only falls with distance
    far = lookup(high)[0]
    peak = min(max(np.log(slope / decay), near), far) if slope > 0 and decay > 0 else near
    bound = max(
        slope * near - decay * np.expm1(near),
        slope * far - decay * np.expm1(far),
        slope * peak - decay * np.expm1(peak),
    )
    while True:
        distance = min(max(np.cbrt(low**3 + rng.random() * (high**3 - low**3)), low), high)
        ln_1pz, ln_volume = lookup(distance)
        turnover = decay * np.expm1(ln_1pz) if decay != 0 else 0.0
        if not bound + volume_bound - (ln_volume + slope * ln_1pz - turnover) > rng.standard_exponential():
            return distance


@kernel
def draw_schechter(rng: np.random.Generator, alpha: float, m_star: float, low: float, high: float) -> float:
    """A draw from M^−α exp(−M/M*) per dex. That is concave in ln M, so its tangent at the peak bounds it."""
    peak = min(max(-alpha * m_star, low), high)
    tangent = -alpha - peak / m_star
    while True:
        mass = draw_power(rng, 1 - tangent, low, high)
        shortfall = (tangent + alpha) * np.log(mass / peak) + (mass - peak) / m_star
        if not shortfall > rng.standard_exponential():
            return mass
