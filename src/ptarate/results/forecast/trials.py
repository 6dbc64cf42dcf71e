"""Trial mergers, and the part of the domain that each one stands for.

At a fixed redshifted mass the SNR goes as 1/D_L. So one SNR gives a trial's horizon, and the population's density is
integrated out to it. That needs no further SNR, and leaves no rare nearby merger to chance.
"""

from typing import NamedTuple

import numpy as np

from ptarate.engines.interface import Problem
from ptarate.likelihood.interface import Points
from ptarate.model import cosmology
from ptarate.model.catalog import SOURCE

_UNIFORM = ("t0_mjd", "cos_theta", "phi")
AXES = ("ln redshifted mass", "ln mass ratio", *_UNIFORM)  # of the unit cube in which trials are drawn


class Trials(NamedTuple):
    """One in each row. Distances are in Mpc."""

    places: np.ndarray  # × `AXES`
    mass: np.ndarray  # the redshifted chirp mass
    ratio: np.ndarray
    near: np.ndarray  # the range of distance over which its chirp mass is in the domain
    far: np.ndarray
    horizon: np.ndarray  # where its SNR is the threshold
    measure: np.ndarray  # dex of mass times units of mass ratio, over the density with which it was drawn


class TrialSpace:
    """One problem's domain, and a threshold of SNR."""

    def __init__(self, problem: Problem, snr: float) -> None:
        self._problem, self._snr, self._domain = problem, snr, problem.model.domain
        self._distances = np.geomspace(*self._domain.distance_mpc, 4096)
        self._shifts = 1 + cosmology.redshift(self._distances)
        masses = np.multiply(self._domain.chirp_mass, self._shifts[[0, -1]])
        ranges = (
            np.log(masses),
            np.log(self._domain.mass_ratio),
            problem.model.t0_mjd,
            (-1, 1),
            (0, 2 * np.pi),
        )
        self._starts, self._widths = np.array([(low, high - low) for low, high in ranges]).T
        self._hyper = problem.model.draw_hyper(np.random.default_rng(0))  # any will do, to draw other angles

    def try_out(
        self, rng: np.random.Generator, places: np.ndarray, density: np.ndarray, noise: Points
    ) -> Trials:
        """The trials at places that were drawn with this density, under one point's noise."""
        model, domain = self._problem.model, self._domain
        ln_mass, ln_ratio, *uniform = (self._starts + places * self._widths).T
        mass, ratio = np.exp(ln_mass), np.clip(np.exp(ln_ratio), *domain.mass_ratio)
        near, far = (np.interp(mass / end, self._shifts, self._distances) for end in domain.chirp_mass[::-1])
        sources = model.draw_sources(rng, self._hyper, len(places))
        for name, values in zip(_UNIFORM, uniform, strict=True):
            sources[name] = values
        self._place(sources, mass, ratio, near)
        sources["strain"] = model.signal.strain(
            sources["chirp_mass"], near, ratio, sources["cos_inclination"]
        )
        snr = self._problem.fast.snr_alone(noise, sources)
        if not np.isfinite(snr).all():
            raise FloatingPointError("a trial merger's SNR is not finite")
        measure = self._widths[0] / np.log(10) * (self._widths[1] * ratio if self._widths[1] else 1) / density
        return Trials(places, mass, ratio, near, far, near * snr / self._snr, measure)

    def within_horizon(self, trials: Trials, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows that are loud anywhere, their binaries at these shares of the way out, and the volume of each.

        `steps` has a row for each trial. The sum of volume × a population's density, over the number of all the
        trials, estimates the share of that population which is loud.
        """
        reach = np.minimum(trials.far, trials.horizon)
        rows = np.flatnonzero(reach > trials.near)
        # Even in D_L², between the Euclidean volume nearby and its flattening far out.
        area = (reach**2 - trials.near**2)[rows, None]
        distance = np.sqrt(trials.near[rows, None] ** 2 + area * steps[rows])
        binaries = np.zeros(distance.shape, SOURCE)
        self._place(binaries, trials.mass[rows, None], trials.ratio[rows, None], distance)
        return rows, binaries, trials.measure[rows, None] * area / (2 * distance * steps.shape[1])

    def _place(self, sources: np.ndarray, mass: np.ndarray, ratio: np.ndarray, distance: np.ndarray) -> None:
        shift = np.interp(distance, self._distances, self._shifts)
        sources["chirp_mass"] = np.clip(mass / shift, *self._domain.chirp_mass)
        sources["distance_mpc"] = np.clip(distance, *self._domain.distance_mpc)
        sources["mass_ratio"] = ratio
