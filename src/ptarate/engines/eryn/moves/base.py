"""What the moves share."""

from typing import Any

import numpy as np
from eryn.moves import MHMove

from ptarate.engines.eryn.library import Library
from ptarate.engines.eryn.target import SOURCES, Branches, Target

Random = np.random.RandomState
_LONGEST_SCALE, _SCALE_SPREAD = 3, 0.6  # over √dimensions; in e-folds


class Proposal:
    """Mixed into each of Eryn's move classes, ahead of it."""

    branch = SOURCES
    changes_likelihood = True

    def __init__(self, target: Target, library: Library, **options: Any) -> None:
        super().__init__(gibbs_sampling_setup=self.branch, **options)  # type: ignore[call-arg]
        self.target, self.library = target, library

    def propose(self, model: Any, state: Any) -> Any:
        if not self.changes_likelihood:
            model = model._replace(compute_log_like_fn=lambda *_, **__: (state.log_like, None))
        return super().propose(model, state)  # type: ignore[misc]

    def factors_where(self, valid: np.ndarray, factors: np.ndarray | float = 0.0) -> np.ndarray:
        """Eryn's `factors`, the log of the Hastings ratio, with the other walkers' proposals rejected."""
        self._valid = valid
        return np.where(valid, factors, -np.inf)

    def fix_logp_gibbs(self, names: Any, indices: Any, log_prior: np.ndarray, inds: Branches) -> None:
        """Eryn's own forbids every state with no source. This one spares the likelihood idle work."""
        log_prior[~self._valid] = -np.inf

    def update(self, old: Any, new: Any, accepted: np.ndarray) -> Any:
        """As Eryn's, for the one branch that moved; the general form takes a third of the whole run."""
        old.log_like[accepted], old.log_prior[accepted] = new.log_like[accepted], new.log_prior[accepted]
        kept, proposed = old.branches[self.branch], new.branches[self.branch]
        kept.coords[accepted], kept.inds[accepted] = proposed.coords[accepted], proposed.inds[accepted]
        return old


def at(slots: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The index of one leaf of each walker."""
    temperatures, walkers = slots.shape
    return np.arange(temperatures)[:, None], np.arange(walkers), slots


def draw_slots(random: Random, counts: np.ndarray) -> np.ndarray:
    """A slot below each count, or slot 0 where that is zero."""
    return (random.random_sample(counts.shape) * counts).astype(int)


def draw_scales(random: Random, shape: tuple[int, ...], dims: int) -> np.ndarray:
    """The best scale for a Gaussian posterior, with a tail of short steps for when it is not one."""
    return _LONGEST_SCALE / np.sqrt(dims) * np.exp(-_SCALE_SPREAD * random.standard_exponential((*shape, 1)))


class LeafMove(Proposal, MHMove):
    """A Metropolis-Hastings step of one source."""

    def step(self, random: Random, leaves: np.ndarray) -> np.ndarray:
        """Change the leaves, temperatures × walkers × 7, in place. Returns ln of the Hastings ratio."""
        raise NotImplementedError

    def get_proposal(
        self, coords: Branches, random: Random, branches_inds: Branches, **_: Any
    ) -> tuple[Branches, np.ndarray]:
        proposed, counts = coords[SOURCES].copy(), branches_inds[SOURCES].sum(axis=-1)
        index = at(draw_slots(random, counts))
        leaves = proposed[index]
        factors = self.step(random, leaves)
        proposed[index] = leaves
        return {SOURCES: proposed}, self.factors_where((counts > 0) & (factors > -np.inf), factors)
