"""The folded likelihood with the Earth term marginalized too: what is reported, and not what is sampled.

It takes one dense solve of pulsars × low columns. The kernels have dealt with the high modes already.
"""

import numpy as np

from ptarate.base.lanes import LANES
from ptarate.likelihood.layout import KEPT, Compiled


class LowModes:
    """The red noise and the background at the background's frequencies, as the workspace now holds them."""

    def __init__(self, like: Compiled, efac: float) -> None:
        from scipy.linalg import lapack

        self._like, folds = like, like.folds
        pulsars, low = len(folds.pulsar_lane), folds.deviation.shape[1]
        block, lane = np.divmod(folds.pulsar_lane, LANES)
        self._rows = (folds.row_start[block + 1, None] - low + np.arange(low), lane[:, None])
        # Φ at each frequency, in units of each coefficient's own deviation: a well-conditioned correlation matrix.
        self._scales = 1 / np.sqrt(folds.precision[KEPT][self._rows])
        share = (folds.deviation[KEPT] / efac / self._scales).T[::2]
        prior = share[:, :, None] * folds.correlation[:pulsars, :pulsars] * share[:, None, :] + np.eye(
            pulsars
        )
        matrix, own, columns = np.zeros((pulsars, low, pulsars, low)), np.arange(pulsars), np.arange(low)
        matrix[:, columns, :, columns] = np.repeat(np.linalg.inv(prior), 2, axis=0)
        i, j = np.tril_indices(low)
        complements = folds.complement[KEPT, block, :, lane] * self._scales[:, i] * self._scales[:, j]
        matrix[own[:, None], j, own[:, None], i] += complements
        self._factor = matrix.reshape(pulsars * low, pulsars * low).T
        self.log_determinant = float(folds.high_log_det[KEPT].sum())
        if low:
            self._factor, fault = lapack.dpotrf(self._factor, lower=True, clean=False, overwrite_a=True)
            halves = np.log(np.diag(self._factor)).sum() + np.linalg.slogdet(prior)[1].sum()
            self.log_determinant += np.nan if fault else 2 * halves
        # What the kernels' ln L holds of these modes, and of the determinant, and this solve replaces.
        soft_data = like.cache.soft_data.reshape(-1, LANES)[self._rows]
        self.replaced = np.sum(soft_data**2) / (2 * efac**2) - folds.low_log_det[KEPT].sum() / 2
        self.replaced -= folds.high_log_det[KEPT].sum() / 2

    def data(self) -> np.ndarray:
        """The data's folded vector, pulsars × low columns."""
        return self._like.folds.folded[-1][self._rows]

    def signal(self, bursts: np.ndarray) -> np.ndarray:
        """The same of some placed bursts together."""
        total = np.zeros(self._scales.shape)
        for burst in bursts:
            slopes = np.array([burst["plus"], burst["cross"]]) @ self._like.cache.response[burst["slot"]]
            total += slopes[:, None] * self._like.folds.folded[burst["slot"]][self._rows]
        return total

    def soften(self, vectors: np.ndarray) -> np.ndarray:
        """Rows x with x·x′ = yᵀ(Φ⁻¹ + K)⁻¹y′, from rows y of pulsars × low columns."""
        from scipy.linalg import solve_triangular

        rows = (vectors * self._scales).reshape(len(vectors), self._scales.size)
        if not rows.size:
            return rows
        return solve_triangular(self._factor, rows.T, lower=True, check_finite=False, overwrite_b=True).T
