"""Peaks, near which births and jumps are tried: those of the matched filter, and the bursts of earlier draws.

Where mergers are rare, a burst needs an SNR near 8 just to even the odds. It is then so small a target that blind
births miss it in every chain, and the chains would agree on no burst. Where they are common, it is the bursts on
the edge of detection that come and go too seldom.
"""

from collections.abc import Sequence

import numpy as np

from ptarate.engines.draws import to_points
from ptarate.engines.interface import Problem
from ptarate.engines.native import convert
from ptarate.engines.native.epoch_sky import EPOCH_SCALE
from ptarate.engines.native.state import PEAK, States
from ptarate.likelihood.interface import Points

_BROAD, _CLOSE = 800, 120
_LEAST_PEAK_SNR = 5.0
_PEAK_WIDTHS = np.geomspace(0.8, 3.0, 8)  # over the SNR
_LEARNED, _CANDIDATES = 32, 600
_LEAST_LEARNED_SNR = 3.5
_NARROWEST = 0.15  # radians; what comes and goes beside a loud burst is broader than that burst


def matched_filter(problem: Problem, point: Points, trials: np.ndarray) -> np.ndarray:
    """The SNR² of the best further burst at each (epoch, cos θ, φ)."""
    b, gram = problem.fast.probe(point, *trials.T)
    return np.einsum("ni,nij,nj->n", b, np.linalg.pinv(gram, rcond=1e-8, hermitian=True), b)


def epoch_sky_bounds(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    first, last = problem.model.t0_mjd
    return np.array([first, -1, 0]), np.array([last, 1, 2 * np.pi])


def make_peaks(problem: Problem, trials: np.ndarray, radians: np.ndarray) -> np.ndarray:
    """From rows of (epoch, cos θ, φ). Near either end of the data, a ramp changes its shape sooner."""
    peaks, data = np.zeros(len(trials), PEAK), problem.fast.data
    peaks["t0_mjd"], peaks["cos_theta"], peaks["phi"] = t0_mjd, cos_theta, phi = trials.T
    sin_theta, x = np.sqrt(1 - cos_theta**2), (t0_mjd - data.origin_mjd) / data.span_days
    peaks["x"], peaks["y"], peaks["z"] = sin_theta * np.cos(phi), sin_theta * np.sin(phi), cos_theta
    span_days = min(data.span_days, 4 * np.ptp(problem.model.t0_mjd))
    peaks["days"] = EPOCH_SCALE * radians * span_days * np.clip(6 * x * (1 - x), 0.05, 1)
    peaks["radians"] = radians
    return peaks


def point_of(problem: Problem, states: States, row: int, count: int) -> Points:
    """One state's noise and glitches, with so many of its bursts."""
    point = to_points(problem, convert.to_draws(problem, [states.rows([row])]))
    return point._replace(counts=np.array([count]), log10_A=states.head["log10_A"][[row]])


def loudest_peak(problem: Problem, point: Points, rng: np.random.Generator) -> tuple[float, ...]:
    """The epoch, cos θ, φ and SNR of the best further burst."""
    low, high = epoch_sky_bounds(problem)
    trials = rng.uniform(low, high, (_BROAD, 3))
    for reach in (0.06, 0.02):
        best = trials[np.argsort(matched_filter(problem, point, trials))[-4:]]
        steps = reach * (high - low) * rng.standard_normal((_CLOSE // len(best), *best.shape))
        trials = np.concatenate([best, *np.clip(best + steps, low, high)])
    power = matched_filter(problem, point, trials)
    return *trials[np.argmax(power)], np.sqrt(max(power.max(), 0))


def matched_filter_peaks(problem: Problem, ladder: States, rng: np.random.Generator) -> np.ndarray:
    """Under the coldest state's noise: the loudest burst in the data, and the loudest that its catalog leaves."""
    counts = sorted({0, int(ladder.head["count"][0])})
    peaks = np.array([loudest_peak(problem, point_of(problem, ladder, 0, count), rng) for count in counts])
    peaks = peaks[peaks[:, 3] > _LEAST_PEAK_SNR]
    radians = _PEAK_WIDTHS / peaks[:, 3:]
    return make_peaks(problem, peaks[:, :3].repeat(len(_PEAK_WIDTHS), axis=0), radians.ravel())


def learned_peaks(problem: Problem, chains: Sequence[States]) -> np.ndarray:
    """Some of the detectable bursts in these draws. Those at seldom visited epochs and positions are favoured."""
    draws = convert.to_draws(problem, chains)
    sources = draws.catalogs[np.arange(draws.catalogs.shape[-1]) < draws.counts[..., None]]
    sources = np.random.default_rng(0).permutation(sources)[:_CANDIDATES]
    if len(sources) == 0:
        return np.zeros(0, PEAK)
    trials = np.column_stack([sources[name] for name in ("t0_mjd", "cos_theta", "phi")])
    amplitudes = sources["strain"] * np.array([np.cos(2 * sources["psi"]), np.sin(2 * sources["psi"])])
    gram = problem.fast.probe(point_of(problem, chains[0], -1, 0), *trials.T)[1]
    snr = np.sqrt(np.abs(np.einsum("in,nij,jn->n", amplitudes, gram, amplitudes)))
    seen = snr > _LEAST_LEARNED_SNR
    peaks = make_peaks(problem, trials[seen], np.maximum(1.2 / snr[seen], _NARROWEST))
    if len(peaks) <= _LEARNED:
        return peaks
    shares = np.cumsum(_crowding(peaks) ** -0.75)
    return peaks[np.searchsorted(shares, (np.arange(_LEARNED) + 0.5) / _LEARNED * shares[-1])]


def _crowding(peaks: np.ndarray) -> np.ndarray:
    """How many peaks lie about each."""
    sky, lags = np.column_stack([peaks[name] for name in "xyz"]), peaks["t0_mjd"][:, None] - peaks["t0_mjd"]
    return np.exp(-((lags / peaks["days"]) ** 2) / 2 - (1 - sky @ sky.T) / peaks["radians"] ** 2).sum(axis=1)
