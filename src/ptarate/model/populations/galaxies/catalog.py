"""The galaxy population's mergers at one distance: their density, and their number within the domain.

Both are integrals over ln r, and leave out `relations.rate_scale`.
"""

import math
from typing import Any

import numpy as np
from scipy import special

from ptarate.base.jit import kernel
from ptarate.base.named import Named
from ptarate.model.populations.galaxies import relations, tables
from ptarate.model.populations.galaxies.quadrature import windowed

_ROOT_2, _ROOT_2PI = math.sqrt(2), math.sqrt(2 * math.pi)
_WIDEST_BIN = 2.0  # in d; over this the chirp offset varies by under a fifth of an e-fold
_DEPTH = 9.0  # e-folds of the cut-off that the integral over mass follows
_FEWEST_NODES, _NODES_PER_UNIT, _MOST_NODES = 7, 0.7, 24
# Row n holds the Gauss-Legendre rule of n nodes on (0, 1).
_NODES, _WEIGHTS = np.zeros((2, _MOST_NODES + 1, _MOST_NODES))
for _n in range(1, _MOST_NODES + 1):
    _NODES[_n, :_n], _WEIGHTS[_n, :_n] = special.roots_sh_legendre(_n)


@kernel
def _ln_density_at(ln_r: float, arguments: Any) -> float:
    hyper, domain, merger_ln_1pz, ln_mean_mass, d, ln_w = arguments
    ln_1pz, stretch = relations.pairing(hyper, domain, merger_ln_1pz, ln_r)
    z, w = np.exp(ln_1pz) - 1, relations.blur(hyper)
    y = (ln_mean_mass - relations.ln_knee_mass(hyper, z, ln_r)) / hyper.mmb_plaw
    masses = relations.ln_mass_function(domain, y, relations.slope(hyper, z), w, ln_w)
    mean, variance = -hyper.mmb_plaw * ln_r, relations.ratio_spread(hyper) ** 2
    either_heavier = 1 + np.exp(-min(2 * d * mean / variance, 40.0))
    ratios = np.log(either_heavier / stretch) - (d - mean) ** 2 / (2 * variance)
    return relations.ln_pair_rate(hyper, z, ln_1pz, ln_r) + masses + ratios


_integrate_density = windowed(_ln_density_at)


@kernel
def ln_density(hyper: Named, domain: Named, merger_ln_1pz: float, ln_chirp_mass: float, d: float) -> float:
    """ln of the mergers per Mpc³, Gyr, unit ln Mc and unit d = ln q."""
    spread, nu, ln_w = relations.ratio_spread(hyper), hyper.mmb_plaw, np.log(relations.blur(hyper))
    arguments = hyper, domain, merger_ln_1pz, ln_chirp_mass + relations.chirp_offset(d), d, ln_w
    limits = relations.merging_ratios(hyper, domain, merger_ln_1pz)
    ln_integral = _integrate_density(arguments, limits, (-d / nu, -d / nu), spread / nu)
    return ln_integral - np.log(_ROOT_2PI * spread * nu)


@kernel
def _moments(mean: float, spread: float, low: float, high: float) -> tuple[float, float, float, float]:
    """∫ x^n N(x; mean, spread) dx from low to high, for n = 0 to 3."""
    below, above = (low - mean) / (_ROOT_2 * spread), (high - mean) / (_ROOT_2 * spread)
    near, far = (below, above) if above > 0 else (-above, -below)
    at_low, at_high = np.exp(-below * below) * spread / _ROOT_2PI, np.exp(-above * above) * spread / _ROOT_2PI
    share = (math.erfc(near) - math.erfc(far)) / 2
    first = mean * share + at_low - at_high
    second = mean * first + spread**2 * share + low * at_low - high * at_high
    return share, first, second, mean * second + 2 * spread**2 * first + low**2 * at_low - high**2 * at_high


@kernel
def _ratio_bin(mean: float, spread: float, low: float, high: float) -> tuple[float, float, float]:
    """The share of binaries with |d| from low to high, and the mean and the variance of their chirp offsets."""
    one, other = _moments(mean, spread, low, high), _moments(-mean, spread, low, high)
    share = one[0] + other[0]
    if not share > 1e-200:
        return 0.0, 0.0, 0.0
    d = min(max((one[1] + other[1]) / share, low), high)
    variance = min(max((one[2] + other[2]) / share - d * d, 0.0), (high - low) ** 2)
    skew = min(max((one[3] + other[3]) / share - d**3 - 3 * d * variance, -2 * variance), 2 * variance)
    tanh = 2 / (1 + np.exp(-d)) - 1
    first, second = (
        tanh / 10,
        (1 - tanh * tanh) / 20,
    )  # the offset's derivatives; the third is −tanh × the second
    offset = relations.chirp_offset(d) + second * (variance / 2 - tanh * skew / 6)
    return share, offset, max(first * (first * variance + second * skew), 0.0)


@kernel
def _ln_galaxies_between(domain: Named, low: float, high: float, a: float, w: float) -> float:
    """ln ∫ dy of the blurred mass function, which is followed until its cut-off has taken all."""
    ln_w, shift = np.log(w), a * w * w
    ln_first = tables.ln_cutoff(domain, low + shift, w, ln_w)
    depth = _DEPTH + 3 * max(a, 0.0) * (1 + w) - ln_first
    saddle = (
        2 * depth / (1 + np.sqrt(1 + 2 * w * w * depth))
    )  # x, where −ln K = x + (w x)²/2 and y = ln x + w² x
    width = min(high, np.log(saddle) + w * w * saddle - shift) - low
    if not width > 0:
        return -np.inf
    nodes, total = int(min(_FEWEST_NODES + _NODES_PER_UNIT * width / (1 + w), _MOST_NODES)), 0.0
    for i in range(nodes):
        step = width * _NODES[nodes, i]
        ln_fall = tables.ln_cutoff(domain, low + shift + step, w, ln_w) - ln_first
        total += _WEIGHTS[nodes, i] * np.exp(a * step + min(ln_fall, 0.0))
    return a * (low + shift / 2) + ln_first + np.log(total * width)


@kernel
def _ln_number_at(ln_r: float, arguments: Any) -> float:
    """Within a bin of d the chirp offset varies so little that it only shifts and blurs the mass function."""
    hyper, domain, merger_ln_1pz, (light, heavy), (equal, unequal) = arguments
    ln_1pz, stretch = relations.pairing(hyper, domain, merger_ln_1pz, ln_r)
    z, nu, ln_total = np.exp(ln_1pz) - 1, hyper.mmb_plaw, -np.inf
    knee, a, bins = relations.ln_knee_mass(hyper, z, ln_r), relations.slope(hyper, z), 1
    bins += int((unequal - equal) / _WIDEST_BIN)
    width = (unequal - equal) / bins
    for i in range(bins):
        low = equal + i * width
        share, offset, variance = _ratio_bin(-nu * ln_r, relations.ratio_spread(hyper), low, low + width)
        if share > 0:
            w = np.sqrt(relations.blur(hyper) ** 2 + variance / nu**2)
            masses = _ln_galaxies_between(
                domain, (light + offset - knee) / nu, (heavy + offset - knee) / nu, a, w
            )
            ln_total = np.logaddexp(ln_total, np.log(share / stretch) + masses)
    return relations.ln_pair_rate(hyper, z, ln_1pz, ln_r) + ln_total


_integrate_number = windowed(_ln_number_at)


@kernel
def ln_number(hyper: Named, domain: Named, merger_ln_1pz: float) -> float:
    """ln of the mergers per Mpc³ and Gyr that have the domain's chirp masses and mass ratios."""
    nu, (equal, unequal) = hyper.mmb_plaw, domain.ln_mass_ratio
    arguments = hyper, domain, merger_ln_1pz, domain.ln_chirp_mass, domain.ln_mass_ratio
    limits = relations.merging_ratios(hyper, domain, merger_ln_1pz)
    return _integrate_number(
        arguments, limits, (-unequal / nu, -equal / nu), relations.ratio_spread(hyper) / nu
    )
