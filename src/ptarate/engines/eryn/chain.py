"""One chain: an ensemble that warms up, and then draws in blocks.

It advances in short stages, each a fresh sampler seeded by the chain and the stage's number. So its whole state
is a few arrays, and resuming is exact. Eryn's HDF backend is not used: resuming from it fails.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from ptarate.base.errors import InputError
from ptarate.config.sampler import ErynSettings
from ptarate.engines.cube_kernels import SOURCE_DIMS
from ptarate.engines.eryn.ensemble import Walkers, run_eryn
from ptarate.engines.eryn.library import Library
from ptarate.engines.eryn.target import Target
from ptarate.engines.interface import Part

_ANNEALING_STAGES, _WARMUP_STAGES, _BLOCK_STAGES = 30, 45, 10
_MEMORY = 12  # states of the ensemble that a library is built from; a stage adds two
_TEMPERATURE_RATIO = 2.0
_TRIALS = 512


@dataclass
class Chain:
    seed: np.ndarray
    first_power: np.ndarray  # of the likelihood, when the warm-up begins
    stage: np.ndarray
    recent: Walkers  # states × temperatures × walkers; the last is the present
    lessons: Walkers  # temperatures × states: what the library is built from
    draws: Walkers  # draws × walkers, of the cold temperature in this block

    def to_part(self) -> Part:
        part: Part = {}
        for field in fields(self):
            value = getattr(self, field.name)
            named = value._asdict() if isinstance(value, Walkers) else {"": value}
            part |= {f"{field.name}.{name}".rstrip("."): np.asarray(array) for name, array in named.items()}
        return part

    @classmethod
    def from_part(cls, part: Part) -> Self:
        def read(name: str) -> np.ndarray | Walkers:
            return (
                part[name] if name in part else Walkers(*(part[f"{name}.{key}"] for key in Walkers._fields))
            )

        return cls(**{field.name: read(field.name) for field in fields(cls)})  # type: ignore[arg-type]


def _each(function: Callable[..., np.ndarray], *walkers: Walkers) -> Walkers:
    return Walkers(*(function(*arrays) for arrays in zip(*walkers, strict=True)))


def start_chain(rng: np.random.Generator, target: Target, settings: ErynSettings) -> Chain:
    """Walkers from the prior, and a first power of the likelihood that leaves the prior nearly as it is."""
    shape = settings.temperatures, settings.walkers
    needed = max(_TRIALS, shape[0] * shape[1])
    trials = _allowed(rng, target, needed)
    coords, inds = _each(lambda array: array[None, :_TRIALS], trials).branches()
    log_likelihood = target.log_likelihood(coords, inds, np.zeros((1, _TRIALS)))
    first_power = 3 / max(np.max(log_likelihood) - np.median(log_likelihood), 3)
    recent = _each(lambda array: array[: shape[0] * shape[1]].reshape(1, *shape, *array.shape[1:]), trials)
    draws = _each(lambda array: array[:0, 0], recent)
    return Chain(
        rng.integers(2**63, size=2), np.array(first_power), np.array(0), recent, _lessons([recent]), draws
    )


def _allowed(rng: np.random.Generator, target: Target, n: int) -> Walkers:
    """n states that the prior allows, with k uniform and sources from the reference prior."""
    found = []
    for _ in range(200):
        counts = rng.integers(*target.counts, size=n, endpoint=True)
        population = target.population(target.model.draw_hyper(rng, size=n), rng.random(n))
        trials = Walkers(rng.random((n, target.slots, SOURCE_DIMS)), counts, population)
        allowed = target.logpdf(*_each(lambda array: array[None], trials).branches())[0] > -np.inf
        found.append(Walkers(*(array[allowed] for array in trials)))
        if sum(len(walkers.counts) for walkers in found) >= n:
            return _each(lambda *arrays: np.concatenate(arrays)[:n], *found)
    raise InputError(
        f"The eryn engine cannot find {target.counts[0]} sources that the population allows: it fills too "
        "little of population.domain. Narrow the domain to where the population lies."
    )


def _lessons(recents: Sequence[Walkers]) -> Walkers:
    def by_temperature(*arrays: np.ndarray) -> np.ndarray:
        return np.concatenate([state for array in arrays for state in array], axis=1)

    return _each(by_temperature, *recents)


def restart_block(chains: Sequence[Chain]) -> None:
    """Count the draws so far as warm-up, and let every chain learn what any of them has found."""
    lessons = _lessons([chain.recent for chain in chains])
    for chain in chains:
        chain.lessons, chain.draws = lessons, _each(lambda array: array[:0], chain.draws)


def advance(
    chain: Chain, target: Target, settings: ErynSettings, iterations: int, draws: int
) -> Iterator[None]:
    """Finish the warm-up, and a block of about that many iterations and draws for each walker, stage by stage."""
    length = -(-min(draws, iterations) // _BLOCK_STAGES)
    thin = max(round(iterations / (length * _BLOCK_STAGES)), 1)
    while chain.stage < _WARMUP_STAGES:
        _warm_up_stage(chain, target, settings)
        yield
    while len(chain.draws.counts) < length * _BLOCK_STAGES:
        states, _ = _stage(chain, target, 1.0, length, thin)
        chain.draws = _each(lambda old, new: np.concatenate([old, new[:, 0]]), chain.draws, states)
        yield


def _warm_up_stage(chain: Chain, target: Target, settings: ErynSettings) -> None:
    """Raise the likelihood's power geometrically, so that loud bursts are found while they are still broad."""
    progress = np.minimum((chain.stage + np.arange(2)) / _ANNEALING_STAGES, 1)
    power, following = chain.first_power ** (1 - progress)
    _, log_likelihood = _stage(chain, target, power, 2, max(round(settings.warmup / _WARMUP_STAGES / 2), 1))
    chain.lessons = _lessons([chain.recent])
    if following > power:
        # Resample for the next power. Walkers that have missed a burst give way to those that have it.
        rng = np.random.default_rng([*chain.seed, int(chain.stage), 1])
        for temperature, beta in enumerate(_ladder(len(log_likelihood))):
            values = log_likelihood[temperature]
            shares = np.cumsum(np.exp((following - power) * beta * (values - values.max())))
            chosen = np.searchsorted(
                shares / shares[-1], (np.arange(len(values)) + rng.random()) / len(values)
            )
            for array in chain.recent:
                array[-1, temperature] = array[-1, temperature, chosen]


def _ladder(temperatures: int) -> np.ndarray:
    return _TEMPERATURE_RATIO ** -np.arange(temperatures)


def _stage(chain: Chain, target: Target, power: float, length: int, thin: int) -> tuple[Walkers, np.ndarray]:
    rng, start = (
        np.random.default_rng([*chain.seed, int(chain.stage)]),
        _each(lambda array: array[-1], chain.recent),
    )
    betas = power * _ladder(len(start.counts))
    states, log_likelihood = run_eryn(rng, target, Library(*chain.lessons), start, betas, length, thin)
    remembered = [(length - 1) // 2, -1]
    chain.recent = _each(
        lambda old, new: np.concatenate([old, new[remembered]])[-_MEMORY:], chain.recent, states
    )
    chain.stage = chain.stage + 1
    return states, log_likelihood
