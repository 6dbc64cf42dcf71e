"""Where a forecast should look, as learned from pilot samples. It decides the error, and never the mean.

Rare loud mergers need both a heavy population and quiet noise, and the two go against each other through the
background. So states are sorted into levels of a rough sensitivity, and the pilot's horizons are scaled to each level.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ptarate.engines.interface import Problem
from ptarate.likelihood.layout import LOG10_STRAIN_UNIT
from ptarate.model.catalog import SOURCE
from ptarate.results.forecast.states import States
from ptarate.results.forecast.trials import Trials, TrialSpace

_BINS = (48, 8, 12, 8, 12)  # along each of `trials.AXES`
_FLOORS = (0.15, 0.3, 0.2, 0.3, 0.3)  # the share of each axis's draws that stays uniform
_EVEN = tuple(np.full(bins, 1 / bins) for bins in _BINS)
_LEVEL = 0.08  # the step between levels, in ln SNR
_KEPT = 48  # of each pilot sample's trials
_RED_MODES, _POPULATIONS, _LANDMARKS = 20, 16, 32


class Proposal(NamedTuple):
    """A product of histograms on the unit cube of the trials."""

    shares: tuple[np.ndarray, ...] = _EVEN

    def draw(self, rng: np.random.Generator, n: int) -> tuple[np.ndarray, np.ndarray]:
        """n places, and their density."""
        places, density = rng.random((n, len(_BINS))), np.ones(n)
        for axis, shares in zip(places.T, self.shares, strict=True):
            edges = np.append(0, np.cumsum(shares))
            density *= len(shares) * shares[np.searchsorted(edges[1:-1], axis, side="right")]
            axis[:] = np.interp(axis, edges, np.arange(len(edges)) / len(shares))
        return places, density

    @classmethod
    def fitted(cls, places: np.ndarray, weights: np.ndarray) -> "Proposal":
        """The smoothed marginals of weighted places."""
        shares = []
        for axis, bins, floor in zip(places.T, _BINS, _FLOORS, strict=True):
            found = np.histogram(axis, bins, (0, 1), weights=weights)[0]
            for _ in range(bins // 8):
                found = np.convolve(np.pad(found, 1, "edge"), [0.25, 0.5, 0.25], "valid")
            shares.append((1 - floor) * found / found.sum() + floor / bins)
        return cls(tuple(shares))


class _Level(NamedTuple):
    proposal: Proposal
    landmarks: (
        np.ndarray
    )  # loud binaries, whose density under any hyperparameters gives a guess of the loud share
    volumes: np.ndarray


def sensitivity(problem: Problem, states: States) -> np.ndarray:
    """ln of a ramp's SNR up to a constant, as if the pulsars and the Fourier modes were all independent."""
    tables, noise = problem.fast.tables, states.noise(problem)
    modes = problem.model.background.modes or min(len(tables.log_frequency) // 2, _RED_MODES)
    if not modes:
        return -np.log(states.efac)
    sines, numbers = slice(0, 2 * modes, 2), np.arange(1.0, modes + 1)
    weights = np.maximum(np.diagonal(tables.mode_gram, axis1=1, axis2=2)[:, sines], 1e-30)
    shape = tables.background_variance[sines] if noise.shape is None else noise.shape
    power = np.nan_to_num(100 ** (noise.log10_A - LOG10_STRAIN_UNIT), nan=1)
    variance = states.efac[:, None, None] ** 2 / weights + (power[:, None] * shape)[:, None]
    if noise.red_noise is not None:
        log10_A, gamma = np.moveaxis(noise.red_noise, -1, 0)[..., None]
        red = np.exp(np.log(100) * (log10_A - LOG10_STRAIN_UNIT) - gamma * tables.log_frequency[sines])
        variance += red * (tables.unit_variance[sines] * (numbers <= tables.red_count[:, None] / 2))
    above = weights[:, -1].sum() / states.efac**2 / (3 * (modes + 0.5) ** 3)  # the ramp's power falls as f⁻⁴
    return np.log(np.sum((1 / variance) @ numbers**-4, axis=1) + above) / 2


def _slope(trials: Trials, sensitivity: np.ndarray) -> float:
    """How ln horizon follows the sensitivity, at a given place. For a ramp it is near 1."""
    seen = trials.horizon > 0
    if seen.sum() < 100 or sensitivity[seen].std() < _LEVEL:
        return 1.0
    places, logs = trials.places[seen], np.log(trials.horizon[seen])
    basis = np.column_stack([sensitivity[seen], np.ones(len(logs)), places, places**2])
    # The faintest trials, at the span's ends or in blind directions, would only add scatter.
    logs = np.maximum(logs, basis @ np.linalg.lstsq(basis, logs)[0] - 1)
    return float(np.clip(np.linalg.lstsq(basis, logs)[0][0], 0, 2))


class Guide:
    """From pilot samples, each a state with its trials. Without any, it favours a high rate alone."""

    def __init__(
        self, problem: Problem, space: TrialSpace, pilot: Sequence[tuple[States, Trials]] = ()
    ) -> None:
        self._problem, self._space, self._levels = problem, space, dict[int, _Level]()
        self._trials = None
        if pilot:
            states = States.joined(state for state, _ in pilot)
            kept = [Trials(*(values[:_KEPT] for values in trials)) for _, trials in pilot]
            self._trials = Trials(*map(np.concatenate, zip(*kept, strict=True)))
            self._sensitivity = np.repeat(sensitivity(problem, states), [len(each.mass) for each in kept])
            self._slope = _slope(self._trials, self._sensitivity)
            self._hyper = states.hyper[-max(problem.model.affordable(_POPULATIONS), 4) :]

    def guess(self, states: States) -> tuple[np.ndarray, list[Proposal]]:
        """For each state, roughly its expected number of loud mergers, and where to draw its trials."""
        if self._trials is None:
            return states.rate, [Proposal()] * len(states.rate)
        numbers, rows = np.unique(np.rint(sensitivity(self._problem, states) / _LEVEL), return_inverse=True)
        proposals, landmarks, volumes = zip(*(self._level(int(number)) for number in numbers), strict=True)
        table = np.concatenate(landmarks, dtype=SOURCE).reshape(-1, _LANDMARKS).take(rows, axis=0)
        density = np.exp(self._problem.model.log_source_density(table, states.hyper))
        return states.rate * np.sum(density * np.array(volumes)[rows], axis=1), [
            proposals[row] for row in rows
        ]

    def _level(self, number: int) -> _Level:
        if number not in self._levels:
            self._levels[number] = self._learn(number * _LEVEL)
        return self._levels[number]

    def _learn(self, level: float) -> _Level:
        assert self._trials is not None
        gain = np.exp(self._slope * (level - self._sensitivity))
        trials = self._trials._replace(horizon=self._trials.horizon * gain)
        steps = np.random.default_rng(0).random((len(trials.mass), 1))
        rows, binaries, volumes = self._space.within_horizon(trials, steps)
        table = np.broadcast_to(binaries.T, (len(self._hyper), len(rows)))
        mergers = volumes.T * np.exp(self._problem.model.log_source_density(table, self._hyper))
        if not mergers.any():
            return _Level(Proposal(), np.zeros(_LANDMARKS, SOURCE), np.zeros(_LANDMARKS))
        # Each population has one vote. A few trials may carry it, and capping them keeps the others in view.
        shares = np.sum(
            mergers / np.maximum(mergers.sum(axis=1, keepdims=True), np.finfo(float).tiny), axis=0
        )
        shares = np.minimum(shares, shares.sum() / np.sqrt(len(rows)))
        shares /= shares.sum()
        order = np.argsort(trials.mass[rows])
        picks = order[np.searchsorted(np.cumsum(shares[order]), (np.arange(_LANDMARKS) + 0.5) / _LANDMARKS)]
        scale = shares[picks] * _LANDMARKS * len(trials.mass)
        return _Level(
            Proposal.fitted(trials.places[rows], shares), binaries[picks, 0], volumes[picks, 0] / scale
        )
