"""What one pulsar alone says of a catalog. Its noise is that of one draw, with the background as uncorrelated."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ptarate.data.array import Array
from ptarate.data.noise.terms import PulsarNoise, RedNoise
from ptarate.data.whitening import weigh
from ptarate.engines.interface import Problem
from ptarate.likelihood.interface import Points
from ptarate.likelihood.layout import LOG10_STRAIN_UNIT, STRAIN_UNIT
from ptarate.likelihood.projection import low_rank_part
from ptarate.model.constants import DAY_S
from ptarate.model.fourier import fourier_basis
from ptarate.model.glitches import glitch_delay
from ptarate.model.signals.interface import Signal

_EPOCHS, _BINS, _OSCILLATION_BINS = 200, 40, 120


@dataclass(frozen=True, eq=False)
class PulsarView:
    """Products under the pulsar's noise. Each burst has two templates, for ψ = 0 and π/4, of amplitude 1e-15."""

    name: str
    match: np.ndarray  # of each template with the residuals
    gram: np.ndarray  # of the templates with each other
    ramp_mjd: np.ndarray  # the epochs of trial ramps in this pulsar alone
    ramp_match: np.ndarray
    ramp_power: np.ndarray
    ramp_gram: np.ndarray  # ramps × templates
    outlier_mjd: float  # the TOA that the noise explains worst
    outlier_gain: float  # in ln L, were it left free
    residuals: dict[
        str, Any
    ]  # in bins of time, less what the timing model and the chromatic processes absorb


def view_of(problem: Problem, array: Array, noise: PulsarNoise, point: Points, p: int) -> PulsarView:
    """Of the pulsar with this index, once the point's glitches are subtracted."""
    pulsar, unreddened = (
        array.pulsars[p],
        replace(noise, variance_s2=noise.variance_s2 * point.efac[0] ** 2, red=None),
    )
    noise = _noise_at(problem, array, noise, point, p)
    low_rank, mjd = low_rank_part(pulsar, noise, array.span_s, fixed_red=True)[0], pulsar.toas_s / DAY_S
    residuals = pulsar.residuals_s - noise.delay_s
    if point.glitches is not None:
        residuals = residuals - glitch_delay(pulsar.toas_s, p, point.glitches[0])
    units = point.catalogs[0].repeat(2)
    units["strain"], units["psi"], signal = (
        STRAIN_UNIT,
        np.arange(len(units)) % 2 * np.pi / 4,
        problem.model.signal,
    )
    scales = STRAIN_UNIT / signal.amplitude(units)
    delays = [x * signal.delay(pulsar.toas_s, pulsar.position, units[[i]]) for i, x in enumerate(scales)]
    epochs = np.linspace(mjd[0], mjd[-1], _EPOCHS + 2)[1:-1]
    ramps = np.maximum(mjd[:, None] - epochs, 0) * DAY_S * STRAIN_UNIT
    columns = np.column_stack([residuals, *delays, ramps])
    weighted = weigh(noise, columns) - low_rank @ (low_rank.T @ columns)
    n = 1 + len(delays)
    products = columns.T @ weighted[:, :n]
    own_weight = np.maximum(1 / noise.variance_s2 - np.sum(low_rank**2, axis=1), 1e-3 / noise.variance_s2)
    outliers = weighted[:, 0] ** 2 / own_weight / 2
    shown = np.column_stack([residuals, columns[:, 1:n] @ amplitudes(signal, point.catalogs[0])])
    absorbed = low_rank_part(pulsar, unreddened, array.span_s, fixed_red=True)[0]
    shown = weigh(noise, shown) - absorbed @ (absorbed.T @ shown)
    bins = _BINS if signal.is_ramp else _OSCILLATION_BINS
    return PulsarView(
        name=pulsar.name,
        match=products[1:n, 0],
        gram=products[1:n, 1:],
        ramp_mjd=epochs,
        ramp_match=products[n:, 0],
        ramp_power=np.sum(ramps * weighted[:, n:], axis=0),
        ramp_gram=products[n:, 1:],
        outlier_mjd=float(mjd[outliers.argmax()]),
        outlier_gain=float(outliers.max()),
        residuals=_binned(mjd, weigh(noise, np.ones((len(mjd), 1)))[:, 0], bins, *shown.T),
    )


def amplitudes(signal: Signal, catalog: np.ndarray) -> np.ndarray:
    """The catalog as a sum of the templates."""
    angles = 2 * catalog["psi"]
    return (signal.amplitude(catalog) / STRAIN_UNIT * np.array([np.cos(angles), np.sin(angles)])).T.ravel()


def _binned(
    mjd: np.ndarray, weights: np.ndarray, count: int, data: np.ndarray, signal: np.ndarray
) -> dict[str, Any]:
    """Weighted means of the post-fit residuals N C⁻¹r, from C⁻¹r."""
    bins = np.unique(np.digitize(mjd, np.linspace(mjd[0], mjd[-1], count + 1)[1:-1]), return_inverse=True)[1]
    total = np.bincount(bins, weights)
    return {
        "mjd": np.bincount(bins, weights * mjd) / total,
        "residual_s": np.bincount(bins, data) / total,
        "error_s": total**-0.5,
        "signal_s": np.bincount(bins, signal) / total,
    }


def _noise_at(problem: Problem, array: Array, noise: PulsarNoise, point: Points, p: int) -> PulsarNoise:
    model = problem.model
    noise = replace(noise, variance_s2=noise.variance_s2 * point.efac[0] ** 2)
    if point.red_noise is not None:
        log10_A, gamma = point.red_noise[0, p]
        noise = replace(noise, red=RedNoise(log10_A, gamma, (noise.red or model.noise.red_noise).modes))
    if model.has_background:
        shape = model.background.shape(array.span_s) if point.shape is None else point.shape[0]
        scale = np.nan_to_num(10 ** (point.log10_A[0] - LOG10_STRAIN_UNIT), nan=1)
        waves = fourier_basis(array.pulsars[p].toas_s, len(shape), array.span_s)
        noise = replace(noise, basis_s=np.hstack([noise.basis_s, waves * scale * np.sqrt(shape).repeat(2)]))
    return noise
