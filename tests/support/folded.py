"""Small problems for the folded likelihood and for glitches, with exact draws of their priors."""

from dataclasses import replace

import numpy as np
from support import importance, problems

from ptarate.campaigns.analysis import Analysis
from ptarate.config.load import merge
from ptarate.data.array import Array
from ptarate.engines.draws import Draws, to_points
from ptarate.model.catalog import GLITCH
from ptarate.model.settings import parse_campaign

RED_MODES = (12, 3, 7, 7, 5)  # below, at and above the background's, over two blocks of lanes


def release_analysis(pulsars=5, toas=60, precision_ns=300, red_modes=RED_MODES, **sections):
    """The toy population on a simulated array that carries a noise dictionary."""
    array = {"pulsars": pulsars, "toas": toas, "precision_ns": precision_ns}
    noisy = []
    for pulsar, modes in zip(problems.analysis(array=array).array.pulsars, red_modes, strict=False):
        terms = {
            "simulated_efac": 1.0,
            "red_noise_log10_A": -14.0,
            "red_noise_gamma": 3.0,
            "red_components": modes,
        }
        noisy.append(
            replace(pulsar, noise_dictionary={f"{pulsar.name}_{key}": v for key, v in terms.items()})
        )
    content = {"population": {"model": "toy", "max_sources": 2}, "background": {"modes": 7}}
    return Analysis(parse_campaign(merge(content, sections)), Array(tuple(noisy)))


def draw_prior(problem, rng, n, earth=False):
    """Every part of the state, by numpy alone."""
    model, prior, pulsars = problem.model, problem.glitches, len(problem.pulsars)
    sample, red = importance.draw_prior(model, rng, n), model.noise.red_noise
    if red.sampled:
        sample = sample._replace(
            red_noise=rng.uniform(*np.transpose([red.log10_A, red.gamma]), (n, pulsars, 2))
        )
    if model.background.names:
        sample = sample._replace(spectrum=model.background.priors.draw(rng, n))
    if prior.most:
        counts = rng.poisson(prior.mean, 10 * n)
        glitches = np.zeros((n, prior.most), GLITCH)
        glitches["pulsar"] = p = rng.choice(pulsars, glitches.shape, p=prior.days / prior.days.sum())
        glitches["t0_mjd"] = prior.first_mjd[p] + prior.days[p] * rng.random(p.shape)
        glitches["slope"] = rng.choice([-1, 1], p.shape) * np.exp(rng.uniform(*np.log(prior.slope), p.shape))
        glitches["slope"] *= np.arange(prior.most) < counts[counts <= prior.most][:n, None]
        sample = sample._replace(glitches=glitches)
    if earth:
        from ptarate.model.fourier import hellings_downs

        covariance = hellings_downs(problem.fast.tables.positions.T) - np.eye(pulsars) / 2
        sample = sample._replace(
            earth=rng.multivariate_normal(np.zeros(pulsars), covariance, (n, 2 * model.background.modes))
        )
    return sample


def points_of(problem, sample):
    return to_points(problem, Draws(*(None if values is None else values[None] for values in sample[:7])))
