"""An array that goes on observing: each pulsar repeats its last years' TOAs, with their errors and backends."""

from dataclasses import replace

import numpy as np

from ptarate.data.array import Array, Pulsar
from ptarate.model.constants import YEAR_S

REPEATED_YEARS = 3  # whole years keep the Sun's place; one alone may hold only the telescope that ended last
DROPPED_YEARS = 2  # a pulsar with no TOA in the array's last years is no longer observed
_WINDOW_S = YEAR_S / 2  # a timing parameter that acts within so short a time is one of a series, like DMX
# The share of a column that its trend may leave unexplained. Proper motion follows the planets too.
_POLYNOMIAL_TOLERANCE, _MOTION_TOLERANCE = 1e-3, 0.1


def is_observed(pulsar: Pulsar, array: Array) -> bool:
    """Whether the array still times this pulsar."""
    return bool(_end_s(array) - pulsar.toas_s[-1] < DROPPED_YEARS * YEAR_S)


def extend_array(array: Array, years: float) -> Array:
    """The array after so many more years, counted from its last TOA. The new residuals are zero."""
    if not years:
        return array
    end_s = _end_s(array)
    return Array(
        tuple(
            replace(
                _extend(pulsar, end_s, end_s + years * YEAR_S) if is_observed(pulsar, array) else pulsar,
                measured_spans_s=(float(np.ptp(pulsar.toas_s)), array.span_s),
            )
            for pulsar in array.pulsars
        )
    )


def _end_s(array: Array) -> float:
    return max(float(pulsar.toas_s[-1]) for pulsar in array.pulsars)


def _extend(pulsar: Pulsar, start_s: float, end_s: float) -> Pulsar:
    toas_s, n = pulsar.toas_s, len(pulsar.toas_s)
    period_s = np.clip(np.ptp(toas_s) // YEAR_S, 1, REPEATED_YEARS) * YEAR_S
    recent = np.flatnonzero(toas_s > toas_s[-1] - period_s)
    times_s = toas_s[recent] + period_s * np.arange(1, (end_s - toas_s[-1]) // period_s + 2)[:, None]
    repeat, place = np.nonzero((times_s > start_s) & (times_s <= end_s))
    rows, new_s = np.append(np.arange(n), recent[place]), times_s[repeat, place]
    return replace(
        pulsar,
        toas_s=np.append(toas_s, new_s),
        residuals_s=np.append(pulsar.residuals_s, np.zeros(len(new_s))),
        errors_s=pulsar.errors_s[rows],
        frequencies_mhz=pulsar.frequencies_mhz[rows],
        backends=pulsar.backends[rows],
        design=_design(pulsar, recent[place], new_s, repeat),
        selections={name: mask[rows] for name, mask in pulsar.selections.items()},
        solar_wind_dm=None if pulsar.solar_wind_dm is None else pulsar.solar_wind_dm[rows],
    )


def _design(pulsar: Pulsar, rows: np.ndarray, new_s: np.ndarray, repeat: np.ndarray) -> np.ndarray:
    """The design matrix with new rows, which repeat `rows` at the times `new_s`, for the `repeat`-th time.

    Its columns have no names, so their shapes decide: a trend goes on, a window gets a new parameter each time
    that it is repeated, and all else is repeated as it is.
    """
    design = pulsar.design
    acts = design != 0
    first_s, last_s = pulsar.toas_s[acts.argmax(axis=0)], pulsar.toas_s[::-1][acts[::-1].argmax(axis=0)]
    window = (last_s - first_s < _WINDOW_S) & ~acts.all(axis=0)
    future = np.where(window, 0, design[rows] + _growth(pulsar, rows, new_s))
    renewed = [design[rows][:, window] * (repeat == each)[:, None] for each in np.unique(repeat)]
    added = np.hstack([np.zeros((len(rows), 0)), *renewed])
    added = added[:, added.any(axis=0)]
    return np.block([[design, np.zeros((len(design), added.shape[1]))], [future, added]])


def _growth(pulsar: Pulsar, rows: np.ndarray, new_s: np.ndarray) -> np.ndarray:
    """What each column gains from `rows` to `new_s`, by the simplest trend that explains it; or nothing."""
    n, design = len(pulsar.toas_s), pulsar.design
    times_s = np.append(pulsar.toas_s, new_s)
    x = (times_s - pulsar.toas_s.mean())[:, None] / max(np.ptp(pulsar.toas_s), 1.0)
    frequencies_mhz = np.append(pulsar.frequencies_mhz, pulsar.frequencies_mhz[rows])[:, None]
    dispersion = (1400 / np.where(frequencies_mhz > 1, frequencies_mhz, np.inf)) ** 2
    orbit = 2 * np.pi * times_s[:, None] / YEAR_S * np.arange(1, 3)
    annual = np.hstack([np.ones_like(x), np.sin(orbit), np.cos(orbit)])
    steady = np.hstack([annual, dispersion])
    trends = [
        (scale * x ** np.arange(1, degree + 1), _POLYNOMIAL_TOLERANCE)
        for degree in range(1, 6)
        for scale in (1, dispersion)  # of the spin, and of the dispersion measure
    ]
    trends.append((x * annual, _MOTION_TOLERANCE))

    def fit(basis: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        weights = np.linalg.lstsq(basis[:n], columns, rcond=1e-10)[0]
        return weights, np.linalg.norm(columns - basis[:n] @ weights, axis=0)

    varying = fit(steady, design)[1]
    waiting = np.flatnonzero(varying > 1e-6 * np.linalg.norm(design, axis=0))
    growth = np.zeros((len(rows), design.shape[1]))
    for trend, tolerance in trends:
        basis = np.hstack([steady, trend])
        if not len(waiting) or basis.shape[1] >= n:
            continue
        weights, left = fit(basis, design[:, waiting])
        explained = left < tolerance * varying[waiting]
        growth[:, waiting[explained]] = (basis[n:] - basis[rows]) @ weights[:, explained]
        waiting = waiting[~explained]
    return growth
