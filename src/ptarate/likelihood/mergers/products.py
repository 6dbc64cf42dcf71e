"""The products of mergers' series with the data and with each other, pulsar by pulsar.

With them, a change of any angle or of the distance touches no TOA. As for ramps, each has a *hard* part from the
fixed noise, less a *soft* part from the folded likelihood, which is given the Earth term. "The data" are the residuals
less the glitches.
"""

from typing import NamedTuple

import numpy as np

from ptarate.base.jit import kernel
from ptarate.base.lanes import LANES, lane, load, repeat, store
from ptarate.likelihood import cholesky, folded
from ptarate.likelihood.algebra import dot
from ptarate.likelihood.layout import KEPT, STRAIN_UNIT, Compiled
from ptarate.likelihood.mergers.epochs import Epochs
from ptarate.likelihood.mergers.series import set_series
from ptarate.model.constants import DAY_S
from ptarate.model.signals.waveform import Waveform


class Products(NamedTuple):
    """Of the mergers in use and of the one on trial, each in a slot."""

    epochs: Epochs
    waveform: Waveform
    # The residuals before any merger is subtracted: UᵀC⁻¹r, and as in `Data` and in `Folds.raw`
    weighed: np.ndarray
    chi2: float
    ramp: np.ndarray
    modes: np.ndarray
    soft_data: np.ndarray  # rows of lanes
    mass_s: np.ndarray  # slots: the redshifted total mass
    active: np.ndarray  # slots × pulsars: the epochs before the ringdown's end
    series: np.ndarray  # slots × series × epochs
    hard: np.ndarray  # slots × series × columns of G
    raw: np.ndarray  # slots × series × rows of lanes: FᵀC⁻¹s, likewise the next
    soft: np.ndarray
    hard_data: np.ndarray  # slots × series × pulsars, without the glitches
    hard_gram: np.ndarray  # slots × slots × series × series × pulsars
    data: np.ndarray
    gram: np.ndarray
    weights: np.ndarray  # slots × series × pulsars of scratch


@kernel
def _two_rows(rows: np.ndarray, length: int, n: int, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> tuple:
    """The first n entries of two rows of this length, times three vectors."""
    one, two = rows[:length], rows[length:]
    a = b = c = d = e = f = 0.0
    for i in range(n):
        a, b, c = a + one[i] * x[i], b + one[i] * y[i], c + one[i] * z[i]
        d, e, f = d + two[i] * x[i], e + two[i] * y[i], f + two[i] * z[i]
    return (a, b, c), (d, e, f)


@kernel
def _project(like: Compiled, products: Products, slot: int, p: int) -> None:
    """One pulsar's series times G, C⁻¹F and C⁻¹r. Both bases have an even number of columns."""
    epochs, tables, n = products.epochs, like.tables, products.active[slot, p]
    first, length = epochs.start[p], epochs.start[p + 1] - epochs.start[p]
    series, basis = products.series[slot], epochs.basis[epochs.basis_start[p] :]
    x, y, z = series[0, first:], series[1, first:], series[2, first:]
    column, rank = tables.column_start[p], tables.column_start[p + 1] - tables.column_start[p]
    for k in range(3):
        products.hard_data[slot, k, p] = dot(series[k, first:], products.weighed[first:], n)
    for row in range(0, rank, 2):
        one, two = _two_rows(basis[row * length :], length, n, x, y, z)
        for k in range(3):
            products.hard[slot, k, column + row], products.hard[slot, k, column + row + 1] = one[k], two[k]
    if len(like.folds.pulsar_lane):
        block, place = divmod(like.folds.pulsar_lane[p], LANES)
        start, high, low = folded.extent(like.folds, block)
        for mode in range(0, tables.mode_count[p], 2):
            one, two = _two_rows(basis[(rank + mode) * length :], length, n, x, y, z)
            row = start + (mode - low if mode >= low else mode + high)
            for k in range(3):
                products.raw[slot, k, row, place], products.raw[slot, k, row + 1, place] = one[k], two[k]


@kernel
def _weighed_products(
    weight: np.ndarray, n: int, series: np.ndarray, first: int, x: np.ndarray, y: np.ndarray, z: np.ndarray
) -> tuple:
    """Σ w s x, Σ w s y and Σ w s z for each of three series s, in one pass."""
    one, two, three = series[0, first:], series[1, first:], series[2, first:]
    a = b = c = d = e = f = g = h = k = 0.0
    for i in range(n):
        u, v, w = weight[i] * one[i], weight[i] * two[i], weight[i] * three[i]
        a, b, c = a + u * x[i], b + u * y[i], c + u * z[i]
        d, e, f = d + v * x[i], e + v * y[i], f + v * z[i]
        g, h, k = g + w * x[i], h + w * y[i], k + w * z[i]
    return a, b, c, d, e, f, g, h, k


@kernel
def _hard_gram(like: Compiled, products: Products, one: int, other: int, p: int) -> None:
    first, n = products.epochs.start[p], min(products.active[one, p], products.active[other, p])
    column, rank = like.tables.column_start[p], like.tables.column_start[p + 1] - like.tables.column_start[p]
    weight, theirs = products.epochs.weight[first:], products.series[other]
    x, y, z = theirs[0, first:], theirs[1, first:], theirs[2, first:]
    sums = _weighed_products(weight, n, products.series[one], first, x, y, z)
    for k in range(3):
        for m in range(3):
            value = sums[3 * k + m] - dot(
                products.hard[one, k, column:], products.hard[other, m, column:], rank
            )
            products.hard_gram[one, other, k, m, p] = products.hard_gram[other, one, m, k, p] = value


@kernel
def soften(like: Compiled, products: Products, slot: int) -> None:
    """L⁻¹ FᵀC⁻¹s under the present noise."""
    folds = like.folds
    for block in range(len(folds.lane_pulsar)):
        start, high, low = folded.extent(folds, block)
        for k in range(3):
            x = products.soft[slot, k, start:]
            for row in range(high + low):
                store(x, row, load(products.raw[slot, k], start + row))
            folded.fold_vector(folds, KEPT, block, x)
            cholesky.substitute(folds.low_factor[KEPT, block], x[high:], low, low)


@kernel
def _less_soft(like: Compiled, x: np.ndarray, y: np.ndarray, hard: np.ndarray, result: np.ndarray) -> None:
    """For each pulsar, the hard part less the product of two soft vectors."""
    folds = like.folds
    for p in range(len(hard)):
        result[p] = hard[p]
    for block in range(len(folds.lane_pulsar)):
        total = repeat(0.0)
        for row in range(folds.row_start[block], folds.row_start[block + 1]):
            total += load(x, row) * load(y, row)
        for place in range(LANES):
            if folds.lane_pulsar[block, place] >= 0:
                result[folds.lane_pulsar[block, place]] -= lane(total, place)


@kernel
def _glitch_product(like: Compiled, products: Products, slot: int, k: int, glitch: np.record) -> float:
    """The hard product of one series with a placed glitch."""
    epochs, p, total = products.epochs, glitch.glitch_of - 1, 0.0
    for i in range(epochs.start[p], epochs.start[p] + products.active[slot, p]):
        total += epochs.weight[i] * products.series[slot, k, i] * max(epochs.mjd[i] - glitch.t0_mjd, 0.0)
    column, rank = like.tables.column_start[p], like.tables.column_start[p + 1] - like.tables.column_start[p]
    absorbed = dot(products.hard[slot, k, column:], like.cache.hard[glitch.slot, 0, column:], rank)
    return glitch.plus * (total * DAY_S * STRAIN_UNIT - absorbed)


@kernel
def finish(like: Compiled, products: Products, bursts: np.ndarray, count: int, glitches: np.ndarray) -> None:
    """The whole products of the last of `count` softened mergers, with the data and with each of those."""
    slot, soft, gram = bursts[count - 1].slot, products.soft, products.gram
    for k in range(3):
        data = products.data[slot, k]
        _less_soft(like, soft[slot, k], products.soft_data, products.hard_data[slot, k], data)
        for glitch in glitches:
            data[glitch.glitch_of - 1] -= _glitch_product(like, products, slot, k, glitch)
        for burst in bursts[:count]:
            other = burst.slot
            for m in range(k if other == slot else 0, 3):
                found = gram[slot, other, k, m]
                _less_soft(like, soft[slot, k], soft[other, m], products.hard_gram[slot, other, k, m], found)
                for p in range(len(found)):
                    gram[other, slot, m, k, p] = found[p]


@kernel
def place(like: Compiled, products: Products, bursts: np.ndarray, count: int, mass_s: float) -> None:
    """Fill the slot of the last of `count` mergers from its epoch, its mass ratio and this mass: the hard parts."""
    burst = bursts[count - 1]
    slot = burst.slot
    products.mass_s[slot] = mass_s
    set_series(
        products.epochs, products.waveform, burst, mass_s, products.series[slot], products.active[slot]
    )
    for p in range(products.active.shape[1]):
        _project(like, products, slot, p)
        for other in bursts[:count]:
            _hard_gram(like, products, slot, other.slot, p)
