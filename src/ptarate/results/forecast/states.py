"""The states that a forecast averages over: hyperparameters with their rate and noise, from a prior or a fit."""

from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ptarate.base.streams import Stage, stream
from ptarate.engines.draws import make_points, red_noise_columns
from ptarate.engines.interface import Problem
from ptarate.engines.posterior import Columns
from ptarate.likelihood.interface import Points
from ptarate.model.catalog import SOURCE
from ptarate.model.hierarchy import Model
from ptarate.results.forecast.refresh import refresh

BLOCKS = 32  # a posterior is cut into so many runs of draws, and their scatter gives its own error
_POOL = 256


class States(NamedTuple):
    """Equally weighted states, one in each row."""

    hyper: np.ndarray
    rate: np.ndarray  # λ, over the forecast's epochs
    log10_A: np.ndarray  # as the population predicts it
    efac: np.ndarray
    red_noise: np.ndarray  # × pulsars × (log10_A, gamma); it has no pulsars unless it is sampled
    spectrum: np.ndarray  # × the background's sampled parameters

    def take(self, rows: slice | list[int]) -> "States":
        return States(*(values[rows] for values in self))

    @classmethod
    def joined(cls, parts: Iterable["States"]) -> "States":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def noise(self, problem: Problem) -> Points:
        """The states as the likelihood takes them, with no merger."""
        n, red_noise = len(self.rate), self.red_noise if self.red_noise.size else None
        empty = np.zeros((n, 0), SOURCE), np.zeros(n)
        return make_points(problem, *empty, self.efac, self.log10_A, red_noise, self.spectrum, None)


def prior_groups(problem: Problem, reference: Model) -> Iterator[States]:
    """Independent groups of states, without end, as a campaign would simulate them.

    `reference` is the problem's model, but with the epochs to which λ and its limits refer.
    """
    model, size = problem.model, _group_size(problem.model)
    red, injected = model.noise.red_noise, model.noise.injected_efac
    low, high = np.transpose([red.log10_A, red.gamma])
    for pool in count():
        hyper = reference.draw_hyper(stream(problem.seed, Stage.FORECAST, pool, 0), size=_POOL)
        rng = stream(problem.seed, Stage.FORECAST, pool, 1)
        efac = rng.uniform(*model.efac, _POOL) if injected == "prior" else np.full(_POOL, injected)
        shape = _POOL, len(problem.pulsars) * bool(red.sampled), 2
        red_noise = rng.uniform(low, high, shape)
        spectrum = model.background.priors.draw(rng, _POOL)
        rate, log10_A, _ = reference.derive(hyper).T
        states = States(hyper, rate * _time_ratio(model, reference), log10_A, efac, red_noise, spectrum)
        yield from (states.take(slice(start, start + size)) for start in range(0, _POOL, size))


def posterior_groups(problem: Problem, reference: Model, draws: Columns) -> Iterator[States]:
    """Groups of a fit's draws, from each of the `BLOCKS` in turn. `reference` has the fit's epochs and count prior."""
    model, n, size = problem.model, len(draws["lambda"]), _group_size(problem.model)

    def table(names: tuple[str, ...]) -> np.ndarray:
        return np.reshape([draws[name] for name in names], (len(names), n)).T

    red_noise = table(red_noise_names(problem.pulsars) if model.noise.red_noise.sampled else ())
    states = States(
        table(model.names),
        draws["lambda"] * _time_ratio(model, reference),
        draws["log10_A"] if model.background.tied else np.full(n, np.nan),
        draws["efac"] if model.efac[0] < model.efac[1] else np.full(n, model.efac[0]),
        red_noise.reshape(n, red_noise.shape[1] // 2, 2),
        table(model.background.names),
    )
    for number in count():
        rng = stream(problem.seed, Stage.FORECAST, number, 0)
        rows = np.minimum((number % BLOCKS + rng.random(size)) * n / BLOCKS, n - 1).astype(int)
        group, empty = states.take(rows.tolist()), draws["k"][rows] == 0
        group.hyper[empty], rate = refresh(reference, group.hyper[empty], rng)
        group.rate[empty] = rate * _time_ratio(model, reference)
        yield group


def red_noise_names(pulsars: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(red_noise_columns(pulsars, np.zeros((len(pulsars), 2))))


def _group_size(model: Model) -> int:
    """Smaller where each state costs more to guess at: under a slow population, or a spectrum of its own."""
    return min(model.affordable(_POOL), _POOL // 4 if model.background.shape_is_free else _POOL)


def _time_ratio(model: Model, reference: Model) -> float:
    return float(np.ptp(model.t0_mjd) / np.ptp(reference.t0_mjd))
