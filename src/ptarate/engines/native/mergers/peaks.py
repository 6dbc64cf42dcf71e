"""Peaks about the mergers that the search has found or that earlier draws hold, each as wide as its Fisher matrix.

That matrix overstates what a faint oscillation pins down. So each merger gives several peaks, some with its
oscillation weakened. Those cover the plateau on which only the memory fits.
"""

from collections.abc import Sequence

import numpy as np

from ptarate.engines.interface import Problem
from ptarate.engines.native.mergers import state as columns
from ptarate.engines.native.mergers.search import run_survey, search, uncorrelated
from ptarate.engines.native.mergers.state import DIMENSIONS, INCLINATION, PEAK_WIDTH
from ptarate.engines.native.mergers.workspace import NO_PEAKS
from ptarate.engines.native.state import States
from ptarate.model.cosmology import redshift
from ptarate.model.signals.memory import memory_pattern, symmetric_ratio
from ptarate.model.signals.merger import HARMONIC
from ptarate.model.signals.response import antenna_patterns

# The oscillation's strengths, and the share of the Fisher matrix's widths. Many draws together need less of both.
_FOUND, _LEARNED = ((1.0, 0.3), 1.0), ((1.0, 0.2), 0.65)
_CANDIDATES, _MOST_LEARNED, _LEAST_SNR = 800, 200, 3.0
# For each of a peak's dimensions, and then for η, the phase and the two amplitudes: the step of the derivative, and
# the widest that it may be. Those of the amplitudes are shares of their size, and the epoch's width is of its range.
_STEPS = np.array([1.0, 1e-3, 1e-4, 1e-4, 1e-4, -1e-3, 1e-4, 1e-4, 1e-4])
_WIDEST = np.array([0.1, 0.4, 0.5, 0.6, 0.6, 0.05, 0.7, 0.5, 0.5])
_ETA, _PHASE, _PLUS, _CROSS = range(DIMENSIONS, DIMENSIONS + 4)
_WAVEFORMS = (columns.EPOCH, columns.LOG_MASS, _ETA)


def _mass_ratio(eta: np.ndarray) -> np.ndarray:
    return np.exp(2 * np.arccosh(0.5 / np.sqrt(np.clip(eta, 0.01, 0.25))))


def _frames(bursts: np.ndarray) -> np.ndarray:
    """Each merger's direction, and two axes across it."""
    z, phi = bursts["cos_theta"], bursts["phi"]
    s, cosine, sine = np.sqrt(1 - z**2), np.cos(phi), np.sin(phi)
    return np.array(
        [[s * cosine, s * sine, z], [z * cosine, z * sine, -s], [-sine, cosine, 0 * z]]
    ).transpose(2, 0, 1)


def _weights(problem: Problem, bursts: np.ndarray, step: np.ndarray) -> np.ndarray:
    """Mergers × series × pulsars, as in `series.set_weights`, after one step in the angles and the amplitudes."""
    sky = np.array([1, step[columns.SKY_X], step[columns.SKY_Y]]) @ _frames(bursts)
    x, y, z = sky.T / np.linalg.norm(sky, axis=1)
    f, g = antenna_patterns(problem.fast.tables.positions[:, :, None], z.clip(-1, 1), np.arctan2(y, x))
    amplitudes = (bursts["plus"] - 1j * bursts["cross"]) * (1 + step[_PLUS] + 1j * step[_CROSS])
    patterns, c = (f + 1j * g) * amplitudes, bursts["cos_inclination"] + step[INCLINATION]
    wave = ((1 + c**2) / 2 * patterns.real - 1j * c * patterns.imag) * np.exp(
        2j * (bursts["phase"] + step[_PHASE])
    )
    memory = patterns.real * np.vectorize(memory_pattern, otypes=[float])(c)
    return np.array([HARMONIC * wave.real, HARMONIC * wave.imag, memory]).transpose(2, 0, 1)


def _fisher(
    problem: Problem, state: States, bursts: np.ndarray, log_masses: np.ndarray, strengths: Sequence[float]
) -> np.ndarray:
    """For each strength of the oscillation and each merger, in the coordinates of `_STEPS`."""
    group, masses = bursts[:, None].repeat(4, axis=1), log_masses[:, None].repeat(4, axis=1)
    group["t0_mjd"][:, 1] += _STEPS[columns.EPOCH]
    masses[:, 2] += _STEPS[columns.LOG_MASS]
    ratios = bursts["mass_ratio"]
    group["mass_ratio"][:, 3] = _mass_ratio(ratios / (1 + ratios) ** 2 + _STEPS[_ETA])
    grams = run_survey(problem, state, group.ravel(), masses.ravel(), group=4) / state.head["efac"][0] ** 2
    own = _weights(problem, bursts, 0 * _STEPS)
    slopes = np.zeros((len(bursts), len(_STEPS), 4, *own.shape[1:]))
    for i, step in enumerate(np.diag(_STEPS)):
        moved = own if i in _WAVEFORMS else _weights(problem, bursts, step)
        slopes[:, i, _WAVEFORMS.index(i) + 1 if i in _WAVEFORMS else 0] += moved / step[i]
        slopes[:, i, 0] -= own / step[i]
    n, pulsars = len(bursts), own.shape[2]
    grams = grams.transpose(0, 5, 1, 3, 2, 4).reshape(n, pulsars, 12, 12)
    matrices = []
    for share in strengths:
        scaled = (
            (slopes * np.array([share, share, 1])[:, None])
            .transpose(0, 4, 1, 2, 3)
            .reshape(n, pulsars, -1, 12)
        )
        matrices.append(np.sum(scaled @ grams @ scaled.swapaxes(2, 3), axis=1))
    return np.nan_to_num(matrices)


def make_peaks(
    problem: Problem,
    state: States,
    bursts: np.ndarray,
    log_masses: np.ndarray,
    gains: np.ndarray | None = None,
) -> np.ndarray:
    """About these mergers, under this state's noise. Those that the search found come with their `gains`."""
    if len(bursts) == 0:
        return NO_PEAKS
    model, (strengths, narrowing) = problem.model, _LEARNED if gains is None else _FOUND
    days, cosines, ratios = (
        np.ptp(model.t0_mjd),
        np.ptp(model.cos_inclination),
        np.ptp(model.domain.mass_ratio),
    )
    widest = _WIDEST.copy()
    widest[[columns.EPOCH, INCLINATION, _ETA]] *= days, cosines > 0, ratios > 0
    values, vectors = np.linalg.eigh(
        _fisher(problem, state, bursts, log_masses, strengths) * np.outer(widest, widest)
    )
    roots = widest[:, None] * vectors / np.sqrt(1 + values.clip(0, 1e12) / narrowing**2)[..., None, :]
    covariance = roots @ roots.swapaxes(2, 3)
    variance, eta = covariance[..., _ETA, _ETA], np.vectorize(symmetric_ratio)(bursts["mass_ratio"])
    slope = covariance[..., :DIMENSIONS, _ETA] / np.maximum(variance, 1e-300)[..., None]
    given = (
        covariance[..., :DIMENSIONS, :DIMENSIONS]
        - slope[..., None] * covariance[..., None, _ETA, :DIMENSIONS]
    )
    given += np.diag(np.where(widest, 1e-12 * widest**2, 1)[:DIMENSIONS])
    factor, log_ratio = np.linalg.cholesky(given), np.log(bursts["mass_ratio"])
    sides = [np.abs(np.log(_mass_ratio(eta + sign * np.sqrt(variance))) - log_ratio) for sign in (-1, 1)]
    width = np.maximum(*sides).clip(1e-4, np.ptp(np.log(model.domain.mass_ratio)) / 2) if ratios else 1.0

    peaks = np.zeros((*variance.shape, PEAK_WIDTH))
    peaks[..., :3] = np.column_stack([bursts["t0_mjd"], log_masses, bursts["cos_inclination"]])
    peaks[..., columns.LOG_RATIO], peaks[..., columns.RATIO_WIDTH], peaks[..., columns.ETA] = (
        log_ratio,
        width,
        eta,
    )
    free = DIMENSIONS - 1 + bool(cosines) + bool(ratios)
    volume = (2 * np.pi) ** (free / 2) * width * np.diagonal(factor, axis1=2, axis2=3).prod(axis=2)
    peaks[..., columns.LOG_SCALE] = np.log(days * 4 * np.pi * (cosines or 1) / volume)
    peaks[..., columns.FOUND] = 0 if gains is None else gains
    peaks[..., columns.FRAME : columns.SLOPE] = _frames(bursts).reshape(-1, 9)
    peaks[..., columns.SLOPE : columns.FACTOR] = slope
    peaks[..., columns.FACTOR :] = factor.reshape(*variance.shape, -1)
    return peaks.reshape(-1, PEAK_WIDTH)


def searched_peaks(problem: Problem, ladder: States, rng: np.random.Generator) -> np.ndarray:
    """Under the coldest state's noise: the loudest mergers in the data, and those that its catalog leaves."""
    model, count = problem.model, int(ladder.head["count"][0])
    most, alone = model.max_sources if model.count == "free" else model.count, uncorrelated(ladder, 0, 0)
    found = [search(problem, alone, rng)]
    if count and most > 1 and len(found[0][0]):
        found.append(search(problem, uncorrelated(ladder, 0, count), rng))
    return np.concatenate([make_peaks(problem, alone, *each) for each in found])


def learned_peaks(problem: Problem, chains: Sequence[States]) -> np.ndarray:
    """About some of the detectable mergers in these draws."""
    drawn = [each.bursts[np.arange(each.bursts.shape[1]) < each.head["count"][:, None]] for each in chains]
    bursts = np.random.default_rng(0).permutation(np.concatenate(drawn))[:_CANDIDATES].astype(drawn[0].dtype)
    if len(bursts) == 0:
        return NO_PEAKS
    state, log_masses = (
        uncorrelated(chains[0], -1, 0),
        np.log(bursts["chirp_mass"] * (1 + redshift(bursts["distance_mpc"]))),
    )
    grams, weights = (
        run_survey(problem, state, bursts, log_masses, group=1),
        _weights(problem, bursts, 0 * _STEPS),
    )
    power = np.einsum("nkp,nkmp,nmp->n", weights, grams[:, 0, 0], weights) / state.head["efac"][0] ** 2
    seen = np.flatnonzero(power > _LEAST_SNR**2)[:_MOST_LEARNED]
    return make_peaks(problem, state, bursts[seen], log_masses[seen])
