"""Exact draws of the galaxy population's mergers, by adaptive rejection. They share no quadrature with the density.

The domain may lie far out in the mass function's cut-off. So masses are proposed from that function times
e^(κ y), where it is a gamma distribution, with a tilt κ that moves its bulk to the domain. Distance and ln r come
from cells, each with a bound on the rate. A cell is halved whenever its bound proves loose.
"""

import math

import numpy as np

from ptarate.base.jit import compiled, kernel
from ptarate.base.named import Named
from ptarate.model.cosmology import lookup
from ptarate.model.populations.galaxies import relations, tables

_CELL = np.dtype([(name, float) for name in ("near", "far", "low", "high", "tilt", "ln_bound", "ln_weight")])
_MOST_CELLS, _MOST_TRIES = 200, 20_000_000
_LN_MARGIN = 0.002  # covers the tolerance of `relations.pairing`
_ROOT_2PI = math.sqrt(2 * math.pi)


@kernel
def _y_range(hyper: Named, domain: Named, z: float, ln_r: float) -> tuple[float, float]:
    """The least and the most y, with its scatter added, that can give a binary in the domain."""
    knee, (light, heavy) = relations.ln_knee_mass(hyper, z, ln_r), domain.ln_mean_mass
    return (light - knee) / hyper.mmb_plaw, (heavy - knee) / hyper.mmb_plaw


@kernel
def _tilt_to(y: float, a: float, w: float) -> float:
    """The κ that gives a mean near y: ψ(a + κ) + κ w² = y. Any κ above −a would be right, only slower."""
    shape = 1 / (2 + max(-y - a * w * w, 0.0))
    for _ in range(50):
        excess = np.log(shape + 0.5) - 1 / shape + (shape - a) * w * w - y
        step = -excess / (1 / (shape + 0.5) + 1 / shape**2 + w * w)
        if not step > 0.05 * np.sqrt(shape) * min(shape, 1.0):
            break
        shape += step
    return shape - a


@kernel
def _ln_tilted(hyper: Named, domain: Named, z: float, ln_r: float, tilt: float) -> float:
    """Chernoff's bound on the pairs with masses in the domain, less its power of 1 + z. It is convex in z and ln r."""
    edge = _y_range(hyper, domain, z, ln_r)[0 if tilt > 0 else 1]
    masses = (
        math.lgamma(relations.slope(hyper, z) + tilt) - tilt * edge + (tilt * relations.blur(hyper)) ** 2 / 2
    )
    return relations.ln_pair_rate(hyper, z, 0.0, ln_r) + masses


@kernel
def _gap(hyper: Named, domain: Named, low: float, high: float) -> float:
    """How far the domain's d lie above the mean d of this range of ln r, in standard deviations. Negative if below."""
    (equal, unequal), nu = domain.ln_mass_ratio, hyper.mmb_plaw
    return (max(equal + nu * low, 0.0) + min(unequal + nu * high, 0.0)) / relations.ratio_spread(hyper)


@kernel
def _bound(hyper: Named, domain: Named, cell: np.record) -> None:
    """Choose a cell's tilt, and bound its rate. The redshift of pairing grows with distance and with r^γt."""
    (near_ln_1pz, ln_volume), far_ln_1pz = lookup(cell.near), lookup(cell.far)[0]
    quick, slow = (cell.high, cell.low) if hyper.gmt_qgamma < 0 else (cell.low, cell.high)
    least, most = relations.merging_ratios(hyper, domain, near_ln_1pz)
    if not max(least, cell.low) < min(most, cell.high):
        cell.ln_weight = -np.inf
        return
    late = relations.pairing(hyper, domain, near_ln_1pz, quick)[0]
    early = relations.pairing(hyper, domain, far_ln_1pz, slow)[0]
    z_late, z_early, w = np.expm1(late), np.expm1(early), relations.blur(hyper)

    a = min(relations.slope(hyper, z_late), relations.slope(hyper, z_early))
    light, heavy = _y_range(hyper, domain, z_early if hyper.gsmf_mcharz > 0 else z_late, cell.high)
    cell.tilt = _tilt_to(light, a, w)
    if cell.tilt < 0:
        cell.tilt = min(_tilt_to(heavy, a, w), 0.0)

    rising = relations.ln_pair_rate(hyper, 0.0, 0.0, 1.0) + cell.tilt / 2 > 0
    ln_r = cell.high if rising else cell.low
    ln_pairs = max(
        _ln_tilted(hyper, domain, z_late, ln_r, cell.tilt),
        _ln_tilted(hyper, domain, z_early, ln_r, cell.tilt),
    )
    ln_pairs += max(
        relations.ln_pair_rate(hyper, 0.0, late, 0.0), relations.ln_pair_rate(hyper, 0.0, early, 0.0)
    )
    delay = relations.merger_time_gyr(hyper, early, quick)
    ln_stretch = np.log(1 - hyper.gmt_zbeta * delay / tables.hubble_time_gyr(domain, late))
    ln_ratios = -(_gap(hyper, domain, cell.low, cell.high) ** 2) / 2
    cell.ln_bound = ln_volume - near_ln_1pz + ln_pairs - ln_stretch + ln_ratios + _LN_MARGIN
    cell.ln_weight = cell.ln_bound + np.log((cell.far**3 - cell.near**3) * (cell.high - cell.low))


@kernel
def _halve(hyper: Named, domain: Named, cell: np.record, other: np.record) -> None:
    other.near, other.far, other.low, other.high = cell.near, cell.far, cell.low, cell.high
    if lookup(cell.far)[0] - lookup(cell.near)[0] > max(0.3 * (cell.high - cell.low), 0.03):
        cell.far = other.near = (cell.near + cell.far) / 2
    else:
        cell.high = other.low = (cell.low + cell.high) / 2
    _bound(hyper, domain, cell)
    _bound(hyper, domain, other)


@kernel
def _draw_ratio(rng: np.random.Generator, hyper: Named, domain: Named, ln_r: float) -> tuple[float, float]:
    """A proposal of d, and the log of its chance to be kept: from the normal moved to the domain, or uniform."""
    (equal, unequal), spread = domain.ln_mass_ratio, relations.ratio_spread(hyper)
    mean, gap = -hyper.mmb_plaw * ln_r, _gap(hyper, domain, ln_r, ln_r)
    if unequal - equal < _ROOT_2PI * spread:
        d = equal + rng.random() * (unequal - equal)
        ln_chance = (gap * gap - ((d - mean) / spread) ** 2) / 2
    else:
        normal = rng.standard_normal()
        d, ln_chance = mean + spread * (gap + normal), -gap * normal
        if not equal <= d <= unequal:
            return d, -np.inf
    return d, ln_chance + np.log((1 + np.exp(-2 * d * mean / spread**2)) / 2)  # either may be the heavier


@kernel
def _draw_mass(
    rng: np.random.Generator, hyper: Named, domain: Named, z: float, ln_r: float, tilt: float
) -> tuple[float, float]:
    """A proposal of ln √(m₁m₂), and the log of its chance to be kept if it proves to lie in the domain."""
    shape, w = relations.slope(hyper, z) + tilt, relations.blur(hyper)
    y = np.log(rng.standard_gamma(shape + 1)) - rng.standard_exponential() / shape
    y += w * (tilt * w + rng.standard_normal())
    edge = _y_range(hyper, domain, z, ln_r)[0 if tilt > 0 else 1]
    return relations.ln_knee_mass(hyper, z, ln_r) + hyper.mmb_plaw * y, -tilt * (y - edge)


@compiled
def draw(rng: np.random.Generator, hyper: Named, domain: Named) -> tuple[float, float, float]:
    """(chirp mass, distance, mass ratio) of one merger in the domain."""
    cells, cumulative, used, changed = np.empty(_MOST_CELLS, _CELL), np.empty(_MOST_CELLS), 1, True
    cells[0].near, cells[0].far = domain.distance_mpc
    cells[0].low, cells[0].high = relations.merging_ratios(hyper, domain, lookup(cells[0].near)[0])
    _bound(hyper, domain, cells[0])
    for _ in range(_MOST_TRIES):
        if changed:
            peak, total, changed = -np.inf, 0.0, False
            for i in range(used):
                peak = max(peak, cells[i].ln_weight)
            for i in range(used):
                cumulative[i] = total = total + np.exp(cells[i].ln_weight - peak)
            if not total > 0:
                break
        mark, i = rng.random() * total, 0
        while cumulative[i] <= mark and i < used - 1:
            i += 1
        cell = cells[i]

        distance_mpc = np.cbrt(cell.near**3 + rng.random() * (cell.far**3 - cell.near**3))
        ln_r = cell.low + rng.random() * (cell.high - cell.low)
        merger_ln_1pz, ln_volume = lookup(distance_mpc)
        ln_1pz, stretch = relations.pairing(hyper, domain, merger_ln_1pz, ln_r)
        z = np.exp(ln_1pz) - 1
        ln_rate = _ln_tilted(hyper, domain, z, ln_r, cell.tilt) + relations.ln_pair_rate(
            hyper, 0.0, ln_1pz, 0.0
        )
        ln_rate += ln_volume - merger_ln_1pz - np.log(stretch) - _gap(hyper, domain, ln_r, ln_r) ** 2 / 2
        if ln_1pz >= tables.MOST_LN_1PZ or cell.ln_bound - ln_rate > rng.standard_exponential():
            if used < _MOST_CELLS:
                _halve(hyper, domain, cell, cells[used])
                used, changed = used + 1, True
            continue

        d, ln_chance = _draw_ratio(rng, hyper, domain, ln_r)
        allowance = rng.standard_exponential() + ln_chance
        if allowance > 0:
            ln_mean_mass, ln_chance = _draw_mass(rng, hyper, domain, z, ln_r, cell.tilt)
            chirp_mass, (light, heavy) = np.exp(ln_mean_mass - relations.chirp_offset(d)), domain.chirp_mass
            if light <= chirp_mass <= heavy and allowance + ln_chance > 0:
                (near, far), (equal, unequal) = domain.distance_mpc, domain.mass_ratio
                return chirp_mass, min(max(distance_mpc, near), far), min(max(np.exp(d), equal), unequal)
    raise ValueError("next to no galaxies merge within population.domain at this point of population.priors")
