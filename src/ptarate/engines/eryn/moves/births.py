"""Births and deaths. They replace `DistributionGenerateRJ`, which loops over the walkers in Python."""

from typing import Any

import numpy as np
from eryn.moves import ReversibleJumpMove

from ptarate.engines.cube_kernels import BURST_DIMS
from ptarate.engines.eryn.library import Library
from ptarate.engines.eryn.moves.base import Proposal, Random, at, draw_slots
from ptarate.engines.eryn.target import POPULATION, SOURCES, Branches, Target


class Jump(Proposal, ReversibleJumpMove):
    """A reversible jump (Green 1995): one leaf more or fewer, with equal chances but at the ends of the range.

    Eryn corrects for the ends. A leaf born from the density g has the Hastings ratio 1/g, and its death has g.
    """

    def __init__(self, target: Target, library: Library) -> None:
        fewest, most = target.counts
        super().__init__(
            target,
            library,
            nleaves_min={SOURCES: fewest, POPULATION: 1},
            nleaves_max={SOURCES: most, POPULATION: 1},
            prevent_swaps=True,
        )

    def jump(
        self, random: Random, leaves: np.ndarray, counts: np.ndarray, born: np.ndarray, slots: np.ndarray
    ) -> np.ndarray:
        """Fill `slots` where a leaf is born; elsewhere that one dies. Returns ln of the Hastings ratio."""
        raise NotImplementedError

    def get_proposal(
        self, coords: Branches, inds: Branches, fewest: Any, most: Any, random: Random, **_: Any
    ) -> tuple[Branches, Branches, np.ndarray]:
        leaves, counts = coords[SOURCES].copy(), inds[SOURCES].sum(axis=-1)
        heads = random.random_sample(counts.shape) < 0.5
        born = (counts == fewest[SOURCES]) | (heads & (counts < most[SOURCES]))
        slots = np.where(born, counts, draw_slots(random, counts))
        factors = self.jump(random, leaves, counts, born, slots)
        counts = counts + np.where(born, 1, -1)
        leaves[at(slots)] = leaves[at(np.where(born, slots, counts))]  # the last leaf fills a gap
        active = np.arange(leaves.shape[2]) < counts[..., None]
        return {SOURCES: leaves}, {SOURCES: active}, self.factors_where(factors > -np.inf, factors)


class PriorBirth(Jump):
    """From the reference prior, whose density on the cube is 1."""

    def jump(
        self, random: Random, leaves: np.ndarray, counts: np.ndarray, born: np.ndarray, slots: np.ndarray
    ) -> np.ndarray:
        old = leaves[at(slots)]
        leaves[at(slots)] = np.where(born[..., None], random.random_sample(old.shape), old)
        return np.zeros(born.shape)


class EmpiricalBirth(Jump):
    """From the library's mixture: where the warm-up found bursts."""

    def jump(
        self, random: Random, leaves: np.ndarray, counts: np.ndarray, born: np.ndarray, slots: np.ndarray
    ) -> np.ndarray:
        old = leaves[at(slots)]
        new = random.random_sample(old.shape)
        new[..., :BURST_DIMS], valid = self.library.draw(random, born.shape[1])
        leaves[at(slots)] = changed = np.where(born[..., None], new, old)
        log_density = self.library.log_density(changed[..., :BURST_DIMS])
        return np.where(born, np.where(valid, -log_density, -np.inf), log_density)
