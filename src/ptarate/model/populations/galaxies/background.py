"""The background of the galaxy population: a sum over every pair that has merged by today."""

import math
from typing import Any

import numpy as np
from scipy import special

from ptarate.base.jit import kernel
from ptarate.base.named import Named
from ptarate.model.populations.galaxies import relations, tables
from ptarate.model.populations.galaxies.quadrature import adaptive

_NODES, _WEIGHTS = special.roots_sh_legendre(7)  # in ln(1 + z) at pairing


@kernel
def _ln_power_at(ln_r: float, arguments: Any) -> float:
    """The integral over galaxy masses is exact: ∫ exp((a + 5ν/3) y − e^y) dy = Γ(a + 5ν/3)."""
    hyper, domain = arguments
    latest, total = relations.pairing(hyper, domain, 0.0, ln_r)[0], 0.0
    span = tables.MOST_LN_1PZ - latest
    for i in range(len(_NODES)):
        ln_1pz = latest + span * _NODES[i]
        z, delay = np.exp(ln_1pz) - 1, relations.merger_time_gyr(hyper, ln_1pz, ln_r)
        merger_ln_1pz = tables.ln_1pz_at(domain, tables.lookback_gyr(domain, ln_1pz) - delay)
        masses = math.lgamma(relations.slope(hyper, z) + 5 / 3 * hyper.mmb_plaw)
        masses += 5 / 3 * relations.ln_knee_mass(hyper, z, ln_r)
        ln_term = relations.ln_pair_rate(hyper, z, ln_1pz, ln_r) + masses - merger_ln_1pz / 3
        total += _WEIGHTS[i] * tables.hubble_time_gyr(domain, ln_1pz) * np.exp(ln_term)
    ratios = tables.ln_chirp_factor(domain, -hyper.mmb_plaw * ln_r, relations.ratio_spread(hyper))
    return np.log(span * total) + ratios


_integrate_power = adaptive(_ln_power_at)


@kernel
def ln_power(hyper: Named, domain: Named) -> float:
    """ln ∫ Mc^(5/3) (1 + z′)^(−1/3) dn, without `relations.rate_scale`. NaN if dwarf galaxies make it diverge."""
    steepest = min(relations.slope(hyper, 0.0), relations.slope(hyper, tables.MOST_REDSHIFT))
    if not steepest + 5 / 3 * hyper.mmb_plaw > 0:
        return np.nan
    low, high = relations.merging_ratios(hyper, domain, 0.0)
    scatter = (5 / 3 * relations.ratio_spread(hyper) / 2) ** 2 / 2  # ln⟨e^(5u/3)⟩ of a normal u
    return _integrate_power((hyper, domain), low, high, -np.inf) + scatter
