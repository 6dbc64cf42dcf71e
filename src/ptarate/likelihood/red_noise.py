"""Sampled red noise beside a Hellings-Downs background, exactly, with each pulsar's matrices standing alone.

Half of the background's power is the pulsar term, which is uncorrelated. It joins the pulsar's red noise in a
diagonal Φ, and is marginalized. The Earth term, with correlations Γ − ½, is kept in the state as coefficients
g = A √φ ξ and subtracted. Given ξ, with K = FᵀC⁻¹F, y = FᵀC⁻¹r and L Lᵀ = I + √Φ K √Φ, each pulsar adds

    g·y − g·K·g / 2 + |L⁻¹ √Φ (y − K g)|² / 2 − ln det L

to ln L. ξ is drawn by Gibbs sampling, and mixes fast, since the pulsar term hides it at any noise level.
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.likelihood.algebra import add_scaled, cholesky, copy, dot, solve_lower, solve_upper
from ptarate.likelihood.bursts import chi2_drop, refresh, soften_red
from ptarate.likelihood.layout import LOG10_STRAIN_UNIT, Compiled


@kernel
def _amplitude(log10_A: float) -> float:
    return 0.0 if np.isnan(log10_A) else 10 ** (log10_A - LOG10_STRAIN_UNIT)


@kernel
def factorize(like: Compiled, p: int, log10_A: float, red_log10_A: float, gamma: float) -> int:
    """√Φ and L for one pulsar, on the side that is not in use, which it returns."""
    tables, n, side = like.tables, like.tables.mode_count[p], 1 - like.cache.side[p]
    scales, factor = like.cache.scales[side, p], like.cache.factors[side, p]
    common, own = _amplitude(log10_A) ** 2 / 2, _amplitude(red_log10_A) ** 2
    for m in range(0, n, 2):
        red = own * tables.unit_variance[m] * np.exp(-gamma * tables.log_frequency[m])
        variance = common * tables.background_variance[m] + (red if m < tables.red_count[p] else 0.0)
        scales[m] = scales[m + 1] = np.sqrt(variance)
    for i in range(n):
        row, gram, scale = factor[i], tables.mode_gram[p, i], scales[i]
        for j in range(i + 1):
            row[j] = scale * gram[j] * scales[j]
        row[i] += 1
    cholesky(factor, n)
    return side


@kernel
def pulsar_term(like: Compiled, bursts: np.ndarray, count: int, p: int, side: int, log10_A: float) -> float:
    """What one pulsar adds to ln L once the bursts are subtracted.

    It leaves L⁻¹ √Φ (y − K g) in the first row of the scratch, and g in the second.
    """
    tables, cache, n = like.tables, like.cache, like.tables.mode_count[p]
    remaining, earth, amplitude = cache.scratch[0], cache.scratch[1], _amplitude(log10_A)
    scales, factor = cache.scales[side, p], cache.factors[side, p]
    copy(remaining, like.data.modes[p], n)
    for i in range(count):
        burst = bursts[i]
        slope = burst.plus * cache.response[burst.slot, 0, p] + burst.cross * cache.response[burst.slot, 1, p]
        add_scaled(remaining, -slope, cache.modes[burst.slot, p], n)
    for m in range(n):
        earth[m] = amplitude * np.sqrt(tables.background_variance[m]) * cache.earth[p, m]
    total = 0.0
    for m in range(n):
        pull = dot(tables.mode_gram[p, m], earth, n)
        total += earth[m] * (remaining[m] - pull / 2) - np.log(factor[m, m])
        remaining[m] = scales[m] * (remaining[m] - pull)
    solve_lower(factor, remaining, n)
    return total + dot(remaining, remaining, n) / 2


@kernel
def try_amplitude(like: Compiled, bursts: np.ndarray, count: int, log10_A: float) -> float:
    """ln L under another background. The factors wait on the unused sides for `keep_amplitude`."""
    cache = like.cache
    total = (chi2_drop(cache.hard_data, cache.hard_gram, bursts, count) - like.data.chi2) / 2
    for p in range(len(cache.side)):
        side = factorize(like, p, log10_A, cache.red[p, 0], cache.red[p, 1])
        total += pulsar_term(like, bursts, count, p, side, log10_A)
    return total


@kernel
def keep_amplitude(like: Compiled, bursts: np.ndarray, count: int, log10_A: float) -> None:
    like.cache.noise[0].log10_A = log10_A
    for p in range(len(like.cache.side)):
        like.cache.side[p] = 1 - like.cache.side[p]
    settle(like, bursts, count)


@kernel
def settle(like: Compiled, bursts: np.ndarray, count: int) -> None:
    """Bring the soft columns, b, M and ln L up to date with the factors and the Earth term."""
    cache, noise = like.cache, like.cache.noise[0]
    noise.log_likelihood = -like.data.chi2 / 2
    for p in range(len(cache.side)):
        side, n = cache.side[p], like.tables.mode_count[p]
        noise.log_likelihood += pulsar_term(like, bursts, 0, p, side, noise.log10_A)
        # The soft data are L⁻¹ √Φ (y − K g) + Lᵀ g / √Φ: one product then takes off both processes.
        soft_data, earth = cache.soft_data[p * cache.modes.shape[2] :], cache.scratch[1]
        copy(soft_data, cache.scratch[0], n)
        for m in range(n):
            if earth[m] != 0:
                add_scaled(soft_data, earth[m] / cache.scales[side, p, m], cache.factors[side, p, m], m + 1)
        for i in range(count):
            soften_red(like, bursts[i].slot, p)
    refresh(like, bursts, count)


@kernel
def draw_earth_term(like: Compiled, bursts: np.ndarray, count: int, rng: np.random.Generator) -> None:
    """Draw each pulsar's total coefficients given ξ, and then ξ given those. Call `settle` afterwards."""
    tables, cache, log10_A = like.tables, like.cache, like.cache.noise[0].log10_A
    pulsars, width, amplitude = len(cache.side), cache.modes.shape[2], _amplitude(log10_A)
    if amplitude == 0:
        return
    totals, mixing = cache.scratch[2], tables.earth_term
    for p in range(pulsars):
        side, n, draw = cache.side[p], tables.mode_count[p], cache.scratch[0]
        pulsar_term(like, bursts, count, p, side, log10_A)
        for m in range(n):
            draw[m] += rng.standard_normal()
        solve_upper(cache.factors[side, p], draw, n)
        for m in range(n):
            totals[p * width + m] = cache.scratch[1, m] + cache.scales[side, p, m] * draw[m]
    precision, draw = cache.small, cache.small[pulsars]
    for m in range(width):
        deviation = amplitude * np.sqrt(tables.background_variance[m])
        if deviation == 0:
            break
        for a in range(pulsars):
            draw[a] = 0.0
            for b in range(a + 1):
                precision[a, b] = 1.0 if a == b else 0.0
        for p in range(pulsars):
            weight = deviation / cache.scales[cache.side[p], p, m] ** 2
            add_scaled(draw, weight * totals[p * width + m], mixing[p], pulsars)
            for a in range(pulsars):
                add_scaled(precision[a], weight * deviation * mixing[p, a], mixing[p], a + 1)
        cholesky(precision, pulsars)
        solve_lower(precision, draw, pulsars)
        for a in range(pulsars):
            draw[a] += rng.standard_normal()
        solve_upper(precision, draw, pulsars)
        for p in range(pulsars):
            cache.earth[p, m] = dot(mixing[p], draw, pulsars)
