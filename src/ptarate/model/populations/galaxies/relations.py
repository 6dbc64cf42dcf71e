"""The relations of the galaxy population, after Chen, Sesana and Conselice (2019).

A galaxy of stellar mass S = e^y M*(z) pairs at redshift z with one of mass r S. Per Mpc³, Gyr, unit y and unit ln r,
pairs form at the rate

    10^(φ0 + φz z) exp(a y − e^y) × r P / t_m,    a = 1 + α0 + αz z,

and their black holes merge t_m later. Each has a lognormal scatter σ about its host's mean. So d = ln(m₁/m₂) and
the log of the geometric mean √(m₁m₂) are independent normals, of widths σ√2 and σ/√2.
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.base.named import Named
from ptarate.model.populations import shapes
from ptarate.model.populations.galaxies import tables

LN_10 = float(np.log(10))
_LOG10_BULGE = float(np.log10(0.615 / 1e11))  # the bulge's share of a galaxy, over the relation's pivot mass
_LEAST_LN_R = float(np.log(0.001))
_MAJOR_PAIRS = (0.25, 1.0)  # the r that f0 counts
_LEAST_SCATTER_DEX = 1e-5  # stands for none, so that densities stay functions
_NEWTON_TOLERANCE = 2e-4  # of the last step in ln(1 + z)


@kernel
def rate_scale(hyper: Named) -> float:
    """The factor of the rate that no galaxy changes: 10^φ0 f0 / (t_0 ∫ r^γf dr)."""
    major = np.exp(shapes.log_power_integral(-hyper.gpf_qgamma, *_MAJOR_PAIRS))
    return 10**hyper.gsmf_phi0_log10 * hyper.gpf_frac_norm_allq / (hyper.gmt_norm * major)


@kernel
def ln_pair_rate(hyper: Named, z: float, ln_1pz: float, ln_r: float) -> float:
    """ln of the rest of 10^(φ0 + φz z) r P / t_m, with the pair fraction P ∝ (1 + z)^βf r^γf."""
    pairs = hyper.gpf_zbeta * ln_1pz + (1 + hyper.gpf_qgamma) * ln_r
    return LN_10 * hyper.gsmf_phiz * z + pairs - (hyper.gmt_zbeta * ln_1pz + hyper.gmt_qgamma * ln_r)


@kernel
def merger_time_gyr(hyper: Named, ln_1pz: float, ln_r: float) -> float:
    """t_m = t_0 (1 + z)^βt r^γt."""
    return hyper.gmt_norm * np.exp(hyper.gmt_zbeta * ln_1pz + hyper.gmt_qgamma * ln_r)


@kernel
def slope(hyper: Named, z: float) -> float:
    """a, the slope of the mass function per unit y."""
    return 1 + hyper.gsmf_alpha0 + hyper.gsmf_alphaz * z


@kernel
def ln_knee_mass(hyper: Named, z: float, ln_r: float) -> float:
    """ln √(m₁m₂) before scatter, for a pair with y = 0. It grows by ν for each unit of y.

    A galaxy hosts log10 m = μ + ν log10(0.615 S / 1e11 M☉), and log10 M* = m0 + mz z.
    """
    log10_bulge = hyper.gsmf_mchar0_log10 + hyper.gsmf_mcharz * z + _LOG10_BULGE
    return LN_10 * (hyper.mmb_mamp_log10 + hyper.mmb_plaw * log10_bulge) + hyper.mmb_plaw * ln_r / 2


@kernel
def ratio_spread(hyper: Named) -> float:
    """The standard deviation of d, whose mean is −ν ln r."""
    return max(hyper.mmb_scatter_dex, _LEAST_SCATTER_DEX) * LN_10 * np.sqrt(2.0)


@kernel
def blur(hyper: Named) -> float:
    """w, the scatter of ln √(m₁m₂) in units of y."""
    return ratio_spread(hyper) / (2 * hyper.mmb_plaw)


@kernel
def chirp_offset(d: float) -> float:
    """ln(√(m₁m₂) / Mc) = ln(2 cosh(d/2)) / 5, for d ≥ 0."""
    return (d / 2 + np.log(1 + np.exp(-d))) / 5


@kernel
def ln_mass_function(domain: Named, y: float, a: float, w: float, ln_w: float) -> float:
    """ln of exp(a y − e^y) convolved with a normal of width w. Completing the square takes a out of the integral."""
    return a * (y + a * w * w / 2) + tables.ln_cutoff(domain, y + a * w * w, w, ln_w)


@kernel
def merging_ratios(hyper: Named, domain: Named, merger_ln_1pz: float) -> tuple[float, float]:
    """The range of ln r in which a pair has had the time to merge at this redshift. It may be empty or reversed."""
    time = tables.lookback_gyr(domain, tables.MOST_LN_1PZ) - tables.lookback_gyr(domain, merger_ln_1pz)
    room = np.log(time / merger_time_gyr(hyper, tables.MOST_LN_1PZ, 0.0))  # γt ln r stays below this
    if hyper.gmt_qgamma < 0:
        return max(room / hyper.gmt_qgamma, _LEAST_LN_R), 0.0
    if hyper.gmt_qgamma > 0:
        return _LEAST_LN_R, min(room / hyper.gmt_qgamma, 0.0)
    return _LEAST_LN_R if room > 0 else 0.0, 0.0


@kernel
def pairing(hyper: Named, domain: Named, merger_ln_1pz: float, ln_r: float) -> tuple[float, float]:
    """ln(1 + z) at the pairing that leads to this merger, at most the model's limit, and dt′/dt = 1 − βt t_m H.

    With βt ≤ 0, lookback(z) − t_m(z) is rising and concave, so Newton's method climbs to its one root.
    """
    merger, ln_1pz = tables.lookback_gyr(domain, merger_ln_1pz), merger_ln_1pz
    while True:
        delay, hubble_time = merger_time_gyr(hyper, ln_1pz, ln_r), tables.hubble_time_gyr(domain, ln_1pz)
        gradient = hubble_time - hyper.gmt_zbeta * delay
        step = (merger + delay - tables.lookback_gyr(domain, ln_1pz)) / gradient
        ln_1pz += step
        if not (step > _NEWTON_TOLERANCE and ln_1pz < tables.MOST_LN_1PZ):
            return min(ln_1pz, tables.MOST_LN_1PZ), gradient / hubble_time
