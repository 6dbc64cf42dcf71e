"""Peaks of the matched filter, near which births are tried.

Where mergers are rare, a burst needs an SNR near 8 just to even the odds. It is then so small a target that blind
births miss it in every chain, and the chains would agree on no burst.
"""

import numpy as np

from ptarate.engines.interface import Problem
from ptarate.engines.native import convert
from ptarate.engines.native.state import HINT, States
from ptarate.likelihood.interface import Points
from ptarate.likelihood.layout import WHITE

_LEAST_SNR = 5.0
_RARE = 0.1
_BROAD, _CLOSE = 800, 120


def matched_filter(problem: Problem, point: Points, places: np.ndarray) -> np.ndarray:
    """The SNR² of the best further burst at each (epoch, cos θ, φ)."""
    b, gram = problem.fast.probe(point, *places.T)
    return np.einsum("ni,nij,nj->n", b, np.linalg.pinv(gram, rcond=1e-8, hermitian=True), b)


def box(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    first, last = problem.model.t0_mjd
    return np.array([first, -1, 0]), np.array([last, 1, 2 * np.pi])


def _peak(problem: Problem, point: Points, rng: np.random.Generator) -> tuple[float, ...]:
    low, high = box(problem)
    places = rng.uniform(low, high, (_BROAD, 3))
    for reach in (0.06, 0.02):
        best = places[np.argsort(matched_filter(problem, point, places))[-4:]]
        steps = reach * (high - low) * rng.standard_normal((_CLOSE // len(best), *best.shape))
        places = np.concatenate([best, *np.clip(best + steps, low, high)])
    power = matched_filter(problem, point, places)
    return *places[np.argmax(power)], np.sqrt(max(power.max(), 0))


def find_hints(problem: Problem, ladder: States, rng: np.random.Generator) -> np.ndarray:
    """Under the coldest state's noise: the loudest burst in the data, and the loudest that its catalog leaves."""
    model, head = problem.model, ladder.head[:1]
    # Under white noise, blind births are cheap enough to find the bursts that a fair rate makes likely.
    if model.count != "free" or (problem.fast.kind == WHITE and not _rare(problem)):
        return np.zeros(0, HINT)
    draws = convert.to_draws([ladder])
    red_noise = None if draws.red_noise is None else draws.red_noise[0, :1]
    peaks = [
        _peak(
            problem,
            Points(draws.catalogs[0, :1], np.array([count]), head["efac"], head["log10_A"], red_noise),
            rng,
        )
        for count in sorted({0, int(head["count"][0])})
    ]
    hints = np.array(peaks, HINT)
    return hints[hints["snr"] > _LEAST_SNR]


def _rare(problem: Problem) -> bool:
    hyper = problem.model.draw_hyper(np.random.default_rng(0), size=64)
    return bool(np.median(problem.model.derive(hyper)[:, 0]) < _RARE)
