"""One-dimensional densities, and a constant, that the built-in populations share."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.config.values import Bounds
from ptarate.model.constants import C_M_S, GM_SUN_M3_S2, MPC_M, YEAR_S
from ptarate.model.cosmology import lookup, redshift, volume_per_distance

# A² over ∫ Mc^(5/3) (1 + z)^(−1/3) dn: 4 (G M☉)^(5/3) / (3 π^(1/3) c²) f_yr^(−4/3), for a number density per Mpc³.
STRAIN_SQUARED = (
    4 * GM_SUN_M3_S2 ** (5 / 3) / (3 * np.pi ** (1 / 3) * C_M_S**2) * YEAR_S ** (4 / 3) / MPC_M**3
)

_NEARBY_MPC = 1500.0
_SHELL_RATIO = 1.4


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
def _log_distance_bound(slope: float, decay: float, low: float, high: float) -> float:
    """A bound on `log_distance_shape` − 2 ln D_L over a range."""
    near, volume = lookup(low)  # dV_c/dD_L / D_L² only falls with distance
    far = lookup(high)[0]
    peak = min(max(np.log(slope / decay), near), far) if slope > 0 and decay > 0 else near
    return volume + max(
        slope * near - decay * np.expm1(near),
        slope * far - decay * np.expm1(far),
        slope * peak - decay * np.expm1(peak),
    )


@kernel
def draw_distance(rng: np.random.Generator, slope: float, decay: float, low: float, high: float) -> float:
    """A draw from `log_distance_shape`, by rejection from D_L². Far out, each shell has its own bound."""
    while True:
        inner, outer = low, min(max(_NEARBY_MPC, _SHELL_RATIO * low), high)
        start, end, bound = inner, outer, _log_distance_bound(slope, decay, inner, outer)
        total = np.exp(bound) * (outer**3 - inner**3)
        while outer < high:
            inner, outer = outer, min(_SHELL_RATIO * outer, high)
            own = _log_distance_bound(slope, decay, inner, outer)
            weight = np.exp(own) * (outer**3 - inner**3)
            total += weight
            if rng.random() * total < weight:
                start, end, bound = inner, outer, own
        distance = min(max(np.cbrt(start**3 + rng.random() * (end**3 - start**3)), start), end)
        shortfall = bound + 2 * np.log(distance) - log_distance_shape(distance, slope, decay)
        if not shortfall > rng.standard_exponential():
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
