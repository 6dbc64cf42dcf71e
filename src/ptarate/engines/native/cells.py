"""Proposals from a histogram, given as the cumulative shares of its cells."""

import numpy as np

from ptarate.base.jit import kernel

RED_NOISE_CELLS = 28  # along each of log10 A and γ
GLITCH_CELLS = 64  # along each pulsar's span


@kernel
def draw_cell(rng: np.random.Generator, cumulative: np.ndarray) -> int:
    u, low, high = rng.random(), 0, len(cumulative) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cumulative[middle] <= u else (low, middle)
    return low


@kernel
def log_share(cumulative: np.ndarray, cell: int) -> float:
    return np.log(cumulative[cell] - (cumulative[cell - 1] if cell else 0.0))


@kernel
def cell_of(value: float, low: float, width: float, cells: int) -> int:
    """Among so many even cells of a range."""
    return min(max(int((value - low) / width * cells), 0), cells - 1)
