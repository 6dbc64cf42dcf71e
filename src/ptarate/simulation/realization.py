"""One simulated data set. Each ingredient has its own stream, so adding a merger changes nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ptarate.base.streams import Stage, stream
from ptarate.data.array import Array, Pulsar
from ptarate.data.noise.terms import PulsarNoise, RedNoise
from ptarate.model.constants import MPC_S
from ptarate.model.fourier import fourier_basis, mode_variances
from ptarate.model.glitches import glitch_delay
from ptarate.model.hierarchy import Model
from ptarate.simulation import background
from ptarate.simulation.truth import Truth


@dataclass(frozen=True, eq=False)
class Realization:
    residuals_s: tuple[np.ndarray, ...]
    truth: Truth


def draw_noise(
    pulsar: Pulsar,
    noise: PulsarNoise,
    red: RedNoise | None,
    efac: float,
    span_s: float,
    rng: np.random.Generator,
) -> np.ndarray:
    residuals = noise.delay_s + efac * np.sqrt(noise.variance_s2) * rng.standard_normal(len(pulsar.toas_s))
    jitter = np.append(noise.ecorr_s * rng.standard_normal(len(noise.ecorr_s)), 0.0)  # epoch -1 has none
    residuals += jitter[noise.epoch] + noise.basis_s @ rng.standard_normal(noise.basis_s.shape[1])
    if noise.overlapping is not None:
        residuals += noise.overlapping @ rng.standard_normal(noise.overlapping.shape[1])
    if red is not None:
        scales = np.sqrt(mode_variances(red.modes, span_s, red.log10_A, red.gamma))
        residuals += fourier_basis(pulsar.toas_s, red.modes, span_s) @ (
            scales * rng.standard_normal(len(scales))
        )
    return residuals


def pulsar_term(model: Model, pulsar: Pulsar, catalog: np.ndarray) -> np.ndarray:
    """The delay that the same waves made at the pulsar, L (1 − n̂·p) earlier, less its mean."""
    light_time_s, delay = (
        model.signal_settings.pulsar_distance_kpc * MPC_S / 1000,
        np.zeros(len(pulsar.toas_s)),
    )
    for source in catalog[:, None]:
        (cos_theta,), (phi,) = source["cos_theta"], source["phi"]
        direction = *(np.sqrt(1 - cos_theta**2) * np.array([np.cos(phi), np.sin(phi)])), cos_theta
        earlier_s = pulsar.toas_s - light_time_s * (1 - pulsar.position @ direction)
        delay += model.signal.delay(earlier_s, pulsar.position, source)
    return delay - delay.mean()


def simulate(
    model: Model, array: Array, noise: Sequence[PulsarNoise], truth: Truth, seed: int, realization: int
) -> Realization:
    """Noise, background, bursts and glitches, before any timing-model fit: the likelihood marginalizes that."""
    rng, span_s = stream(seed, Stage.NOISE, realization), array.span_s
    residuals, names = [], [pulsar.name for pulsar in array.pulsars]
    for p, (pulsar, terms) in enumerate(zip(array.pulsars, noise, strict=True)):
        red = terms.red
        if pulsar.name in truth.red_noise:
            red = RedNoise(*truth.red_noise[pulsar.name], red.modes if red else model.noise.red_noise.modes)
        bursts = model.signal.delay(pulsar.toas_s, pulsar.position, truth.catalog)
        if model.signal_settings.pulsar_term:
            bursts -= pulsar_term(model, pulsar, truth.catalog)
        bursts += glitch_delay(pulsar.toas_s, p, truth.glitch_catalog(names))
        residuals.append(draw_noise(pulsar, terms, red, truth.efac, span_s, rng) + bursts)
    if model.has_background:
        draw = background.on_modes if model.background.settings.injected == "modes" else background.stationary
        values, rng = (
            [truth.spectrum[name] for name in model.background.names],
            stream(seed, Stage.BACKGROUND, realization),
        )
        common = draw(model.background, array, truth.derived.get("log10_A", np.nan), values, rng)
        residuals = [own + shared for own, shared in zip(residuals, common, strict=True)]
    return Realization(tuple(residuals), truth)
