"""The group stretch move, on one block of one source."""

from typing import Any

import numpy as np
from eryn.moves import GroupStretchMove

from ptarate.engines.cube import separation, wrap
from ptarate.engines.cube_kernels import BURST_DIMS, COS_THETA, EPOCH, PHI, PSI, STRAIN
from ptarate.engines.eryn.library import Library
from ptarate.engines.eryn.moves.base import Proposal, Random, at, draw_slots
from ptarate.engines.eryn.target import SOURCES, Branches, Target

_LONGEST_STRETCH = 3.0
_BLOCKS = np.array(
    [
        np.isin(range(BURST_DIMS), block)
        for block in (range(BURST_DIMS), (EPOCH, STRAIN), (COS_THETA, PHI, PSI))
    ]
)


class Stretch(Proposal, GroupStretchMove):
    """x′ = y + z (x − y) in d coordinates, with p(z) ∝ 1/√z, and the ratio z^(d − 1) (Goodman and Weare 2010).

    The friend y is the burst's counterpart in a catalog from the library. The step back must find the same one.
    """

    def __init__(self, target: Target, library: Library) -> None:
        super().__init__(target, library, nfriends=1, a=_LONGEST_STRETCH)

    def setup_friends(self, branches: Any) -> None:
        """They stay the library's: friends taken from the running ensemble would break detailed balance."""

    def find_friends(self, name: str, s: np.ndarray, **_: Any) -> np.ndarray:
        return self._friends

    def get_proposal(
        self, coords: Branches, random: Random, s_inds_all: Branches, **_: Any
    ) -> tuple[Branches, np.ndarray]:
        counts = s_inds_all[SOURCES].sum(axis=-1)
        index = (*at(draw_slots(random, counts)), slice(BURST_DIMS))
        old, rows = coords[SOURCES][index], self.library.draw_rows(random, counts.shape[1])
        friends, slots = self.library.friends(old.reshape(-1, BURST_DIMS), rows)
        friends, blocks = friends.reshape(old.shape), _BLOCKS[random.randint(len(_BLOCKS), size=counts.shape)]

        # Outside the block a walker is its own friend, and so stays put. Angles are unwrapped here, since
        # Eryn's `periodic` ignores integer keys and lets a stretch run past half a turn.
        self._friends = coords[SOURCES].copy()
        self._friends[index] += blocks * separation(friends, old)
        proposed = super().get_proposal(coords, random)[0][SOURCES]
        valid = np.abs(proposed[index] - self._friends[index])[..., PHI : PSI + 1].max(axis=-1) < 0.5

        new = wrap(proposed)[index].reshape(-1, BURST_DIMS)
        valid &= (self.library.friends(new, rows)[1] == slots).reshape(counts.shape)
        # Eryn's own Jacobian counts every dimension of every slot, whether or not it moves.
        return {SOURCES: proposed}, self.factors_where(
            valid & (counts > 0), (blocks.sum(axis=-1) - 1) * np.log(self.zz)
        )
