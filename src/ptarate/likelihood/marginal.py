"""The dense Hellings-Downs solve under sampled red noise: what is reported, not what is sampled."""

import numpy as np

from ptarate.likelihood.layout import LOG10_STRAIN_UNIT, ROW_HEADER, STRAIN_UNIT, Data, Tables
from ptarate.model.signals.response import antenna_patterns


class Processes:
    """Red noise and background at one point: Σ = Φ⁻¹ + FᵀC⁻¹F, factorized."""

    def __init__(self, tables: Tables, log10_A: float, red_noise: np.ndarray) -> None:
        from scipy.linalg import cholesky

        pulsars, columns = len(red_noise), np.arange(len(tables.log_frequency))
        self._used = columns < tables.mode_count[:, None]
        red = 10 ** (2 * (red_noise[:, :1] - LOG10_STRAIN_UNIT)) * tables.unit_variance
        red = red * np.exp(-red_noise[:, 1:] * tables.log_frequency) * (columns < tables.red_count[:, None])
        common = tables.background_variance * np.nan_to_num(10 ** (2 * (log10_A - LOG10_STRAIN_UNIT)))
        variance = np.where(self._used, red + common, 1.0)
        self._scales = np.sqrt(variance)
        # In units of each coefficient's own deviation, the prior is a well-conditioned correlation matrix.
        share = (np.sqrt(common) / self._scales).T
        correlation = share[:, :, None] * (tables.earth_term @ tables.earth_term.T) * share[:, None, :]
        correlation[:, np.arange(pulsars), np.arange(pulsars)] = 1
        index = np.where(self._used, np.cumsum(self._used).reshape(self._used.shape) - 1, -1).T
        size = int(self._used.sum())
        matrix = np.zeros((size + 1, size + 1))  # the last row and column swallow the unused modes
        matrix[index[:, :, None], index[:, None, :]] = np.linalg.inv(correlation)
        matrix[-1], matrix[:, -1], matrix[-1, -1] = 0, 0, 1
        for p, n in enumerate(tables.mode_count):
            block, scales = slice(index[0, p], index[0, p] + n), self._scales[p, :n]
            matrix[block, block] += tables.mode_gram[p, :n, :n] * np.outer(scales, scales)
        self._factor = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        self.log_determinant = (
            2 * np.log(np.diag(self._factor)).sum() + np.linalg.slogdet(correlation)[1].sum()
        )

    def soften(self, modes: np.ndarray) -> np.ndarray:
        """Rows x with x·x′ = yᵀΣ⁻¹y′, from rows y of pulsars × Fourier columns."""
        from scipy.linalg import solve_triangular

        columns = np.pad((modes * self._scales)[:, self._used], ((0, 0), (0, 1))).T
        return solve_triangular(self._factor, columns, lower=True, check_finite=False).T


def template_modes(
    tables: Tables, data: Data, t0_mjd: np.ndarray, cos_theta: np.ndarray, phi: np.ndarray
) -> np.ndarray:
    """FᵀC⁻¹ρ of unit bursts, as bursts × (plus, cross) × pulsars × Fourier columns."""
    time = (t0_mjd - data.origin_mjd) / data.span_days
    result = np.empty((len(time), 2, *data.modes.shape))
    for p, position in enumerate(tables.positions.T):
        width = ROW_HEADER + 2 * (tables.column_start[p + 1] - tables.column_start[p])
        knots = tables.rows[tables.row_start[p] : tables.row_start[p + 1] : width]
        i = np.clip(np.searchsorted(knots, time), 1, len(knots) - 1)
        rows = tables.mode_rows[tables.knot_start[p] + i]
        ramps = rows[:, 0] + (knots[i] - time)[:, None] * rows[:, 1]
        result[:, :, p] = antenna_patterns(position, cos_theta, phi).T[:, :, None] * ramps[:, None]
    return result


def catalog_modes(tables: Tables, data: Data, catalog: np.ndarray) -> np.ndarray:
    """FᵀC⁻¹ of a catalog's whole signal."""
    amplitudes = (
        catalog["strain"] / STRAIN_UNIT * np.array([np.cos(2 * catalog["psi"]), np.sin(2 * catalog["psi"])])
    )
    templates = template_modes(tables, data, catalog["t0_mjd"], catalog["cos_theta"], catalog["phi"])
    return np.tensordot(amplitudes.T, templates, 2)
