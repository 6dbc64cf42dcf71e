"""A burst's products with the data and with other bursts. The cost does not grow with the number of TOAs.

To the likelihood, a glitch is a burst to which only one pulsar responds.
"""

import numpy as np
from numba import types

from ptarate.base.intrinsics import entry_caller, prefetch
from ptarate.base.jit import kernel
from ptarate.likelihood import layout
from ptarate.likelihood.algebra import add_scaled, clear, copy
from ptarate.likelihood.layout import Compiled

Block = tuple[float, float, float, float]
call_folded = entry_caller(types.float64)  # with (like, bursts, a count or an index, EFAC, log10 A)


@kernel
def respond(like: Compiled, slot: int, cos_theta: float, phi: float) -> None:
    """The antenna patterns of `signals.response`, for every pulsar."""
    positions, response = like.tables.positions, like.cache.response[slot]
    sin_theta, cos_phi, sin_phi = np.sqrt(max(1 - cos_theta**2, 0.0)), np.cos(phi), np.sin(phi)
    x, y, z, plus, cross = positions[0], positions[1], positions[2], response[0], response[1]
    for p in range(len(x)):
        radial = x[p] * cos_phi + y[p] * sin_phi
        along_phi = y[p] * cos_phi - x[p] * sin_phi
        along_theta = cos_theta * radial - sin_theta * z[p]
        gap = 1 - sin_theta * radial - cos_theta * z[p]
        scale = 1 / (gap if gap > 1e-16 else 1e-16)
        plus[p] = 0.5 * (along_phi**2 - along_theta**2) * scale
        cross[p] = along_phi * along_theta * scale


@kernel
def _request(like: Compiled, time: float) -> None:
    """Ask for each pulsar's likely row, so that the waits for memory overlap."""
    tables, knot, ramp = like.tables, like.cache.knot, like.data.ramp
    rows, row_start, column_start, knot_start = (
        tables.rows,
        tables.row_start,
        tables.column_start,
        tables.knot_start,
    )
    cells = tables.cells[int(min(max(time * len(tables.cells), 0.0), len(tables.cells) - 1.0))]
    for p in range(len(knot)):
        knot[p] = i = max(cells[p], 1)
        row = row_start[p] + i * (layout.ROW_HEADER + 2 * (column_start[p + 1] - column_start[p]))
        prefetch(rows, row)
        prefetch(rows, row + 8)
        prefetch(rows, row + 15)
        prefetch(ramp, 2 * (knot_start[p] + i))


@kernel
def _look_up(like: Compiled, slot: int, time: float) -> None:
    """The hard products of a ramp at this time. Unsigned indices spare numba's check for negative ones."""
    tables, cache, ramp, index = like.tables, like.cache, like.data.ramp, np.uint64
    rows, row_start, column_start, knot_start = (
        tables.rows,
        tables.row_start,
        tables.column_start,
        tables.knot_start,
    )
    knot, response, moments = cache.knot, cache.response[slot], cache.moments[slot]
    hard_plus, hard_cross = cache.hard[slot, 0], cache.hard[slot, 1]
    data_plus = data_cross = 0.0
    for p in range(len(knot)):
        column, rank = column_start[p], column_start[p + 1] - column_start[p]
        width, i, last = layout.ROW_HEADER + 2 * rank, knot[p], knot_start[p + 1] - knot_start[p] - 1
        row = row_start[p] + i * width
        while rows[index(row + layout.TIME)] < time and i < last:
            i, row = i + 1, row + width
        knot[p] = i
        lead = rows[index(row + layout.TIME)] - time
        first = rows[index(row + layout.MOMENT_1)]
        moments[0, p] = total = first + lead * rows[index(row + layout.MOMENT_0)]
        moments[1, p] = rows[index(row + layout.MOMENT_2)] + lead * (first + total)
        plus, cross = response[0, p], response[1, p]
        match = ramp[index(knot_start[p] + i), 0] + lead * ramp[index(knot_start[p] + i), 1]
        data_plus += plus * match
        data_cross += cross * match
        values, slopes = row + layout.ROW_HEADER, row + layout.ROW_HEADER + rank
        for c in range(0, rank, 2):  # `tables` keeps every rank even
            one = rows[index(values + c)] + lead * rows[index(slopes + c)]
            two = rows[index(values + c + 1)] + lead * rows[index(slopes + c + 1)]
            hard_plus[index(column + c)], hard_plus[index(column + c + 1)] = plus * one, plus * two
            hard_cross[index(column + c)], hard_cross[index(column + c + 1)] = cross * one, cross * two
    cache.hard_data[slot, 0], cache.hard_data[slot, 1] = data_plus, data_cross


@kernel
def knot_time(like: Compiled, p: int, i: int) -> float:
    tables = like.tables
    width = layout.ROW_HEADER + 2 * (tables.column_start[p + 1] - tables.column_start[p])
    return tables.rows[tables.row_start[p] + i * width + layout.TIME]


@kernel
def _look_up_modes(like: Compiled, slot: int, p: int) -> None:
    """FᵀC⁻¹ρ in one pulsar."""
    i, modes = like.cache.knot[p], like.cache.modes
    row = like.tables.mode_rows[like.tables.knot_start[p] + i]
    copy(modes, row[0], len(modes))
    add_scaled(modes, knot_time(like, p, i) - like.cache.time[slot], row[1], len(modes))


@kernel
def _bracket(like: Compiled, slot: int, p: int) -> tuple[int, float, float, float]:
    """The tabulated row after the epoch, the way to it from the row before, and the antenna patterns.

    Past the last pulsar it gives the last one again, with no response.
    """
    present = p < len(like.cache.knot)
    p = p if present else p - 1
    i, response = like.cache.knot[p], like.cache.response[slot]
    before, after = knot_time(like, p, i - 1), knot_time(like, p, i)
    row, way = like.tables.knot_start[p] + i, (like.cache.time[slot] - before) / (after - before)
    return row, way, present * response[0, p], present * response[1, p]


@kernel
def _soften_background(like: Compiled, slot: int) -> None:
    plus, cross, pulsars = like.cache.soft[slot, 0], like.cache.soft[slot, 1], len(like.cache.knot)
    for c in range(len(plus)):
        plus[c] = cross[c] = 0.0
    table = like.tables.rotated
    if len(table):
        for p in range(0, pulsars, 2):  # two at a time halves the traffic to `plus` and `cross`
            row, way, f_plus, f_cross = _bracket(like, slot, p)
            next_row, next_way, g_plus, g_cross = _bracket(like, slot, p + 1)
            low, high, next_low, next_high = table[row - 1], table[row], table[next_row - 1], table[next_row]
            for c in range(len(plus)):
                one = low[c] + way * (high[c] - low[c])
                two = next_low[c] + next_way * (next_high[c] - next_low[c])
                plus[c] += f_plus * one + g_plus * two
                cross[c] += f_cross * one + g_cross * two
        return
    for p in range(pulsars):
        _look_up_modes(like, slot, p)
        modes, response = like.cache.modes, like.cache.response[slot]
        for m in range(len(modes)):
            add_scaled(plus, response[0, p] * modes[m], like.tables.rotation[p, m], len(plus))
            add_scaled(cross, response[1, p] * modes[m], like.tables.rotation[p, m], len(plus))


@kernel
def _look_up_glitch(like: Compiled, slot: int, p: int, time: float) -> None:
    """As `_look_up`, for a ramp in one pulsar alone: its F+ is 1, and every other antenna pattern is 0."""
    tables, cache = like.tables, like.cache
    column, rank = tables.column_start[p], tables.column_start[p + 1] - tables.column_start[p]
    for polarization in range(2):
        clear(cache.response[slot, polarization])
        clear(cache.hard[slot, polarization])
    i = max(tables.cells[int(min(max(time * len(tables.cells), 0.0), len(tables.cells) - 1.0)), p], 1)
    while knot_time(like, p, i) < time and i < tables.knot_start[p + 1] - tables.knot_start[p] - 1:
        i += 1
    row, ramp = tables.rows[tables.row_start[p] + i * (layout.ROW_HEADER + 2 * rank) :], like.data.ramp
    lead, knot = row[layout.TIME] - time, tables.knot_start[p] + i
    cache.knot[p], cache.response[slot, 0, p] = i, 1.0
    cache.moments[slot, 0, p] = total = row[layout.MOMENT_1] + lead * row[layout.MOMENT_0]
    cache.moments[slot, 1, p] = row[layout.MOMENT_2] + lead * (row[layout.MOMENT_1] + total)
    copy(cache.hard[slot, 0, column:], row[layout.ROW_HEADER :], rank)
    add_scaled(cache.hard[slot, 0, column:], lead, row[layout.ROW_HEADER + rank :], rank)
    cache.hard_data[slot, 0], cache.hard_data[slot, 1] = ramp[knot, 0] + lead * ramp[knot, 1], 0.0


@kernel
def _soften_glitch(like: Compiled, slot: int, p: int) -> None:
    soft, table = like.cache.soft[slot, 0], like.tables.rotated
    clear(soft)
    clear(like.cache.soft[slot, 1])
    if len(table):
        row, way, _, _ = _bracket(like, slot, p)
        add_scaled(soft, 1 - way, table[row - 1], len(soft))
        add_scaled(soft, way, table[row], len(soft))
        return
    _look_up_modes(like, slot, p)
    for m in range(len(like.cache.modes)):
        add_scaled(soft, like.cache.modes[m], like.tables.rotation[p, m], len(soft))


@kernel
def _hard_block(like: Compiled, one: int, other: int) -> Block:
    """ρᵀN⁻¹ρ′ = Σ w ρ′² + (t0′ − t0) Σ w ρ′ where ρ′ is the later ramp, less the products with G."""
    cache = like.cache
    gap = cache.time[other] - cache.time[one]
    later = cache.moments[other if gap > 0 else one]
    f, g, gap = cache.response[one], cache.response[other], abs(gap)
    pp = px = xp = xx = 0.0
    for p in range(later.shape[1]):
        product = later[1, p] + gap * later[0, p]
        pp += f[0, p] * product * g[0, p]
        px += f[0, p] * product * g[1, p]
        xp += f[1, p] * product * g[0, p]
        xx += f[1, p] * product * g[1, p]
    u, v = cache.hard[one], cache.hard[other]
    for c in range(u.shape[1]):
        pp -= u[0, c] * v[0, c]
        px -= u[0, c] * v[1, c]
        xp -= u[1, c] * v[0, c]
        xx -= u[1, c] * v[1, c]
    return pp, px, xp, xx


@kernel
def _store(gram: np.ndarray, one: int, other: int, block: Block) -> None:
    gram[one, other, 0, 0] = gram[other, one, 0, 0] = block[0]
    gram[one, other, 0, 1] = gram[other, one, 1, 0] = block[1]
    gram[one, other, 1, 0] = gram[other, one, 0, 1] = block[2]
    gram[one, other, 1, 1] = gram[other, one, 1, 1] = block[3]


@kernel
def _finish_gram(like: Compiled, one: int, other: int) -> None:
    cache = like.cache
    u, v, weights, hard = cache.soft[one], cache.soft[other], cache.weights, cache.hard_gram[one, other]
    pp = px = xp = xx = 0.0
    for c in range(len(weights)):
        pp += u[0, c] * weights[c] * v[0, c]
        px += u[0, c] * weights[c] * v[1, c]
        xp += u[1, c] * weights[c] * v[0, c]
        xx += u[1, c] * weights[c] * v[1, c]
    _store(cache.gram, one, other, (hard[0, 0] - pp, hard[0, 1] - px, hard[1, 0] - xp, hard[1, 1] - xx))


@kernel
def _finish_data(like: Compiled, slot: int) -> None:
    cache = like.cache
    soft, weights, soft_data = cache.soft[slot], cache.weights, cache.soft_data
    plus = cross = 0.0
    for c in range(len(weights)):
        plus += soft[0, c] * weights[c] * soft_data[c]
        cross += soft[1, c] * weights[c] * soft_data[c]
    cache.data[slot, 0], cache.data[slot, 1] = (
        cache.hard_data[slot, 0] - plus,
        cache.hard_data[slot, 1] - cross,
    )


@kernel
def place(like: Compiled, bursts: np.ndarray, count: int, j: int) -> None:
    """Fill the slot of burst j from its epoch and position, and its products with the first `count` bursts."""
    burst, cache = bursts[j], like.cache
    slot = burst.slot
    cache.time[slot] = time = (burst.t0_mjd - like.data.origin_mjd) / like.data.span_days
    if burst.glitch_of:
        _look_up_glitch(like, slot, burst.glitch_of - 1, time)
    else:
        _request(like, time)
        respond(like, slot, burst.cos_theta, burst.phi)
        _look_up(like, slot, time)
    if like.kind == layout.FOLDED:
        call_folded(like.folds.methods[layout.SOFTEN], (like, bursts, j, 0.0, 0.0))
    elif like.kind == layout.BACKGROUND and burst.glitch_of:
        _soften_glitch(like, slot, burst.glitch_of - 1)
    elif like.kind == layout.BACKGROUND:
        _soften_background(like, slot)
    _finish_data(like, slot)
    for i in range(count):
        _store(cache.hard_gram, slot, bursts[i].slot, _hard_block(like, slot, bursts[i].slot))
        _finish_gram(like, slot, bursts[i].slot)


@kernel
def refresh(like: Compiled, bursts: np.ndarray, count: int) -> None:
    """b and M again, after the noise has changed."""
    for i in range(count):
        _finish_data(like, bursts[i].slot)
        for j in range(i + 1):
            _finish_gram(like, bursts[i].slot, bursts[j].slot)


@kernel
def overlap(gram: np.ndarray, one: np.record, other: np.record) -> float:
    """a·M·a′ for two bursts."""
    block = gram[one.slot, other.slot]
    plus = block[0, 0] * other.plus + block[0, 1] * other.cross
    return one.plus * plus + one.cross * (block[1, 0] * other.plus + block[1, 1] * other.cross)


@kernel
def chi2_drop(data: np.ndarray, gram: np.ndarray, bursts: np.ndarray, count: int) -> float:
    """2 a·b − a·M·a."""
    total = 0.0
    for i in range(count):
        burst = bursts[i]
        total += 2 * (burst.plus * data[burst.slot, 0] + burst.cross * data[burst.slot, 1])
        total -= overlap(gram, burst, burst)
        for j in range(i):
            total -= 2 * overlap(gram, burst, bursts[j])
    return total


@kernel
def log_likelihood(like: Compiled, bursts: np.ndarray, count: int) -> float:
    """Of placed bursts, under the present noise."""
    noise = like.cache.noise[0]
    return (
        noise.log_likelihood
        + 0.5 * chi2_drop(like.cache.data, like.cache.gram, bursts, count) / noise.efac**2
    )
