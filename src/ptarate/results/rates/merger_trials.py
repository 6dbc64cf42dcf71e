"""Trying one more whole merger in a posterior's draws, for the Bayes factor and for the loudest that they lack."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ptarate.data.array import Array
from ptarate.data.noise.terms import PulsarNoise
from ptarate.engines.interface import Problem
from ptarate.engines.native import convert
from ptarate.engines.native.mergers.importance import propose
from ptarate.engines.native.mergers.peaks import searched_peaks
from ptarate.engines.native.mergers.search import uncorrelated
from ptarate.engines.native.state import States
from ptarate.engines.posterior import Posterior
from ptarate.likelihood.mergers.likelihood import MergerLikelihood
from ptarate.model.catalog import GLITCH
from ptarate.results.rates.pulsar_view import amplitudes, view_of
from ptarate.results.rates.states import hyper_at, point_at, spread_rows
from ptarate.results.rates.wording import UNEXPLAINED_MERGER_SNR

_SEARCHES, _NOISES = 2, 5
_PLAIN, _FITTED = 256, 128  # for each draw
_LOUD = 6.0  # the gain in ln L from which on the fitted mergers count, and not the population's own
_LARGEST_GAIN = 300.0  # keeps squares finite; far below it the chains' visits decide


class MergerTrials:
    """Mergers near the peaks of a search of its own, which the population's rate does not sway."""

    def __init__(self, problem: Problem, posterior: Posterior, rng: np.random.Generator) -> None:
        assert isinstance(problem.fast, MergerLikelihood)
        self._problem, self._gains, self._posterior, self._rng = problem, problem.fast.gains, posterior, rng

    def _state(self, row: int) -> States:
        """One draw's population, noise and glitches."""
        problem, model, draws = self._problem, self._problem.model, self._posterior.draws
        point, hyper = (
            point_at(problem, self._posterior, row),
            hyper_at(model, self._posterior, np.array([row])),
        )
        glitches = np.zeros((1, problem.glitches.most), GLITCH)
        if point.glitches is not None:
            glitches[:, : point.glitches.shape[1]] = point.glitches
        unused, none = model.draw_sources(self._rng, hyper, model.max_sources), np.zeros(1, int)
        spectrum = np.array([[draws[name][row] for name in model.background.names]])
        state = convert.to_states(
            problem, hyper, unused, none, point.efac, point.red_noise, spectrum, glitches
        )
        return uncorrelated(state, 0, 0)

    @cached_property
    def _peaks(self) -> np.ndarray:
        rows = spread_rows(self._posterior, _SEARCHES)
        return np.concatenate([searched_peaks(self._problem, self._state(row), self._rng) for row in rows])

    def mean_likelihood_ratio(self, row: int) -> float:
        """Over the mergers of one draw's population: the quiet by plain draws, and the loud by importance sampling."""
        problem, rng = self._problem, self._rng
        plain = problem.model.draw_sources(rng, hyper_at(problem.model, self._posterior, row), _PLAIN)
        fitted, log_weights = propose(problem, self._state(row), self._peaks, rng, _FITTED)
        gains = self._gains(point_at(problem, self._posterior, row), np.concatenate([plain, fitted]))
        quiet, loud = gains[:_PLAIN], gains[_PLAIN:]
        ratios = np.exp(np.minimum(loud + log_weights, _LARGEST_GAIN)[loud >= _LOUD])
        return float(np.exp(quiet[quiet < _LOUD]).sum() / _PLAIN + ratios.sum() / _FITTED)

    def loudest(self, array: Array, noises: Sequence[PulsarNoise]) -> dict[str, Any] | None:
        """The merger of the domain that fits best, with its median SNR over some draws of the noise.

        A loud one comes with the pulsar that gives most of its gain in ln L.
        """
        rows = spread_rows(self._posterior, _NOISES)
        sources = propose(self._problem, self._state(rows[0]), self._peaks, self._rng, 4 * _FITTED)[0]
        if len(sources) == 0:
            return None
        empty = (
            point_at(self._problem, self._posterior, row)._replace(counts=np.zeros(1, int)) for row in rows
        )
        gains = np.median([self._gains(noise, sources) for noise in empty], axis=0)
        best = sources[[gains.argmax()]]
        found: dict[str, Any] = {
            name: float(best[name][0]) for name in ("t0_mjd", "chirp_mass", "distance_mpc")
        }
        found["snr"] = float(np.sqrt(2 * max(gains.max(), 0)))
        if found["snr"] > UNEXPLAINED_MERGER_SNR:
            point = point_at(self._problem, self._posterior, rows[0])._replace(catalogs=best[None])
            views = [view_of(self._problem, array, noise, point, p) for p, noise in enumerate(noises)]
            size = amplitudes(self._problem.model.signal, best)
            each = np.array([size @ (view.match - view.gram @ size / 2) for view in views])
            found |= {"pulsar": views[each.argmax()].name, "pulsar_share": float(each.max() / each.sum())}
        return found
