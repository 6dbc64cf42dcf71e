"""A chain as the moves see it, and the compact form in which it is recorded."""

from typing import NamedTuple

import numpy as np

from ptarate.base.jit import kernel
from ptarate.likelihood import background, bursts, layout, red_noise
from ptarate.likelihood.algebra import copy
from ptarate.model.populations.kernels import Prior

HEAD = np.dtype(
    [
        ("count", np.int64),
        *((name, np.float64) for name in ("rate", "log10_A", "log_norm", "efac", "log_likelihood")),
        ("beta", np.float64),  # the power to which the likelihood is raised
    ],
    align=True,
)
# An epoch and sky position worth trying, with the widths of a proposal about it. A chain's peaks are equally likely.
PEAK = np.dtype(
    [(name, np.float64) for name in ("t0_mjd", "cos_theta", "phi", "x", "y", "z", "days", "radians")],
    align=True,
)
NO_PIVOT = -1


class Chain(NamedTuple):
    like: layout.Compiled
    prior: Prior
    rng: np.random.Generator
    head: np.ndarray  # one HEAD
    hyper: np.ndarray
    trial_hyper: np.ndarray
    bursts: np.ndarray  # the catalog, in no order
    trial: np.ndarray
    members: np.ndarray  # scratch for `amplitudes`, likewise the next three
    factor: np.ndarray
    centre: np.ndarray
    offsets: np.ndarray
    ridge: float  # 1/h² of the domain's loudest burst, which keeps every amplitude's Gaussian proper
    tied: bool  # whether the population sets the background's amplitude
    pivot: int  # a hyperparameter in which log10 A is linear, or NO_PIVOT
    pivot_slope: float
    peaks: np.ndarray


class States(NamedTuple):
    """A row for each state. Recorded draws leave `earth` empty."""

    head: np.ndarray
    hyper: np.ndarray
    bursts: np.ndarray
    red: np.ndarray
    earth: np.ndarray

    def rows(self, chosen: slice | np.ndarray | list[int]) -> "States":
        return States(*(values[chosen] for values in self))


@kernel
def copy_bursts(target: np.ndarray, source: np.ndarray, count: int) -> None:
    for j in range(count):
        target[j] = source[j]


@kernel
def save(chain: Chain, states: States, row: int) -> None:
    cache = chain.like.cache
    states.head[row] = chain.head[0]
    copy(states.hyper[row], chain.hyper, len(chain.hyper))
    copy_bursts(states.bursts[row], chain.bursts, chain.head[0].count)
    for p in range(len(cache.red)):
        copy(states.red[row, p], cache.red[p], states.red.shape[2])
        copy(states.earth[row, p], cache.earth[p], states.earth.shape[2])


@kernel
def load(chain: Chain, states: States, row: int) -> None:
    """Rebuild every cached product, so that what follows depends on the state alone."""
    like, cache = chain.like, chain.like.cache
    chain.head[0] = states.head[row]
    head = chain.head[0]
    copy(chain.hyper, states.hyper[row], len(chain.hyper))
    copy_bursts(chain.bursts, states.bursts[row], head.count)
    if like.kind == layout.RED:
        for p in range(len(cache.red)):
            copy(cache.red[p], states.red[row, p], states.red.shape[2])
            copy(cache.earth[p], states.earth[row, p], states.earth.shape[2])
            red_noise.factorize(like, p, head.log10_A, cache.red[p, 0], cache.red[p, 1])
        red_noise.keep_amplitude(like, chain.bursts, 0, head.log10_A)
    else:
        background.keep_noise(like, chain.bursts, 0, head.efac, head.log10_A)
    for j in range(head.count):
        chain.bursts[j].slot = j
        bursts.place(like, chain.bursts, j + 1, j)
    head.log_likelihood = bursts.log_likelihood(like, chain.bursts, head.count)
