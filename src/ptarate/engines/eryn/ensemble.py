"""Eryn's sampler, set up for this model."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from eryn.ensemble import EnsembleSampler
from eryn.moves import Move
from eryn.state import State

from ptarate.engines.cube_kernels import SOURCE_DIMS
from ptarate.engines.eryn.library import Library
from ptarate.engines.eryn.moves.base import Proposal
from ptarate.engines.eryn.moves.births import EmpiricalBirth, Jump, PriorBirth
from ptarate.engines.eryn.moves.gaussian import BurstStep, HyperStep, NoiseStep
from ptarate.engines.eryn.moves.redraw import BinaryRedraw, BurstRedraw
from ptarate.engines.eryn.moves.split import SplitMerge
from ptarate.engines.eryn.moves.stretch import Stretch
from ptarate.engines.eryn.target import POPULATION, SOURCES, Branches, Target

# An iteration is each of these steps, the swaps, and two jumps drawn by these shares.
STEPS = (Stretch, BurstStep, BurstRedraw, HyperStep, BinaryRedraw, HyperStep, NoiseStep)
JUMPS = ((PriorBirth, 0.55), (EmpiricalBirth, 0.25), (SplitMerge, 0.2))


class Walkers(NamedTuple):
    """States, with the same leading axes in each array."""

    leaves: np.ndarray  # … × slots × 7
    counts: np.ndarray
    population: np.ndarray  # … × dims

    def branches(self) -> tuple[Branches, Branches]:
        """Eryn's `coords` and `inds`."""
        active = np.arange(self.leaves.shape[-2]) < self.counts[..., None]
        coords = {SOURCES: self.leaves, POPULATION: self.population[..., None, :]}
        return coords, {SOURCES: active, POPULATION: np.ones((*self.counts.shape, 1), bool)}


class _Sweep(Move):
    """Several steps for one round of swaps, which costs as much as two of them."""

    def __init__(self, steps: Sequence[Any]) -> None:
        super().__init__()
        self._steps = steps

    def propose(self, model: Any, state: State) -> tuple[State, np.ndarray]:
        for step in self._steps:
            step.compute_log_posterior, step.accepted = self.compute_log_posterior, self.accepted
            state, _ = step.propose(model, state)
        return self.temperature_control.temper_comps(state), np.zeros_like(self.accepted)


class _Sampler(EnsembleSampler):
    def compute_log_like(
        self, coords: Branches, inds: Branches, logp: np.ndarray, **_: Any
    ) -> tuple[Any, None]:
        """Skips Eryn's sorting of leaves into groups, which costs more than the likelihood."""
        return self.log_like_fn.f(coords, inds, logp), None


@contextmanager
def _global_stream(seed: np.ndarray) -> Iterator[None]:
    """Eryn's swaps draw from numpy's global state. Seed it, and hand the caller's back."""
    saved = np.random.get_state()  # noqa: NPY002
    np.random.seed(seed)  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(saved)  # noqa: NPY002


def run_eryn(
    rng: np.random.Generator,
    target: Target,
    library: Library,
    start: Walkers,
    betas: np.ndarray,
    length: int,
    thin: int,
    steps: Sequence[type[Proposal]] = STEPS,
    jumps: Sequence[tuple[type[Jump], float]] = JUMPS,
) -> tuple[Walkers, np.ndarray]:
    """`length` states of the ensemble, `thin` iterations apart, and the ln L of the last."""
    steps = [step for step in steps if step is not HyperStep or len(target.unseen)]
    jumps = jumps if target.counts[0] < target.counts[1] else ()
    sampler = _Sampler(
        start.counts.shape[1],
        {SOURCES: SOURCE_DIMS, POPULATION: target.dims},
        target.log_likelihood,
        {"all_models_together": target},
        branch_names=[SOURCES, POPULATION],
        nleaves_max={SOURCES: target.slots, POPULATION: 1},
        # Unpermuted, each walker is a tempered chain of its own, so its autocorrelation can be measured.
        tempering_kwargs={"betas": betas, "adaptive": False, "permute": False},
        moves=_Sweep([step(target, library) for step in steps]),
        rj_moves=[(jump(target, library), share) for jump, share in jumps] or None,
        num_repeats_rj=2,
        track_moves=False,
    )
    own_seed, global_seed = rng.integers(2**32, size=(2, 4), dtype=np.uint32)
    sampler.random_state = np.random.RandomState(own_seed).get_state()
    coords, inds = start.branches()
    states = []
    with _global_stream(global_seed):
        for state in sampler.sample(State(coords, inds=inds), length, thin_by=thin, store=False):
            sources, population = state.branches[SOURCES], state.branches[POPULATION]
            states.append((sources.coords.copy(), sources.nleaves, population.coords[:, :, 0].copy()))
    return Walkers(*map(np.array, zip(*states, strict=True))), state.log_like
