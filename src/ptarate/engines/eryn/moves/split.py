"""Split one burst in two, or merge two.

Two leaves that share a loud burst fit it as well as one does, and neither can die alone. This is their way out.
"""

import numpy as np

from ptarate.engines.cube import separation, wrap
from ptarate.engines.cube_kernels import BURST_DIMS, PHI, PSI, STRAIN
from ptarate.engines.eryn.moves.base import Random, at, draw_slots
from ptarate.engines.eryn.moves.births import Jump

_PLACE = slice(PHI + 1)  # the epoch and the position
_WIDTHS = np.array([0.003, 0.01, 0.03, 0.1])  # of the Gaussians in g, on the cube


class SplitMerge(Jump):
    """A split or merge (Richardson and Green 1997) that keeps Σ a, for a = h exp(2iψ), and the place weighted by a.

    A split draws the child's a from the cube, and its gap from the parent from a mixture of Gaussians g. The places
    are sheared and the parent's a is shifted, so the Hastings ratio is J(a) / [J(a′) g(gap)], where J is the area in
    the parent's a for each unit area of the cube. A merge has the inverse.
    """

    def jump(
        self, random: Random, leaves: np.ndarray, counts: np.ndarray, born: np.ndarray, slots: np.ndarray
    ) -> np.ndarray:
        others = np.where(born, counts, counts - 1)
        parents = draw_slots(random, others)
        parents += (others > 0) & (parents >= slots)
        parent, sign = leaves[at(parents)], np.where(born, -1, 1)
        child = np.where(born[..., None], random.random_sample(parent.shape), leaves[at(slots)])
        drawn = random.choice(_WIDTHS, (*born.shape, 1)) * random.standard_normal(parent[..., _PLACE].shape)
        gap = np.where(born[..., None], drawn, separation(child, parent)[..., _PLACE])

        before, part = self._amplitude(parent), self._amplitude(child)
        after = before + sign * part
        share = np.real(part / np.where(born, before, after))
        parent[..., _PLACE] += (sign * share)[..., None] * gap
        parent[..., PSI] = np.angle(after) / (2 * np.pi)
        parent[..., STRAIN] = self.target.cube.strain_coordinate(np.log(np.abs(after)))
        child[..., _PLACE] = parent[..., _PLACE] + gap
        leaves[at(parents)], leaves[at(slots)] = wrap(parent), wrap(child)

        variances = _WIDTHS**2
        gaussians = (
            np.exp(-0.5 * np.sum(gap**2, axis=-1)[..., None] / variances) / (2 * np.pi * variances) ** 1.5
        )
        factors = sign * np.log(gaussians.mean(axis=-1)) + self._log_area(before) - self._log_area(after)
        inside = np.abs(parent[..., :BURST_DIMS] - 0.5).max(axis=-1) < 0.5
        return np.where((others > 0) & inside & (np.abs(gap[..., PHI]) < 0.5), factors, -np.inf)

    def _amplitude(self, leaves: np.ndarray) -> np.ndarray:
        return np.exp(self.target.cube.log_strain(leaves[..., STRAIN]) + 2j * np.pi * leaves[..., PSI])

    def _log_area(self, amplitude: np.ndarray) -> np.ndarray:
        """ln of the area in a for each unit area of the cube, up to a constant."""
        log_strain = np.log(np.abs(amplitude))
        return 2 * log_strain - self.target.cube.log_reference(log_strain)
