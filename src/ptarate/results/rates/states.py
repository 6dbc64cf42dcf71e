"""Single draws of a posterior, in the forms that the model and the likelihood take."""

import numpy as np

from ptarate.engines.draws import make_points
from ptarate.engines.interface import Problem
from ptarate.engines.posterior import Columns, Posterior
from ptarate.likelihood.interface import Points
from ptarate.model.catalog import GLITCH, ORIENTATION, SOURCE
from ptarate.model.hierarchy import Model


def spread_rows(posterior: Posterior, most: int) -> np.ndarray:
    """At most this many rows of the draws, evenly spaced."""
    total = len(posterior.draws["k"])
    return np.linspace(0, total - 1, min(most, total)).astype(int)


def hyper_at(model: Model, posterior: Posterior, rows: np.ndarray | int) -> np.ndarray:
    return np.stack([posterior.draws[name][rows] for name in model.names], axis=-1)


def point_at(problem: Problem, posterior: Posterior, row: int) -> Points:
    """The catalog, the glitches and the noise of one draw."""
    draws, model = posterior.draws, problem.model

    def own(table: Columns, kind: np.dtype) -> np.ndarray:
        rows = (table["chain"] == draws["chain"][row]) & (table["draw"] == draws["draw"][row])
        found = np.zeros((1, rows.sum()), kind)
        for name in kind.names or ():
            values = table[name][rows] if name in table else ORIENTATION[name]
            found[name] = list(map(problem.pulsars.index, table[name][rows])) if name == "pulsar" else values
        return found

    red_noise = None
    if model.noise.red_noise.sampled:
        names = [f"{pulsar}_red_noise_{name}" for pulsar in problem.pulsars for name in ("log10_A", "gamma")]
        red_noise = np.reshape([draws[name][row] for name in names], (1, -1, 2))
    return make_points(
        problem,
        own(posterior.sources, SOURCE),
        draws["k"][[row]],
        draws["efac"][[row]],
        draws["log10_A"][[row]] if model.background.tied else np.array([np.nan]),
        red_noise,
        np.array([[draws[name][row] for name in model.background.names]]),
        own(posterior.glitches, GLITCH) if posterior.glitches else None,
    )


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
