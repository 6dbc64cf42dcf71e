"""The fixed noise, summed over the TOAs of each observation: a delay is the same at all radio frequencies.

U takes a delay at the epochs to the TOAs. C, N, G and F are as in `likelihood.projection`.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ptarate.data.array import Array
from ptarate.data.noise.terms import PulsarNoise
from ptarate.data.whitening import weigh
from ptarate.likelihood.ramps import find_knots
from ptarate.model.constants import DAY_S
from ptarate.model.fourier import fourier_basis

# The delay is taken at the weighted mean time of TOAs so close. A merger of 1e9 solar masses rings once in a day.
_LONGEST_EPOCH_S = 600.0


class Epochs(NamedTuple):
    """All pulsars' epochs, one pulsar after another. The tables hold each as `epoch_<field>`."""

    start: np.ndarray  # for each pulsar and one more, likewise the next
    basis_start: np.ndarray
    mjd: np.ndarray
    weight: np.ndarray  # UᵀN⁻¹U, which is diagonal
    basis: np.ndarray  # for each pulsar the rows of GᵀU, and then those of FᵀC⁻¹U

    def of_pulsar(self, p: int) -> tuple[slice, np.ndarray]:
        """Its epochs, and its rows of the basis."""
        own = slice(*self.start[p : p + 2])
        return own, self.basis[slice(*self.basis_start[p : p + 2])].reshape(-1, own.stop - own.start)


def _first_toas(toas_s: np.ndarray) -> np.ndarray:
    """The first TOA of each epoch. TOAs that share a knot, and so perhaps their ECORR, stay together."""
    first = [0]
    for i in find_knots(toas_s, 0.0, 1.0).first:
        if toas_s[i] - toas_s[first[-1]] > _LONGEST_EPOCH_S:
            first.append(i)
    return np.array(first)


def _weighed(noise: PulsarNoise, low_rank: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """C⁻¹ x for each column x."""
    return weigh(noise, columns) - low_rank @ (low_rank.T @ columns)


def epoch_tables(
    array: Array, noise: Sequence[PulsarNoise], tables: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """The fields of `Epochs`, from the ramp's tables."""
    mjd, weights, bases = [], [], []
    for p, (pulsar, terms) in enumerate(zip(array.pulsars, noise, strict=True)):
        toas_s, low_rank, first = pulsar.toas_s, tables[f"low_rank_{p}"], _first_toas(pulsar.toas_s)
        weight = weigh(terms, np.ones((len(toas_s), 1)))[:, 0]
        weights.append(np.add.reduceat(weight, first))
        lags_s = toas_s - np.repeat(toas_s[first], np.diff(first, append=len(toas_s)))
        mjd.append((toas_s[first] + np.add.reduceat(weight * lags_s, first) / weights[-1]) / DAY_S)
        waves = fourier_basis(toas_s, tables["mode_count"][p] // 2, array.span_s)
        bases.append(
            np.add.reduceat(np.hstack([low_rank, _weighed(terms, low_rank, waves)]), first).T.ravel()
        )
    starts = (np.cumsum([0, *map(len, each)], dtype=np.int64) for each in (mjd, bases))
    epochs = Epochs(next(starts), next(starts), *map(np.concatenate, (mjd, weights, bases)))
    return {f"epoch_{name}": values for name, values in epochs._asdict().items()}


def weighed_residuals(
    array: Array,
    noise: Sequence[PulsarNoise],
    tables: Mapping[str, np.ndarray],
    residuals_s: Sequence[np.ndarray],
) -> np.ndarray:
    """UᵀC⁻¹r."""
    sums = []
    for p, (pulsar, terms) in enumerate(zip(array.pulsars, noise, strict=True)):
        weighed = _weighed(terms, tables[f"low_rank_{p}"], (residuals_s[p] - terms.delay_s)[:, None])
        sums.append(np.add.reduceat(weighed[:, 0], _first_toas(pulsar.toas_s)))
    return np.concatenate(sums)
