"""A merger's three time series, from a table of the (2, 2) mode of IMRPhenomT without spins.

With τ the time from the peak in units of the total mass, they are Re W and Im W, where dW/dτ = D h₂₂ / M, and G, the
twice integrated flux of energy. W is tabulated as V e^(−iΦ) + K s(τ), of which only Φ changes fast. K is the small
constant that the merger leaves in the inspiral, and s falls from 1 to 0 just before the peak.

The table is a Chebyshev series in ln η at each node of τ. validation/waveform_table.py makes it and checks it.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ptarate.base.intrinsics import by_reference
from ptarate.base.jit import compiled, inlined, kernel
from ptarate.base.lanes import Lanes, lane, load, repeat, store
from ptarate.model.signals.memory import LARGEST_MASS_RATIO

TABLE = Path(__file__).with_name("phenomt.npy")
TERMS = 20
EARLIEST, LATEST = -1e13, 200.0  # τ. Before, the waveform keeps its leading powers; after, G alone is left.
LEAST_LOG_ETA, MOST_LOG_ETA = np.log(LARGEST_MASS_RATIO / (1 + LARGEST_MASS_RATIO) ** 2), np.log(0.25)
_ORIGIN, _FADE = 300.0, 100.0  # τ at which v is infinite, and over which s falls
_NODES_IN_V, _NODES_NEAR_PEAK, _PEAK_WIDTH = 300.0, 110.0, 150.0
_SINE = tuple(float((-1) ** n / np.prod(np.arange(1.0, 2 * n + 2))) for n in range(6))
_COSINE = tuple(float((-1) ** n / np.prod(np.arange(1.0, 2 * n + 1))) for n in range(6))


class Waveform(NamedTuple):
    """The table, and room to evaluate it."""

    # (nodes + 1) × TERMS × (v Re V, v Im V, v⁵ Φ, v⁶ G). The last row: Re K, Im K, and G's slope and value
    # at LATEST.
    table: np.ndarray
    first_node: float  # the place of EARLIEST, which is the second node
    eta: np.ndarray  # that for which `rows` were last summed
    rows: np.ndarray
    terms: np.ndarray
    scratch: np.ndarray  # 2 × times


@kernel
def _place(tau: float) -> tuple[float, float]:
    """Where τ lies among the nodes, and 1 / v = (τ₁ − τ)^(1/8). Nodes are even in v, and crowd about the peak."""
    inverse = np.sqrt(np.sqrt(np.sqrt(_ORIGIN - tau)))
    width = np.sqrt(tau * tau + _PEAK_WIDTH**2)
    return (_NODES_IN_V * width + _NODES_NEAR_PEAK * tau * inverse) / (inverse * width), inverse


@kernel
def _fading(tau: float) -> float:
    """s(τ)."""
    x = min(max(tau * (-1 / _FADE), 0.0), 1.0)
    return x * x * x * (10 + x * (6 * x - 15))


@compiled
def coordinates(tau: float) -> tuple[float, float, float]:
    """The place, 1 / v and s, for the script that makes the table."""
    return (*_place(tau), _fading(tau))


@cache
def _table() -> np.ndarray:
    return np.load(TABLE)


def new_waveform(times: int) -> Waveform:
    """With room for so many times at once."""
    table = _table()
    room = np.zeros((len(table), 4)), np.zeros(TERMS), np.zeros((2, times))
    return Waveform(table, coordinates(EARLIEST)[0], np.full(1, np.nan), *room)


@kernel
def set_eta(waveform: Waveform, eta: float) -> None:
    """Sum the Chebyshev series for this symmetric mass ratio."""
    if eta == waveform.eta[0]:
        return
    waveform.eta[0], rows, table = eta, waveform.rows, waveform.table
    x = 2 * (np.log(eta) - LEAST_LOG_ETA) / (MOST_LOG_ETA - LEAST_LOG_ETA) - 1
    terms, count = waveform.terms, len(rows)
    terms[0], terms[1] = 1.0, x
    for n in range(2, len(terms)):
        terms[n] = 2 * x * terms[n - 1] - terms[n - 2]
    for row in range(count):
        even = odd = repeat(0.0)
        for n in range(0, TERMS, 2):
            even += repeat(terms[n]) * load(table, row * TERMS + n)
            odd += repeat(terms[n + 1]) * load(table, row * TERMS + n + 1)
        store(rows, row, even + odd)


@inlined
def _interpolate(rows: np.ndarray, place: float) -> Lanes:
    """Lagrange's cubic through four nodes, the second of which is at place 0."""
    node = int(place)
    f = place - node
    ends, middles = f * (f - 1) * (1 / 6), (f + 1) * (f - 2) * 0.5
    value = repeat(ends * (2 - f)) * load(rows, node) + repeat(middles * (f - 1)) * load(rows, node + 1)
    return value + (
        repeat(ends * (f + 1)) * load(rows, node + 3) - repeat(middles * f) * load(rows, node + 2)
    )


@inlined
def sine_and_cosine(angle: float) -> tuple[float, float]:
    """Good to 1e-9. Unlike the library's, it runs in SIMD lanes: a series at a quarter of the angle, doubled twice."""
    x = (angle - 2 * np.pi * np.rint(angle * (0.5 / np.pi))) * 0.25
    square, sine, cosine = x * x, _SINE[5], _COSINE[5]
    for n in (4, 3, 2, 1, 0):
        sine, cosine = _SINE[n] + square * sine, _COSINE[n] + square * cosine
    sine, cosine = 2 * x * sine * cosine, 2 * cosine * cosine - 1
    return 2 * sine * cosine, 2 * cosine * cosine - 1


@kernel
def fill_series(
    waveform: Waveform,
    times: np.ndarray,
    t0: float,
    mass: float,
    unit: float,
    real: np.ndarray,
    imaginary: np.ndarray,
    memory: np.ndarray,
) -> int:
    """`unit` times Re W, Im W, and G less its final straight line. `set_eta` comes first.

    The times ascend, and are in the units of the mass. All three series vanish after the ringdown, so only the entries
    before that are written. Returns their number.
    """
    rows, scratch, ringing, last = waveform.rows, waveform.scratch, 0, len(times)
    while ringing < last:
        middle = (ringing + last) // 2
        ringing, last = (middle + 1, last) if times[middle] < t0 + LATEST * mass else (ringing, middle)
    # Each loop has few arrays, or it would not run in SIMD lanes.
    angles, inverses, rate, first_node = scratch[0], scratch[1], 1 / mass, waveform.first_node
    for i in range(ringing):
        place, inverses[i] = _place((times[i] - t0) * rate)
        angles[i] = max(place - first_node, 0.0)
    for i in range(ringing):
        value, inverse = _interpolate(rows, angles[i]), inverses[i]
        size, fifth = unit * inverse, inverse**2 * inverse**2 * inverse
        real[i], imaginary[i] = size * lane(value, 0), size * lane(value, 1)
        angles[i], memory[i] = fifth * lane(value, 2), size * fifth * lane(value, 3)
    for i in range(ringing):
        sine, cosine = sine_and_cosine(angles[i])
        real[i], imaginary[i] = real[i] * cosine + imaginary[i] * sine, imaginary[i] * cosine - real[i] * sine
    left_real, left_imaginary, slope, start = rows[-1, 0], rows[-1, 1], rows[-1, 2], rows[-1, 3]
    for i in range(ringing):
        tau = (times[i] - t0) * rate
        fading = unit * _fading(tau)
        real[i], imaginary[i] = real[i] + fading * left_real, imaginary[i] + fading * left_imaginary
        memory[i] -= unit * (start + slope * (tau - LATEST))
    return ringing


@compiled
def _series(whole: Waveform, eta: float, tau: np.ndarray, result: np.ndarray) -> None:
    waveform = by_reference(whole)
    set_eta(waveform, eta)
    fill_series(waveform, tau, 0.0, 1.0, 1.0, result[0], result[1], result[2])
    for i in range(len(tau)):
        result[2, i] += waveform.rows[-1, 3] + waveform.rows[-1, 2] * (tau[i] - LATEST)


def series(tau: np.ndarray, eta: float) -> tuple[np.ndarray, np.ndarray]:
    """The complex W and the real G at these τ."""
    order, result = np.argsort(tau), np.zeros((3, len(tau)))
    _series(new_waveform(len(tau)), float(eta), np.asarray(tau, float)[order], result)
    result[:, order] = result.copy()
    return result[0] + 1j * result[1], result[2]
