"""The compiled parts of `cube`."""

from typing import NamedTuple

import numpy as np

from ptarate.base.jit import compiled, kernel
from ptarate.model.signals.ramp import strain_per_mass

EPOCH, COS_THETA, PHI, PSI, STRAIN, DISTANCE, MASS_RATIO = range(7)
BURST_DIMS, SOURCE_DIMS = 5, 7


class CubeTables(NamedTuple):
    """ln h = ln Mc − dimming(D) − asymmetry(q), where both terms rise with their argument."""

    t0_mjd: tuple[float, float]
    chirp_mass: tuple[float, float]
    distance_mpc: np.ndarray
    dimming: np.ndarray
    mass_ratio: np.ndarray
    asymmetry: np.ndarray
    log_strain: np.ndarray  # the edges of the cells in which the reference prior is constant
    cumulative: np.ndarray  # the reference prior below each edge


@kernel
def _interpolate(x: float, xs: np.ndarray, ys: np.ndarray) -> tuple[float, float]:
    """y and dy/dx, constant beyond the ends."""
    low, high = 0, len(xs) - 1
    if not xs[low] < x < xs[high]:
        return (ys[low] if x <= xs[low] else ys[high]), 0.0
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if xs[middle] <= x else (low, middle)
    slope = (ys[high] - ys[low]) / (xs[high] - xs[low])
    return ys[low] + slope * (x - xs[low]), slope


@kernel
def log_strain_at(tables: CubeTables, unit: float) -> tuple[float, float]:
    """ln h at a value of the strain coordinate, and its derivative."""
    return _interpolate(unit, tables.cumulative, tables.log_strain)


@kernel
def binary_at(
    tables: CubeTables, log_strain: float, distance_unit: float, ratio_unit: float
) -> tuple[float, float, float, float]:
    """A binary of this strain within the domain, uniform in ln q and then in distance.

    Returns Mc, D, q and |∂(log10 Mc, D, q) / ∂(ln h, distance_unit, ratio_unit)|, less q if it is fixed.
    """
    lightest, heaviest = tables.chirp_mass
    least, most = np.log(lightest) - log_strain, np.log(heaviest) - log_strain
    ratio, jacobian = tables.mass_ratio[0], 1 / np.log(10)
    if ratio < tables.mass_ratio[-1]:
        low = _interpolate(least - tables.dimming[-1], tables.asymmetry, tables.mass_ratio)[0]
        high = _interpolate(most - tables.dimming[0], tables.asymmetry, tables.mass_ratio)[0]
        width = np.log(high / low)
        ratio = min(low * np.exp(width * ratio_unit), high)
        jacobian *= ratio * width
    asymmetry = _interpolate(ratio, tables.mass_ratio, tables.asymmetry)[0]
    near = _interpolate(least - asymmetry, tables.dimming, tables.distance_mpc)[0]
    far = _interpolate(most - asymmetry, tables.dimming, tables.distance_mpc)[0]
    distance_mpc = min(near + (far - near) * distance_unit, far)
    mass = np.exp(log_strain) / strain_per_mass(distance_mpc, ratio)
    return min(max(mass, lightest), heaviest), distance_mpc, ratio, jacobian * (far - near)


@compiled
def fill_bursts(tables: CubeTables, units: np.ndarray, sources: np.ndarray) -> None:
    first, last = tables.t0_mjd
    for i in range(len(sources)):
        source = sources[i]
        source.t0_mjd = first + (last - first) * units[i, EPOCH]
        source.cos_theta = 2 * units[i, COS_THETA] - 1
        source.phi = 2 * np.pi * units[i, PHI]
        source.psi = np.pi * units[i, PSI]
        source.strain = np.exp(log_strain_at(tables, units[i, STRAIN])[0])


@compiled
def fill_binaries(tables: CubeTables, units: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Complete sources that have a strain, from two coordinates each. Returns the Jacobians."""
    jacobians = np.empty(len(sources))
    for i in range(len(sources)):
        source = sources[i]
        binary = binary_at(tables, np.log(source.strain), units[i, 0], units[i, 1])
        source.chirp_mass, source.distance_mpc, source.mass_ratio, jacobians[i] = binary
    return jacobians


@compiled
def nearest(points: np.ndarray, catalogs: np.ndarray, rows: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """For each point, the slot of the nearest burst among the first `counts[row]` of its row of catalogs.

    Sources carry no labels, so this is how one finds its counterpart in another catalog.
    """
    slots = np.zeros(len(points), np.int64)
    for i, row in enumerate(rows):
        least = np.inf
        for slot in range(counts[row]):
            squared = 0.0
            for axis in range(BURST_DIMS):
                gap = abs(points[i, axis] - catalogs[row, slot, axis])
                squared += (min(gap, 1 - gap) if PHI <= axis <= PSI else gap) ** 2
            if squared < least:
                least, slots[i] = squared, slot
    return slots


@compiled
def squared_distances(
    points: np.ndarray, means: np.ndarray, whiteners: np.ndarray, result: np.ndarray
) -> None:
    """|(point − mean) whitener|², the short way round in the angles, as groups × points × components."""
    gap = np.empty(BURST_DIMS)
    for group in range(len(result)):
        for i in range(result.shape[1]):
            for component in range(result.shape[2]):
                for axis in range(BURST_DIMS):
                    along = points[group, i, axis] - means[group, component, axis]
                    gap[axis] = along - np.rint(along) if PHI <= axis <= PSI else along
                squared = 0.0
                for column in range(BURST_DIMS):
                    whitened = 0.0
                    for axis in range(BURST_DIMS):
                        whitened += gap[axis] * whiteners[group, component, axis, column]
                    squared += whitened**2
                result[group, i, component] = squared
