"""Laying out the arrays of the folded likelihood, with four pulsars of like size to each block."""

import numpy as np

from ptarate.base.intrinsics import entry_address
from ptarate.base.lanes import LANES
from ptarate.likelihood.cholesky import triangle
from ptarate.likelihood.layout import BURST, Compiled, Data, Folds, Tables

_CACHE_LINE = 8  # numbers


def aligned(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line, so that no row of lanes straddles two."""
    room = np.zeros(int(np.prod(shape)) + _CACHE_LINE)
    return room[-room.ctypes.data // 8 % _CACHE_LINE :][: len(room) - _CACHE_LINE].reshape(shape)


def new_folds(tables: Tables, data: Data, slots: int, used: bool) -> Folds:
    """With room for so many bursts. A likelihood that is not folded gets empty arrays of the same types."""
    counts = tables.mode_count if used else tables.mode_count[:0]
    pulsars, low = len(counts), int(np.count_nonzero(tables.background_variance)) * used
    order = np.argsort(-counts, kind="stable")
    lane_pulsar = np.pad(order, (0, -pulsars % LANES), constant_values=-1).reshape(-1, LANES)
    sizes, blocks = counts[lane_pulsar[:, 0]], len(lane_pulsar)
    row_start, factor_start = (
        np.cumsum([0, *each], dtype=np.int64) for each in (sizes, map(triangle, sizes))
    )
    rows, even = int(row_start[-1]), pulsars + pulsars % 2
    gram, raw = aligned(factor_start[-1], LANES), aligned(slots + 1, rows, LANES)
    for index, p in enumerate(order):
        (block, place), own = divmod(index, LANES), counts[p]
        columns = np.roll(np.arange(sizes[block]), -low)  # the high ones first
        present = columns < own
        matrix = tables.mode_gram[p][np.ix_(columns, columns)] * np.outer(present, present)
        gram[factor_start[block] : factor_start[block + 1], place] = matrix[np.tril_indices(len(columns))]
        raw[-1, row_start[block] : row_start[block + 1], place] = data.modes[p, columns] * present
    mixing = np.zeros((even, pulsars))
    mixing[:pulsars] = tables.earth_term[:pulsars, :pulsars]
    correlation = mixing @ mixing.T
    return Folds(
        methods=np.zeros(4, np.int64),
        lane_pulsar=lane_pulsar,
        pulsar_lane=np.argsort(order),
        row_start=row_start,
        factor_start=factor_start,
        gram=gram,
        correlation=correlation,
        correlation_lanes=np.repeat(correlation[np.tril_indices(even)][:, None], LANES, axis=1),
        red=np.zeros((pulsars * bool(tables.red_count.any()), 2)),
        earth=aligned(blocks, low, LANES),
        shape=np.array([tables.background_variance[:low:2]] * 2),
        deviation=np.zeros((2, low)),
        variance=aligned(2, rows, LANES),
        precision=aligned(2, rows, LANES),
        factor=aligned(2, factor_start[-1], LANES),
        complement=aligned(2, blocks, triangle(low), LANES),
        low_factor=aligned(2, blocks, triangle(low), LANES),
        high_log_det=aligned(2, blocks, LANES),
        low_log_det=aligned(2, blocks, LANES),
        raw=raw,
        folded=aligned(slots + 1, rows, LANES),
        scratch=aligned(sizes.max(initial=0), LANES),
        gathered=np.zeros(LANES),
        coefficients=aligned(blocks, low, LANES),
        earth_factor=aligned(triangle(even), LANES),
        earth_scratch=aligned(4, even, LANES),
    )


_addresses: list[int] = []


def link(like: Compiled) -> None:
    """Give the workspace the addresses of the folded kernels, which are compiled on first use."""
    from ptarate.likelihood import folded

    if not _addresses:
        entries = folded.soften_burst, folded.try_noise, folded.keep_noise, folded.load_noise
        _addresses.extend(entry_address(each, like, np.zeros(0, BURST), 0, 0.0, 0.0) for each in entries)
    like.folds.methods[:] = _addresses
