"""The expected number of loud mergers and the chance of any, by importance sampling of states and of mergers.

Under one state, the loud mergers are Poisson with a mean μ. The forecast is the mean of μ and of 1 − exp(−μ). Each
*sample* picks one state from a group, favouring those that promise a high μ, and draws a Poisson number of trials
under its noise. If w is the number of loud mergers that a trial stands for, then Σ w has the mean μ, and Π (1 − w)
has the mean exp(−μ) exactly, however few the trials. Pilot samples, which are not counted, set what is favoured.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ptarate.base.streams import Stage, stream
from ptarate.engines.fit_warnings import too_few_modes
from ptarate.engines.interface import Problem
from ptarate.results.forecast.guide import Guide
from ptarate.results.forecast.states import BLOCKS, States
from ptarate.results.forecast.trials import Trials, TrialSpace

_PILOT_ROUNDS, _PILOT_SAMPLES, _FEWEST_SAMPLES = 3, BLOCKS, 8 * BLOCKS
_BUDGET = 8  # samples, times the square of the relative error that is asked for
_TRIALS, _TRIALS_PER_MERGER, _MOST_TRIALS = 32, 32, 256  # the mean number in a sample
_DISTANCES = 6  # stratified points out to a horizon
_FLOOR = 0.1  # the share of picks that favour no state


class Forecast(NamedTuple):
    expected: float
    p_any: float
    p_any_error: float
    expected_error: float
    warnings: tuple[str, ...] = ()


class _Sample(NamedTuple):
    state: States
    weight: float
    trials: Trials
    mergers: np.ndarray  # w, for each trial that is loud anywhere

    def values(self) -> tuple[float, float, float, float]:
        """The weight; and with that weight μ, 1 − exp(−μ), and a bound on what capping w at 1 takes from that."""
        w = self.mergers
        with np.errstate(divide="ignore"):
            chance = -np.expm1(np.log1p(-np.minimum(w, 1)).sum())
        bias = (w.max() - 1) * np.prod(1 - w[w <= 1]) if np.count_nonzero(w > 1) == 1 else 0.0
        return self.weight, self.weight * w.sum(), self.weight * chance, self.weight * bias


class _Sampler:
    def __init__(self, problem: Problem, groups: Iterator[States], snr: float) -> None:
        self._problem, self._groups, self._space = problem, enumerate(groups), TrialSpace(problem, snr)
        self._guide = Guide(problem, self._space)
        self.trials = (
            _TRIALS if problem.model.signal.is_ramp else _TRIALS // 2
        )  # whole waveforms cost far more

    def adapt(self, pilot: list[_Sample]) -> None:
        self._guide = Guide(self._problem, self._space, [(each.state, each.trials) for each in pilot])

    def sample(self) -> _Sample:
        problem, (number, states) = self._problem, next(self._groups)
        # Each has its own stream, so that the combinations of a sweep keep in step.
        rng, for_places, for_angles = (
            stream(problem.seed, Stage.FORECAST, number, task) for task in (2, 3, 4)
        )
        guess, proposals = self._guide.guess(states)
        chances = np.full(len(guess), _FLOOR / len(guess))
        for score in (guess, -np.expm1(-guess)) if guess.any() else ():
            chances += (1 - _FLOOR) / 2 * score / score.sum()
        chances /= chances.sum()
        # A race of exponentials: under slightly other chances, the same state mostly wins.
        pick = int(np.argmin(rng.standard_exponential(len(guess)) / chances))
        state, mean = states.take([pick]), min(self.trials + _TRIALS_PER_MERGER * guess[pick], _MOST_TRIALS)
        places, density = proposals[pick].draw(for_places, rng.poisson(mean))
        trials = self._space.try_out(for_angles, places, density, state.noise(problem))
        steps = (np.arange(_DISTANCES) + rng.random((len(places), _DISTANCES))) / _DISTANCES
        _, binaries, volumes = self._space.within_horizon(trials, steps)
        shares = np.sum(volumes * np.exp(problem.model.log_source_density(binaries, state.hyper[0])), axis=1)
        return _Sample(state, 1 / (len(guess) * chances[pick]), trials, state.rate * shares / mean)


def estimate(
    problem: Problem, groups: Iterator[States], snr: float, target: float, blocked: bool
) -> Forecast:
    """Sample until both relative errors are under `target`. `blocked`: the groups are `posterior_groups`."""
    sampler, pilot = _Sampler(problem, groups, snr), list[_Sample]()
    for _ in range(_PILOT_ROUNDS):
        pilot += [sampler.sample() for _ in range(_PILOT_SAMPLES)]
        sampler.adapt(pilot)
    warnings = _warnings(problem, pilot[-_PILOT_SAMPLES:])
    rows: list[tuple[float, ...]] = []
    wanted, most = float(_FEWEST_SAMPLES), max(_BUDGET / target**2, _FEWEST_SAMPLES)
    while len(rows) < min(wanted, most):
        more = BLOCKS * int(np.ceil((min(wanted, most) - len(rows)) / BLOCKS))
        rows += [sampler.sample().values() for _ in range(more)]
        means, own, errors = _averages(np.array(rows), blocked)
        if not means[0]:
            break
        # A posterior's own error does not fall with more samples, so ours need only be small beside it.
        excess = np.max(own[:2] / np.maximum(target * means[:2], errors[:2] / 3))
        wanted = len(rows) * min(1.1 * excess**2, 4) if excess > 1 else 0
    (expected, p_any, bias), (expected_error, p_any_error, _) = means.tolist(), errors.tolist()
    if not expected:
        trials, rate = (
            len(rows) * sampler.trials,
            np.mean([each.weight * each.state.rate[0] for each in pilot]),
        )
        warnings.append(
            f"None of about {trials} trial mergers passed SNR {snr:g}, even at the domain's nearest distance. "
            "The error is what one trial stands for."
        )
        return Forecast(0.0, 0.0, min(float(rate) / trials, 1.0), float(rate) / trials, tuple(warnings))
    p_any_error += max(bias, 0.0)
    if (worst := max(p_any_error / p_any, expected_error / expected)) > 1.5 * target:
        cause = (
            "few of the fit's draws carry the answer. For a smaller one, fit again with a higher sampler.min_ess"
            if np.any(errors[:2] > 1.5 * own[:2])
            else "a few samples carry the answer, so the error is itself uncertain. A lower --error takes more"
        )
        warnings.append(f"The error is {worst:.0%}, and not {target * 100:g}%: {cause}.")
    return Forecast(expected, min(p_any, 1.0), p_any_error, expected_error, tuple(warnings))


def _averages(rows: np.ndarray, blocked: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of each weighted value: its mean, the error of this sampling, and that with a posterior's own error."""
    surplus, values = rows[:, 0] - 1, rows[:, 1:]
    # The weights have the mean 1, so the part of a value that merely follows its weight is noise.
    if surplus.std() > 1e-9:
        values = values - np.outer(surplus, (surplus - surplus.mean()) @ values / (len(rows) * surplus.var()))
    own = values.std(axis=0, ddof=1) / np.sqrt(len(rows))
    if not blocked:
        return values.mean(axis=0), own, own
    by_block = values.reshape(-1, BLOCKS, values.shape[1])
    own = np.sqrt(by_block.var(axis=0, ddof=1).mean(axis=0) / len(rows))
    scatter = by_block.mean(axis=0).std(axis=0, ddof=1) / np.sqrt(BLOCKS)
    return values.mean(axis=0), own, np.maximum(own, scatter)


def _warnings(problem: Problem, samples: list[_Sample]) -> list[str]:
    if not problem.model.has_background:
        return []
    states = States.joined(each.state for each in samples)
    return [f"The SNRs are too high. {text}" for text in too_few_modes(problem, states.noise(problem))]
