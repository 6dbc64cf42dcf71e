"""A chain as the moves see it, and the compact form in which it is recorded."""

from typing import NamedTuple

import numpy as np

from ptarate.base.jit import kernel
from ptarate.likelihood import bursts, layout, noise
from ptarate.likelihood.algebra import copy
from ptarate.model.glitches import GlitchPrior
from ptarate.model.populations.kernels import Prior
from ptarate.model.spectra.kernels import CompiledSpectrum, set_shape

HEAD = np.dtype(
    [
        ("count", np.int64),
        *((name, np.float64) for name in ("rate", "log10_A", "log_norm", "efac", "log_likelihood")),
        ("beta", np.float64),  # the power to which the likelihood is raised
        ("glitches", np.int64),
    ],
    align=True,
)
# An epoch and sky position worth trying, with the widths of a proposal about it. A chain's peaks are equally likely.
PEAK = np.dtype(
    [(name, np.float64) for name in ("t0_mjd", "cos_theta", "phi", "x", "y", "z", "days", "radians")],
    align=True,
)
NO_PIVOT = -1


class Proposals(NamedTuple):
    """What was learned from earlier draws. It stays fixed while draws are kept."""

    red_noise: np.ndarray  # pulsars × cells of (log10 A, γ), as cumulative shares; no rows before any draw
    spectrum: np.ndarray  # earlier draws of the spectrum's parameters
    glitches: np.ndarray  # pulsars × cells of its span, flat, as cumulative shares


class Chain(NamedTuple):
    """One chain's state, its priors and its scratch."""

    like: layout.Compiled
    prior: Prior
    rng: np.random.Generator
    head: np.ndarray  # one HEAD
    hyper: np.ndarray
    trial_hyper: np.ndarray
    bursts: np.ndarray  # the catalog, in no order
    trial: np.ndarray
    holds_ramps: bool  # whether those are ramps, and not whole mergers
    glitch_prior: GlitchPrior
    glitches: np.ndarray  # at the end of their room, as they are in `ramps`
    trial_glitches: np.ndarray  # how many are on trial
    ramps: np.ndarray  # room for the trial's glitches, and straight after it `trial`
    spectrum: CompiledSpectrum
    spectrum_values: np.ndarray
    trial_spectrum: np.ndarray
    members: np.ndarray  # scratch for `amplitudes`, likewise the next three
    factor: np.ndarray
    centre: np.ndarray
    offsets: np.ndarray
    ridge: float  # 1/h² of the domain's loudest burst, which keeps every amplitude's Gaussian proper
    tied: bool  # whether the population sets the background's amplitude
    pivot: int  # a hyperparameter in which log10 A is linear, or NO_PIVOT
    pivot_slope: float
    peaks: np.ndarray
    proposals: Proposals
    addresses: np.ndarray  # of the moves that are compiled apart


class States(NamedTuple):
    """A row for each state. Recorded draws leave `earth` empty."""

    head: np.ndarray
    hyper: np.ndarray
    bursts: np.ndarray
    red: np.ndarray
    earth: np.ndarray
    spectrum: np.ndarray
    glitches: np.ndarray  # at the end of their room

    def rows(self, chosen: slice | np.ndarray | list[int]) -> "States":
        return States(*(values[chosen] for values in self))


@kernel
def copy_bursts(target: np.ndarray, source: np.ndarray, count: int) -> None:
    for j in range(count):
        target[j] = source[j]


@kernel
def save(chain: Chain, states: States, row: int) -> None:
    """Record the chain's state in a row."""
    folds = chain.like.folds
    states.head[row] = chain.head[0]
    copy(states.hyper[row], chain.hyper, len(chain.hyper))
    copy(states.spectrum[row], chain.spectrum_values, len(chain.spectrum_values))
    copy_bursts(states.bursts[row], chain.bursts, chain.head[0].count)
    copy_bursts(states.glitches[row], chain.glitches, len(chain.glitches))
    for p in range(len(folds.red)):
        copy(states.red[row, p], folds.red[p], 2)
    for block in range(states.earth.shape[1]):
        for column in range(states.earth.shape[2]):
            copy(states.earth[row, block, column], folds.earth[block, column], states.earth.shape[3])


@kernel
def load(chain: Chain, states: States, row: int) -> None:
    """Rebuild every cached product, so that what follows depends on the state alone."""
    like, folds, room = chain.like, chain.like.folds, len(chain.glitches)
    chain.head[0] = states.head[row]
    head = chain.head[0]
    copy(chain.hyper, states.hyper[row], len(chain.hyper))
    copy(chain.spectrum_values, states.spectrum[row], len(chain.spectrum_values))
    for p in range(len(folds.red)):
        copy(folds.red[p], states.red[row, p], 2)
    for block in range(states.earth.shape[1]):
        for column in range(states.earth.shape[2]):
            copy(folds.earth[block, column], states.earth[row, block, column], states.earth.shape[3])
    if len(chain.spectrum_values) > (chain.spectrum.amplitude >= 0):
        set_shape(chain.spectrum, chain.spectrum_values, folds.shape[layout.TRIAL])
    noise.load_noise(like, chain.bursts, 0, head.efac, head.log10_A)

    copy_bursts(chain.ramps, states.glitches[row], room)
    copy_bursts(chain.trial, states.bursts[row], head.count)
    chain.trial_glitches[0] = head.glitches
    ramps = chain.ramps[room - head.glitches : room + head.count * chain.holds_ramps]
    for j in range(len(ramps)):
        ramps[j].slot = j
        bursts.place(like, ramps, j + 1, j)
    copy_bursts(chain.glitches, chain.ramps, room)
    copy_bursts(chain.bursts, chain.trial, head.count)
    head.log_likelihood = bursts.log_likelihood(like, ramps, len(ramps))
