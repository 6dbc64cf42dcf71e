"""The likelihood with sampled red noise or a sampled spectrum: exact, and with no matrix larger than a pulsar's.

Half of the background's power is the pulsar term, which is uncorrelated. It joins the pulsar's red noise in a
diagonal Φ, and is marginalized. The Earth term, with correlations Γ − ½, stays in the state as coefficients g = σ ξ.
With EFAC e, K = FᵀC⁻¹F, y = FᵀC⁻¹r, D = e² Φ⁻¹ and L Lᵀ = K + D, each pulsar adds to ln L

    (|L⁻¹ (y + D g)|² − g·D·g) / 2e² − ½ ln det(I + K D⁻¹).

A pulsar's *high* modes, those above the background's, come first in L. Eliminating them *folds* them into a Schur
complement of the *low* modes, which is all that a change of the background has to factorize.
"""

import numpy as np

from ptarate.base.jit import entry, kernel
from ptarate.base.lanes import LANES, Lanes, lane, load, repeat, store
from ptarate.likelihood import cholesky
from ptarate.likelihood.algebra import copy
from ptarate.likelihood.bursts import chi2_drop, knot_time, refresh
from ptarate.likelihood.layout import KEPT, LOG10_STRAIN_UNIT, TRIAL, Compiled, Folds

_NO_VARIANCE = 1e-60  # s², for a mode that no process has
_DATA = -1  # the data's slot in `raw` and `folded`


@kernel
def extent(folds: Folds, block: int) -> tuple[int, int, int]:
    """A block's first row, and its numbers of high and of low columns."""
    start, low = folds.row_start[block], folds.earth.shape[1]
    return start, folds.row_start[block + 1] - start - low, low


@kernel
def set_red_noise(like: Compiled, side: int, p: int, log10_A: float, gamma: float) -> None:
    """The variances of one pulsar's red noise."""
    tables, folds = like.tables, like.folds
    block, place = divmod(folds.pulsar_lane[p], LANES)
    start, high, low = extent(folds, block)
    power = 10 ** (2 * (log10_A - LOG10_STRAIN_UNIT))
    for column in range(0, tables.red_count[p], 2):
        row = start + (column - low if column >= low else column + high)
        variance = power * tables.unit_variance[column] * np.exp(-gamma * tables.log_frequency[column])
        folds.variance[side, row, place] = folds.variance[side, row + 1, place] = variance


@kernel
def set_background(folds: Folds, log10_A: float) -> None:
    """σ of the trial shape at this amplitude. A spectrum without an amplitude has NaN for it."""
    power = 1.0 if np.isnan(log10_A) else 10 ** (2 * (log10_A - LOG10_STRAIN_UNIT))
    for mode in range(folds.shape.shape[1]):
        deviation = np.sqrt(power * folds.shape[TRIAL, mode])
        folds.deviation[TRIAL, 2 * mode] = folds.deviation[TRIAL, 2 * mode + 1] = deviation


@kernel
def fold(folds: Folds, side: int, block: int) -> None:
    """Eliminate a block's high modes. Only sampled red noise has any, and EFAC is then 1."""
    start, high, low = extent(folds, block)
    precision, first = folds.precision[side, start:], folds.factor_start[block]
    for row in range(high):
        store(precision, row, repeat(1.0) / (load(folds.variance[side], start + row) + repeat(_NO_VARIANCE)))
    factor = folds.factor[side, first:]
    cholesky.eliminate(folds.gram[first:], precision, high + low, high, factor, folds.complement[side, block])
    cholesky.log_determinant(factor, precision, high, folds.high_log_det[side, block])


@kernel
def factorize(folds: Folds, red_side: int, common_side: int, block: int, efac: float) -> None:
    """The trial factor of a block's low modes, under the red noise and the background of these sides."""
    start, high, low = extent(folds, block)
    precision, factor = folds.precision[TRIAL, start + high :], folds.low_factor[TRIAL, block]
    for row in range(low):
        pulsar_term = repeat(folds.deviation[common_side, row] ** 2 / 2 + _NO_VARIANCE)
        store(
            precision,
            row,
            repeat(efac**2) / (load(folds.variance[red_side], start + high + row) + pulsar_term),
        )
    cholesky.eliminate(folds.complement[red_side, block], precision, low, low, factor, factor)
    cholesky.log_determinant(factor, precision, low, folds.low_log_det[TRIAL, block])


@kernel
def _gather(folds: Folds, block: int, values: np.ndarray) -> Lanes:
    """The values of a block's pulsars."""
    for place in range(LANES):
        p = folds.lane_pulsar[block, place]
        folds.gathered[place] = values[p] if p >= 0 else 0.0
    return load(folds.gathered, 0)


@kernel
def _reaches(folds: Folds, burst: np.record, block: int) -> bool:
    """A burst reaches every block, and a glitch one."""
    return burst.glitch_of == 0 or folds.pulsar_lane[burst.glitch_of - 1] // LANES == block


@kernel
def subtract(like: Compiled, vectors: np.ndarray, bursts: np.ndarray, count: int, block: int) -> None:
    """A block's rows of the data less the bursts, from `raw` or from `folded`, in the scratch."""
    folds = like.folds
    start, high, low = extent(folds, block)
    x = folds.scratch
    for row in range(high + low):
        store(x, row, load(vectors[_DATA], start + row))
    for burst in bursts[:count]:
        if not _reaches(folds, burst, block):
            continue
        response = like.cache.response[burst.slot]
        slope = repeat(burst.plus) * _gather(folds, block, response[0])
        slope += repeat(burst.cross) * _gather(folds, block, response[1])
        for row in range(high + low):
            store(x, row, load(x, row) - slope * load(vectors[burst.slot], start + row))


@kernel
def block_terms(folds: Folds, sides: tuple[int, int, int], block: int, efac: float) -> Lanes:
    """What each pulsar of a block adds to ln L, from the folded residual in the scratch. That becomes L⁻¹ (y + D g).

    `sides` are those of the high factor, the low factor and the background.
    """
    (high_side, low_side, common_side), x = sides, folds.scratch
    start, high, low = extent(folds, block)
    precision, total = folds.precision[low_side, start + high :], repeat(0.0)
    for row in range(low):
        earth = repeat(folds.deviation[common_side, row]) * load(folds.earth[block], row)
        pull = load(precision, row) * earth
        store(x, high + row, load(x, high + row) + pull)
        total -= pull * earth
    cholesky.substitute(folds.low_factor[low_side, block], x[high:], low, low)
    total += cholesky.squared_norm(x, high + low)
    log_det = load(folds.high_log_det[high_side], block) + load(folds.low_log_det[low_side], block)
    return repeat(0.5) * (total / repeat(efac**2) - log_det)


@kernel
def _sum(values: Lanes) -> float:
    return lane(values, 0) + lane(values, 1) + lane(values, 2) + lane(values, 3)


@kernel
def fold_vector(folds: Folds, side: int, block: int, x: np.ndarray) -> None:
    """Fold a block's rows of FᵀC⁻¹r, in place."""
    _, high, low = extent(folds, block)
    cholesky.substitute(folds.factor[side, folds.factor_start[block] :], x, high + low, high)


@kernel
def _fold_slot(folds: Folds, slot: int, block: int) -> None:
    start, high, low = extent(folds, block)
    for row in range(start, start + high + low):
        store(folds.folded[slot], row, load(folds.raw[slot], row))
    fold_vector(folds, KEPT, block, folds.folded[slot, start:])


@kernel
def _soften(like: Compiled, slot: int, block: int) -> None:
    """A block's soft columns of one burst: L⁻¹ FᵀC⁻¹ρ, times each antenna pattern."""
    folds, cache = like.folds, like.cache
    (start, high, low), x = extent(folds, block), folds.scratch
    for row in range(high + low):
        store(x, row, load(folds.folded[slot], start + row))
    cholesky.substitute(folds.low_factor[KEPT, block], x[high:], low, low)
    for polarization in range(2):
        pattern, soft = (
            _gather(folds, block, cache.response[slot, polarization]),
            cache.soft[slot, polarization],
        )
        for row in range(high + low):
            store(soft, start + row, pattern * load(x, row))


@kernel
def _look_up(like: Compiled, slot: int, p: int) -> None:
    """FᵀC⁻¹ρ in one pulsar."""
    folds, knot = like.folds, like.cache.knot[p]
    block, place = divmod(folds.pulsar_lane[p], LANES)
    start, high, low = extent(folds, block)
    table, lead = like.tables.mode_rows[like.tables.knot_start[p] + knot], knot_time(like, p, knot)
    lead -= like.cache.time[slot]
    values, slopes, raw = table[0], table[1], folds.raw[slot, start:]
    for column in range(low):
        raw[high + column, place] = values[column] + lead * slopes[column]
    for column in range(low, like.tables.mode_count[p]):
        raw[column - low, place] = values[column] + lead * slopes[column]


@entry
def soften_burst(like: Compiled, bursts: np.ndarray, j: int, efac: float, log10_A: float) -> float:
    """Fill the slot of burst j, whose rows have been found. A glitch needs one block."""
    folds, slot, p = like.folds, bursts[j].slot, bursts[j].glitch_of - 1
    for block in range(len(folds.lane_pulsar)):
        if not _reaches(folds, bursts[j], block):
            for row in range(folds.row_start[block], folds.row_start[block + 1]):
                store(like.cache.soft[slot, 0], row, repeat(0.0))
                store(like.cache.soft[slot, 1], row, repeat(0.0))
            continue
        for member in folds.lane_pulsar[block]:
            if member >= 0 and (p < 0 or member == p):
                _look_up(like, slot, member)
        _fold_slot(folds, slot, block)
        _soften(like, slot, block)
    return 0.0


@kernel
def _without_processes(like: Compiled, bursts: np.ndarray, count: int, efac: float) -> float:
    chi2 = like.data.chi2 - chi2_drop(like.cache.hard_data, like.cache.hard_gram, bursts, count)
    return -chi2 / (2 * efac**2) - like.data.dof * np.log(efac)


@entry
def try_noise(like: Compiled, bursts: np.ndarray, count: int, efac: float, log10_A: float) -> float:
    """ln L of placed bursts under the trial shape, this amplitude and this EFAC."""
    folds, total = like.folds, repeat(0.0)
    set_background(folds, log10_A)
    for block in range(len(folds.lane_pulsar)):
        factorize(folds, KEPT, TRIAL, block, efac)
        subtract(like, folds.folded, bursts, count, block)
        total += block_terms(folds, (KEPT, TRIAL, TRIAL), block, efac)
    return _without_processes(like, bursts, count, efac) + _sum(total)


@kernel
def _keep_rows(values: np.ndarray, first: int, last: int) -> None:
    for row in range(first, last):
        store(values[KEPT], row, load(values[TRIAL], row))


@kernel
def _keep_background(like: Compiled, efac: float, log10_A: float) -> None:
    folds, noise, blocks = like.folds, like.cache.noise[0], len(like.folds.lane_pulsar)
    noise.efac, noise.log10_A = efac, log10_A
    copy(folds.shape[KEPT], folds.shape[TRIAL], folds.shape.shape[1])
    copy(folds.deviation[KEPT], folds.deviation[TRIAL], folds.deviation.shape[1])
    _keep_rows(folds.low_factor, 0, blocks * folds.low_factor.shape[2])
    _keep_rows(folds.low_log_det, 0, blocks)
    for block in range(blocks):
        start, high, low = extent(folds, block)
        _keep_rows(folds.precision, start + high, start + high + low)


@entry
def keep_noise(like: Compiled, bursts: np.ndarray, count: int, efac: float, log10_A: float) -> float:
    """Adopt what `try_noise` last tried."""
    _keep_background(like, efac, log10_A)
    settle(like, bursts, count, False)
    return 0.0


@entry
def load_noise(like: Compiled, bursts: np.ndarray, count: int, efac: float, log10_A: float) -> float:
    """Work out everything from `red`, the trial shape and the Earth term."""
    folds = like.folds
    for p in range(len(folds.red)):
        set_red_noise(like, KEPT, p, folds.red[p, 0], folds.red[p, 1])
    set_background(folds, log10_A)
    for block in range(len(folds.lane_pulsar)):
        fold(folds, KEPT, block)
        factorize(folds, KEPT, TRIAL, block, efac)
    _keep_background(like, efac, log10_A)
    settle(like, bursts, count, True)
    return 0.0


@kernel
def keep_red_noise(folds: Folds, block: int, place: int) -> None:
    """Adopt the trial red noise of one pulsar, with its factors."""
    start, high, low = extent(folds, block)
    for row in range(start, start + high + low):
        folds.variance[KEPT, row, place] = folds.variance[TRIAL, row, place]
        folds.precision[KEPT, row, place] = folds.precision[TRIAL, row, place]
    for row in range(cholesky.row_start(low)):
        folds.complement[KEPT, block, row, place] = folds.complement[TRIAL, block, row, place]
        folds.low_factor[KEPT, block, row, place] = folds.low_factor[TRIAL, block, row, place]
    kept, trial = folds.factor[KEPT], folds.factor[TRIAL]
    for row in range(high + low):
        first = folds.factor_start[block] + cholesky.row_start(row)
        for index in range(first, first + min(row + 1, high)):
            kept[index, place] = trial[index, place]
    folds.high_log_det[KEPT, block, place] = folds.high_log_det[TRIAL, block, place]
    folds.low_log_det[KEPT, block, place] = folds.low_log_det[TRIAL, block, place]


@kernel
def settle(like: Compiled, bursts: np.ndarray, count: int, refold: bool) -> None:
    """Bring the soft columns, b, M and ln L up to date. `refold` follows a change of the red noise."""
    folds, noise, total = like.folds, like.cache.noise[0], repeat(0.0)
    for block in range(len(folds.lane_pulsar)):
        if refold:
            _fold_slot(folds, _DATA, block)
        subtract(like, folds.folded, bursts, 0, block)
        total += block_terms(folds, (KEPT, KEPT, KEPT), block, noise.efac)
        start, high, low = extent(folds, block)
        for row in range(high + low):
            store(like.cache.soft_data, start + row, load(folds.scratch, row))
        for burst in bursts[:count]:
            if _reaches(folds, burst, block):
                if refold:
                    _fold_slot(folds, burst.slot, block)
                _soften(like, burst.slot, block)
    noise.log_likelihood = _without_processes(like, bursts, 0, noise.efac) + _sum(total)
    refresh(like, bursts, count)
