"""The search for mergers: a random bank of waveforms, refined about its best.

The oscillation is a needle that a chain would seldom meet. About one waveform in a thousand matches it.
"""

import numpy as np

from ptarate.engines.interface import Problem
from ptarate.engines.native import convert
from ptarate.engines.native.mergers.survey import survey
from ptarate.engines.native.mergers.workspace import log_mass_range, new_workspace
from ptarate.engines.native.state import States
from ptarate.likelihood.layout import BURST

_BANK, _ROUNDS, _PARENTS, _CHILDREN = 1500, (24, 16, 8, 4, 2), 12, 16
_HEAVY = 3.0  # the bank's density goes as this power less one of the place in the range of ln mass
_SHORTEST_STEP = 0.02  # as a share of the longest
_REACH = np.array(
    [0.04, 0.5, 1.0]
)  # of the longest steps: the epoch as a share of its range, ln mass and ln q
_APART = 0.15  # of that reach, between two that count as different
_FEWEST_FOUND = 20
_LEAST_GAIN, _WORST_LAG, _MOST_FOUND = 6.0, 12.0, 60  # in ln L, and behind the best


def uncorrelated(states: States, row: int, count: int) -> States:
    """One state with so many of its mergers, and its background all in the pulsar term.

    A chain that has yet to find a merger has fitted part of it with the Earth term.
    """
    state = states.rows([row])
    state.head["count"] = count
    state.head["log10_A"] += np.log10(2) / 2
    return state._replace(earth=np.zeros((1, 0, 0, state.earth.shape[3])))


def run_survey(
    problem: Problem, state: States, bursts: np.ndarray, log_masses: np.ndarray, group: int = 0
) -> np.ndarray:
    """The gains of `survey`, which fits the angles of `bursts` in place; or with a `group`, its products."""
    rng, n = np.random.default_rng(0), len(bursts) // group if group else 0
    gains, grams = np.zeros(len(bursts)), np.zeros((n, group, group, 3, 3, len(problem.pulsars)))
    with problem.model.adapter.calling(rng), convert.spectrum_adapter(problem).calling():
        survey(*new_workspace(problem, rng), state, bursts, np.array(log_masses), gains, grams)
    return grams if group else np.nan_to_num(gains, nan=-np.inf)


def _best_apart(places: np.ndarray, gains: np.ndarray, most: int, apart: np.ndarray) -> list[int]:
    """The best, then the best that differs from it in epoch or mass, and so on."""
    chosen: list[int] = []
    left = np.argsort(-gains, kind="stable")
    while len(left) and len(chosen) < most:
        chosen.append(int(left[0]))
        left = left[(np.abs(places[left] - places[left[0]]) > apart)[:, :2].any(axis=1)]
    return chosen


def search(problem: Problem, state: States, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """The best further mergers beside this state's: as bursts, then their ln masses, and their gains in ln L."""
    model = problem.model
    low, high = np.transpose([model.t0_mjd, log_mass_range(model), np.log(model.domain.mass_ratio)])
    reach = _REACH * [high[0] - low[0], 1, 1]

    def tried(places: np.ndarray) -> tuple[np.ndarray, ...]:
        bursts = np.zeros(len(places), BURST)
        bursts["t0_mjd"], bursts["mass_ratio"] = (
            places[:, 0],
            np.exp(places[:, 2]).clip(*model.domain.mass_ratio),
        )
        return places, bursts, run_survey(problem, state, bursts, places[:, 1])

    places, bursts, gains = tried(low + (high - low) * rng.random((_BANK, 3)) ** [1, 1 / _HEAVY, 1])
    for count in _ROUNDS:
        parents = places[_best_apart(places, gains, count, _APART * reach)]
        parents = parents.repeat(_PARENTS * _CHILDREN // count, axis=0)
        scales = _SHORTEST_STEP ** rng.random(parents.shape)
        children = tried((parents + reach * scales * rng.standard_normal(parents.shape)).clip(low, high))
        places, bursts, gains = map(np.concatenate, zip((places, bursts, gains), children, strict=True))
    best = _best_apart(places, gains, _MOST_FOUND, _APART * reach / 5)
    best = [n for n in best if gains[n] > max(_LEAST_GAIN, gains.max() - _WORST_LAG)]
    best *= -(-_FEWEST_FOUND // max(len(best), 1))  # a lone needle counts many times
    return bursts[best].astype(BURST), places[best, 1], gains[best]
