"""What the fast likelihood works out once for an array, as plain arrays that jobs can memory-map."""

from collections.abc import Mapping, Sequence

import numpy as np

from ptarate.base.errors import InputError
from ptarate.data.array import Array
from ptarate.data.noise.terms import PulsarNoise
from ptarate.data.whitening import weigh, whiten
from ptarate.likelihood import ramps
from ptarate.likelihood.folding import aligned
from ptarate.likelihood.layout import BACKGROUND, FOLDED, LOG10_STRAIN_UNIT, STRAIN_UNIT, WHITE, Data
from ptarate.likelihood.mergers.epochs import epoch_tables
from ptarate.likelihood.projection import low_rank_part
from ptarate.model import fourier
from ptarate.model.constants import DAY_S, YEAR_S
from ptarate.model.hierarchy import Model

_CELLS_PER_KNOT = 4


def likelihood_kind(model: Model) -> int:
    background = model.background
    lacks_amplitude = background.present and not background.has_amplitude
    if model.noise.red_noise.sampled or background.shape_is_free or lacks_amplitude:
        return FOLDED
    return BACKGROUND if model.has_background else WHITE


def samples_folded(model: Model) -> bool:
    """Whether the native engine moves in the folded likelihood. With whole mergers, any background makes it."""
    return likelihood_kind(model) == FOLDED or (model.has_background and not model.signal.is_ramp)


def _starts(sizes: Sequence[int]) -> np.ndarray:
    return np.cumsum([0, *sizes], dtype=np.int64)


def _knots(array: Array) -> list[ramps.Knots]:
    origin_s, span_s = array.span_mjd[0] * DAY_S, array.span_s
    return [ramps.find_knots(pulsar.toas_s, origin_s, span_s) for pulsar in array.pulsars]


def build_tables(model: Model, array: Array, noise: Sequence[PulsarNoise]) -> dict[str, np.ndarray]:
    """The fields of `layout.Tables`, and what `project` needs. They depend on no residual."""
    kind, span_s, knots = likelihood_kind(model), array.span_s, _knots(array)
    modes = model.background.modes
    default, sampled = model.noise.red_noise.modes, model.noise.red_noise.sampled
    red_modes = np.array([(terms.red.modes if terms.red else default) if sampled else 0 for terms in noise])
    width, unit_s = max(modes, int(red_modes.max())), STRAIN_UNIT * span_s
    low_rank, rows, mode_rows, mode_gram, dof = [], [], [], [], 0
    for pulsar, terms, own in zip(array.pulsars, noise, knots, strict=True):
        basis, freedom = low_rank_part(pulsar, terms, span_s, fixed_red=not sampled)
        basis = np.pad(basis, ((0, 0), (0, basis.shape[1] % 2)))  # the kernels take two columns at a time
        products = ramps.linear(own, basis * unit_s).reshape(len(own.times), -1)
        rows.append(np.column_stack([own.times, ramps.moments(own, terms, unit_s), products]).ravel())
        waves = fourier.fourier_basis(pulsar.toas_s, width, span_s)
        weighted = weigh(terms, waves) - basis @ (basis.T @ waves)
        mode_rows.append(ramps.linear(own, weighted * unit_s))
        mode_gram.append((waves.T @ weighted + weighted.T @ waves) / 2)
        low_rank.append(basis)
        dof += freedom
    if dof < 1:
        raise InputError(
            "The timing models leave no degree of freedom: the pulsars need more TOAs than parameters."
        )

    edges = np.linspace(0, 1, _CELLS_PER_KNOT * max(len(own.times) for own in knots), endpoint=False)
    variance = np.zeros(2 * width)
    variance[: 2 * modes] = np.repeat(model.background.shape(span_s), 2)
    values, vectors = np.linalg.eigh(fourier.hellings_downs(array.positions) - np.eye(len(knots)) / 2)
    tables = {
        "positions": array.positions.T,
        "cells": np.column_stack([np.searchsorted(own.times, edges) for own in knots]).astype(np.int32),
        "knot_start": _starts([len(own.times) for own in knots]),
        "row_start": _starts([len(row) for row in rows]),
        "column_start": _starts([basis.shape[1] for basis in low_rank]),
        "mode_rows": np.concatenate(mode_rows),
        "spectrum": np.zeros(0),
        "rotation": np.zeros((0, 0, 0)),
        "rotated": np.zeros((0, 0)),
        "mode_gram": np.array(mode_gram),
        "mode_count": 2 * np.maximum(red_modes, modes),
        "red_count": 2 * red_modes,
        "log_frequency": np.log(fourier.mode_frequencies(width, span_s) * YEAR_S),
        "unit_variance": fourier.power_law(np.full(2 * width, 1 / YEAR_S), LOG10_STRAIN_UNIT, 0) / span_s,
        "background_variance": variance,
        "earth_term": vectors * np.sqrt(np.maximum(values, 0)),
        "dof": np.array([float(dof)]),
        **{f"low_rank_{p}": basis for p, basis in enumerate(low_rank)},
    }
    if kind == BACKGROUND:
        tables |= _decompose(tables, array, model.background.settings.table_limit_mb)
    if not model.signal.is_ramp:
        tables |= epoch_tables(array, noise, tables)
    tables["rows"] = aligned(sum(map(len, rows)))
    tables["rows"][:] = np.concatenate(rows)
    return {name: np.ascontiguousarray(values) for name, values in tables.items()}


def _decompose(tables: Mapping[str, np.ndarray], array: Array, limit_mb: float) -> dict[str, np.ndarray]:
    """Diagonalize BᵀC⁻¹B, with B = F (chol Γ ⊗ √φ), and tabulate the ramp in that basis if it fits."""
    mixing = np.linalg.cholesky(fourier.hellings_downs(array.positions))
    scales = np.sqrt(tables["background_variance"])
    pulsars, size = len(mixing), len(mixing) * len(scales)
    gram = tables["mode_gram"] * np.outer(scales, scales)
    pairs = np.einsum("pa,pb->abp", mixing, mixing)
    matrix = np.tensordot(pairs, gram, 1).transpose(0, 2, 1, 3).reshape(size, size)
    spectrum, vectors = np.linalg.eigh(matrix)
    rotation = (mixing @ vectors.reshape(pulsars, -1)).reshape(pulsars, len(scales), size) * scales[:, None]
    start, values = tables["knot_start"], tables["mode_rows"][:, 0]
    rotated = np.empty((len(values) if len(values) * size * 8 <= limit_mb * 1e6 else 0, size))
    for p in range(pulsars if len(rotated) else 0):
        rotated[start[p] : start[p + 1]] = values[start[p] : start[p + 1]] @ rotation[p]
    return {"spectrum": np.maximum(spectrum, 0), "rotation": rotation, "rotated": rotated}


def project(
    array: Array,
    noise: Sequence[PulsarNoise],
    tables: Mapping[str, np.ndarray],
    residuals_s: Sequence[np.ndarray],
) -> Data:
    """All that the likelihood needs of one set of residuals."""
    span_s, width = array.span_s, len(tables["log_frequency"]) // 2
    ramp, modes, chi2 = [], [], 0.0
    for p, (pulsar, terms, own) in enumerate(zip(array.pulsars, noise, _knots(array), strict=True)):
        residuals, basis = (residuals_s[p] - terms.delay_s)[:, None], tables[f"low_rank_{p}"]
        absorbed = basis.T @ residuals
        weighted = weigh(terms, residuals) - basis @ absorbed
        chi2 += float(np.sum(whiten(terms, residuals) ** 2) - np.sum(absorbed**2))
        ramp.append(ramps.linear(own, weighted * (STRAIN_UNIT * span_s))[:, :, 0])
        modes.append(weighted[:, 0] @ fourier.fourier_basis(pulsar.toas_s, width, span_s))
    first_mjd, dof = array.span_mjd[0], float(tables["dof"][0])
    return Data(np.concatenate(ramp), np.array(modes), chi2, dof, first_mjd, span_s / DAY_S)
