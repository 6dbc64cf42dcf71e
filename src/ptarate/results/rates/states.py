"""Single draws of a posterior, in the forms that the model and the likelihood take."""

import numpy as np

from ptarate.engines.interface import Problem
from ptarate.engines.posterior import Posterior
from ptarate.likelihood.interface import Points
from ptarate.model.catalog import SOURCE, SOURCE_FIELDS
from ptarate.model.hierarchy import Model


def spread_rows(posterior: Posterior, most: int) -> np.ndarray:
    """At most this many rows of the draws, evenly spaced."""
    total = len(posterior.draws["k"])
    return np.linspace(0, total - 1, min(most, total)).astype(int)


def hyper_at(model: Model, posterior: Posterior, rows: np.ndarray | int) -> np.ndarray:
    return np.stack([posterior.draws[name][rows] for name in model.names], axis=-1)


def point_at(problem: Problem, posterior: Posterior, row: int) -> Points:
    """The catalog and the noise of one draw."""
    draws, sources = posterior.draws, posterior.sources
    own = (sources["chain"] == draws["chain"][row]) & (sources["draw"] == draws["draw"][row])
    catalog = np.zeros((1, own.sum()), SOURCE)
    for name in SOURCE_FIELDS:
        catalog[name] = sources[name][own]
    red_noise = None
    if problem.model.noise.red_noise.sampled:
        columns = [
            [f"{pulsar}_red_noise_{name}" for name in ("log10_A", "gamma")] for pulsar in problem.pulsars
        ]
        red_noise = np.array([[[draws[name][row] for name in pair] for pair in columns]])
    log10_A = draws["log10_A"][row] if problem.model.has_background else np.nan
    return Points(catalog, np.array([own.sum()]), draws["efac"][[row]], np.array([log10_A]), red_noise)


def along_polarizations(b: np.ndarray, gram: np.ndarray, psi: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From a probe's b and M, the x and w of ln L = h x − h² w / 2, as places × polarizations."""
    unit = np.array([np.cos(2 * psi), np.sin(2 * psi)])
    return b @ unit, np.maximum(np.einsum("mij,ip,jp->mp", gram, unit, unit), 0)


def lattice(rng: np.random.Generator, n: int, dimensions: int) -> np.ndarray:
    """n evenly spread points, each uniform in the unit cube: a Kronecker sequence, shifted at random."""
    root = 2.0
    for _ in range(40):
        root = (1 + root) ** (1 / (dimensions + 1))
    return (np.outer(np.arange(n), root ** -np.arange(1, dimensions + 1)) + rng.random(dimensions)) % 1
