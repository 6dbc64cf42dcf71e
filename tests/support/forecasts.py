"""Forecasts by plain simulation: unweighted draws of the hyperparameters, the noise and the catalogs."""

import numpy as np
from scipy.linalg import block_diag, null_space

from ptarate.model.fourier import fourier_basis, hellings_downs, mode_variances
from ptarate.model.signals.response import antenna_patterns


def plain_forecast(analysis, snr_of, threshold, rng, size, catalogs=1):
    """Rows of the loud mergers in a catalog, and of whether it has any, for `size` states of the prior.

    Each state has several `catalogs`, drawn as one and dealt out at random. `snr_of` takes the sources, the state
    of each, and the states' EFAC, predicted log10 A, red noise and spectrum.
    """
    model, red = analysis.model, analysis.model.noise.red_noise
    hyper = model.draw_hyper(rng, size=size)
    rate, log10_A, _ = model.derive(hyper).T
    injected = model.noise.injected_efac
    efac = rng.uniform(*model.efac, size) if injected == "prior" else np.full(size, injected)
    red_noise = None
    if red.sampled:
        shape = size, len(analysis.array.pulsars)
        red_noise = np.stack([rng.uniform(*red.log10_A, shape), rng.uniform(*red.gamma, shape)], axis=-1)
    owner = np.repeat(np.arange(size), rng.poisson(rate * catalogs))
    sources = model.draw_sources(rng, hyper[owner], 1)[:, 0]
    snr = snr_of(sources, owner, efac, log10_A, red_noise, model.background.priors.draw(rng, size))
    loud = np.bincount(owner[snr > threshold], minlength=size)
    return np.column_stack([loud / catalogs, 1 - (1 - 1 / catalogs) ** loud])


def deviations(forecast, rows):
    """Of `expected` and of `p_any` from the simulation, in units of their joint errors."""
    errors = np.hypot([forecast.expected_error, forecast.p_any_error], rows.std(axis=0) / np.sqrt(len(rows)))
    return ([forecast.expected, forecast.p_any] - rows.mean(axis=0)) / errors


def dense_snr(analysis):
    """An `snr_of` for ramps, from the covariance of all the TOAs with the timing model projected out."""
    array, background, span_s = analysis.array, analysis.model.background, analysis.array.span_s
    keep = block_diag(*(null_space(pulsar.design.T) for pulsar in array.pulsars)).T
    white = keep * np.concatenate([pulsar.errors_s**2 for pulsar in array.pulsars]) @ keep.T
    red_modes = analysis.model.noise.red_noise.modes
    common, own = (
        keep @ block_diag(*(fourier_basis(pulsar.toas_s, modes, span_s) for pulsar in array.pulsars))
        for modes in (background.modes, red_modes)
    )
    correlations = hellings_downs(array.positions)

    def snr_of(sources, owner, efac, log10_A, red_noise, spectrum):
        delays = []
        for pulsar in array.pulsars:
            plus, cross = antenna_patterns(pulsar.position, sources["cos_theta"], sources["phi"])
            slope = sources["strain"] * (
                plus * np.cos(2 * sources["psi"]) + cross * np.sin(2 * sources["psi"])
            )
            delays.append(slope * np.maximum(pulsar.toas_s[:, None] - sources["t0_mjd"] * 86400, 0))
        signals, power = keep @ np.concatenate(delays), np.zeros(len(sources))
        states, starts = np.unique(owner, return_index=True)
        for state, start, end in zip(states, starts, [*starts[1:], len(owner)], strict=True):
            covariance = efac[state] ** 2 * white
            if background.present:
                gamma = dict(zip(background.names, spectrum[state], strict=True)).get("gamma", 13 / 3)
                variances = mode_variances(background.modes, span_s, log10_A[state], gamma)
                covariance = covariance + common @ np.kron(correlations, np.diag(variances)) @ common.T
            if red_noise is not None:
                variances = [mode_variances(red_modes, span_s, *each) for each in red_noise[state]]
                covariance = covariance + own * np.concatenate(variances) @ own.T
            some = signals[:, start:end]
            power[start:end] = np.sum(some * np.linalg.solve(covariance, some), axis=0)
        return np.sqrt(power)

    return snr_of
