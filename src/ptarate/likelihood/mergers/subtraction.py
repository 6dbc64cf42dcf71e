"""Taking the mergers out of the data, so that the moves of the noise and of the glitches need not know of them."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.base.lanes import LANES, load, repeat, store
from ptarate.likelihood import background, folded, layout
from ptarate.likelihood import bursts as ramps
from ptarate.likelihood.algebra import add_scaled, clear, dot
from ptarate.likelihood.layout import STRAIN_UNIT, Compiled
from ptarate.likelihood.mergers.products import Products, finish, soften
from ptarate.likelihood.mergers.series import set_weights
from ptarate.model.constants import DAY_S

_SAME_TIME = 1e-9  # of the span


@kernel
def _add_lanes(
    like: Compiled, target: np.ndarray, sign: float, weights: np.ndarray, vectors: np.ndarray
) -> None:
    """Add to rows of lanes each series' vector, times its weight in each pulsar."""
    folds = like.folds
    for block in range(len(folds.lane_pulsar)):
        for k in range(3):
            for place in range(LANES):
                p = folds.lane_pulsar[block, place]
                folds.gathered[place] = sign * weights[k, p] if p >= 0 else 0.0
            for row in range(folds.row_start[block], folds.row_start[block + 1]):
                store(target, row, load(target, row) + load(folds.gathered, 0) * load(vectors[k], row))


@kernel
def _remaining_chi2(products: Products, mergers: np.ndarray) -> float:
    chi2 = products.chi2
    for one in mergers:
        for k in range(3):
            own = products.weights[one.slot, k]
            chi2 -= 2 * dot(own, products.hard_data[one.slot, k], len(own))
            for other in mergers:
                for m in range(3):
                    gram, theirs = (
                        products.hard_gram[one.slot, other.slot, k, m],
                        products.weights[other.slot, m],
                    )
                    for p in range(len(own)):
                        chi2 += own[p] * gram[p] * theirs[p]
    return chi2


@kernel
def _subtract_from_ramps(like: Compiled, products: Products, mergers: np.ndarray, p: int) -> None:
    """One pulsar's table of ρᵀC⁻¹r, which glitches look up."""
    tables, epochs, data = like.tables, products.epochs, like.data
    column, rank = tables.column_start[p], tables.column_start[p + 1] - tables.column_start[p]
    absorbed = like.cache.hard[-1, 0, column : column + rank]
    clear(absorbed)
    for merger in mergers:
        for k in range(3):
            add_scaled(
                absorbed, products.weights[merger.slot, k, p], products.hard[merger.slot, k, column:], rank
            )
    epoch, total, moment = epochs.start[p + 1] - epochs.start[p], 0.0, 0.0
    unit_s, used = STRAIN_UNIT * data.span_days * DAY_S, rank * (len(mergers) > 0)
    for i in range(tables.knot_start[p + 1] - tables.knot_start[p] - 1, -1, -1):
        row = tables.rows[tables.row_start[p] + i * (layout.ROW_HEADER + 2 * rank) :]
        while epoch > 0 and len(mergers):
            at = epochs.start[p] + epoch - 1
            time = (epochs.mjd[at] - data.origin_mjd) / data.span_days
            if time < row[layout.TIME] - _SAME_TIME:
                break
            for merger in mergers:
                for k in range(3 if epoch <= products.active[merger.slot, p] else 0):
                    delay = products.weights[merger.slot, k, p] * products.series[merger.slot, k, at]
                    total, moment = (
                        total + epochs.weight[at] * delay,
                        moment + epochs.weight[at] * delay * time,
                    )
            epoch -= 1
        value = unit_s * (moment - total * row[layout.TIME]) - dot(row[layout.ROW_HEADER :], absorbed, used)
        slope = unit_s * total - dot(row[layout.ROW_HEADER + rank :], absorbed, used)
        knot = tables.knot_start[p] + i
        data.ramp[knot, 0], data.ramp[knot, 1] = (
            products.ramp[knot, 0] - value,
            products.ramp[knot, 1] - slope,
        )


@kernel
def subtract(like: Compiled, products: Products, mergers: np.ndarray, glitches: np.ndarray) -> float:
    """Make the likelihood's data the residuals less these placed mergers. Returns ln L, with the glitches."""
    remaining = like.folds.raw[-1]
    for row in range(len(remaining)):
        store(remaining, row, load(products.modes, row))
    for merger in mergers:
        set_weights(like, merger, products.weights[merger.slot])
        _add_lanes(like, remaining, -1.0, products.weights[merger.slot], products.raw[merger.slot])
    like.data.chi2 = _remaining_chi2(products, mergers)  # type: ignore[misc]
    for p in range(products.active.shape[1] if len(products.ramp) else 0):
        _subtract_from_ramps(like, products, mergers, p)
    if like.kind == layout.FOLDED:
        folded.settle(like, glitches, 0, True)
    else:
        background.keep_noise(like, glitches, 0, like.cache.noise[0].efac, np.nan)
    for j in range(len(glitches)):
        ramps.place(like, glitches, j + 1, j)
    return ramps.log_likelihood(like, glitches, len(glitches))


@kernel
def refresh(like: Compiled, products: Products, mergers: np.ndarray, glitches: np.ndarray) -> None:
    """The whole products of the mergers that were last subtracted, once the noise or the glitches have changed."""
    soft_data = products.soft_data
    for row in range(len(soft_data)):
        value = load(like.cache.soft_data, row)
        for glitch in glitches:
            value -= repeat(glitch.plus) * load(like.cache.soft[glitch.slot, 0], row)
        store(soft_data, row, value)
    for merger in mergers:
        soften(like, products, merger.slot)
        set_weights(like, merger, products.weights[merger.slot])
        _add_lanes(like, soft_data, 1.0, products.weights[merger.slot], products.soft[merger.slot])
    for count in range(1, len(mergers) + 1):
        finish(like, products, mergers, count, glitches)
