"""Learning proposals for red noise, the spectrum and glitches from earlier draws."""

import numpy as np

from ptarate.engines.interface import Problem
from ptarate.engines.native.cells import GLITCH_CELLS, RED_NOISE_CELLS
from ptarate.engines.native.state import Proposals, States
from ptarate.likelihood.interface import Points

_SMOOTHING = 0.9  # cells
_UNIFORM_SHARE = 0.08  # keeps the whole prior within reach
_LARGEST_GAIN = 12.0  # in ln L; a louder ramp needs no more proposals than one of SNR 5


def learn(problem: Problem, earlier: States | None = None, point: Points | None = None) -> Proposals:
    """From these draws, and for glitches also from a matched filter under the noise of `point`."""
    names, known = problem.model.background.names, earlier is not None and len(earlier.head) > 0
    return Proposals(
        red_noise=_red_noise(problem, earlier.red) if earlier and known else np.zeros((0, 0)),
        spectrum=earlier.spectrum.copy() if earlier and known else np.zeros((0, len(names))),
        glitches=_glitches(problem, earlier, point) if problem.glitches.most else np.zeros(0),
    )


def _red_noise(problem: Problem, draws: np.ndarray) -> np.ndarray:
    """Each pulsar's smoothed histogram of (log10 A, γ)."""
    settings, centres = problem.model.noise.red_noise, np.arange(RED_NOISE_CELLS) + 0.5
    low, high = np.transpose([settings.log10_A, settings.gamma])
    cells = ((draws - low) / (high - low) * RED_NOISE_CELLS).transpose(2, 1, 0)
    amplitude, slope = np.exp(-(((cells[..., None] - centres) / _SMOOTHING) ** 2) / 2)
    amplitude, slope = (each / each.sum(axis=-1, keepdims=True) for each in (amplitude, slope))
    shares = (amplitude.transpose(0, 2, 1) @ slope).reshape(-1, RED_NOISE_CELLS**2) / len(draws)
    return _cumulative((1 - _UNIFORM_SHARE) * shares + _UNIFORM_SHARE / RED_NOISE_CELLS**2)


def _glitches(problem: Problem, earlier: States | None, point: Points | None) -> np.ndarray:
    """An even mixture of the prior, the matched filter and the earlier draws' glitches."""
    prior = problem.glitches
    parts = [np.repeat(prior.days, GLITCH_CELLS)]
    if point is not None:
        epochs = prior.first_mjd[:, None] + np.outer(
            prior.days, (np.arange(GLITCH_CELLS) + 0.5) / GLITCH_CELLS
        )
        b, power = problem.fast.probe_glitches(point, epochs, np.arange(len(epochs))[:, None])
        gains = np.nan_to_num(b**2 / (2 * np.maximum(power, 1e-300)))
        parts.append(parts[0] * np.exp(np.minimum(gains, _LARGEST_GAIN)))
    if earlier is not None:
        found = earlier.glitches[np.arange(prior.most)[::-1] < earlier.head["glitches"][:, None]]
        p = found["glitch_of"] - 1
        cells = ((found["t0_mjd"] - prior.first_mjd[p]) / prior.days[p] * GLITCH_CELLS).clip(
            0, GLITCH_CELLS - 1
        )
        parts.append(np.bincount(p * GLITCH_CELLS + cells.astype(int), minlength=len(parts[0])))
    return _cumulative(np.sum([part / part.sum() for part in parts if part.any()], axis=0))


def _cumulative(shares: np.ndarray) -> np.ndarray:
    sums = np.cumsum(shares, axis=-1)
    return np.ascontiguousarray(sums / sums[..., -1:])
