"""Between the engine's arrays and everyone else's."""

from collections.abc import Sequence

import numpy as np

from ptarate.engines.draws import Draws
from ptarate.engines.interface import Problem
from ptarate.engines.native.state import HEAD, NO_PIVOT, PEAK, Chain, States
from ptarate.likelihood.layout import BURST, RED, STRAIN_UNIT
from ptarate.model.catalog import SOURCE
from ptarate.model.hierarchy import Model

_SHARED = ("t0_mjd", "cos_theta", "phi", "chirp_mass", "distance_mpc", "mass_ratio")


def find_pivot(model: Model) -> tuple[int, float]:
    """A free hyperparameter in which log10 A is linear, as it is in a log rate, and the slope."""
    if model.background.tied:
        points = model.priors.draw(np.random.default_rng(0), 24)
        log10_A = model.derive(points)[:, 1]
        for i in np.flatnonzero(model.free):
            moved = points.copy()
            moved[:, i] = np.roll(points[:, i], 1)
            slopes = (model.derive(moved)[:, 1] - log10_A) / (moved[:, i] - points[:, i])
            if np.ptp(slopes) < 1e-9 * abs(slopes[0]):
                return int(i), float(np.round(np.median(slopes), 13))
    return NO_PIVOT, 1.0


def new_chain(problem: Problem, rng: np.random.Generator, peaks: np.ndarray | None = None) -> Chain:
    model, domain = problem.model, problem.model.domain
    most, size = model.max_sources, len(model.names)
    loudest = (
        model.signal.strain(domain.chirp_mass[1], domain.distance_mpc[0], domain.mass_ratio[0]) / STRAIN_UNIT
    )
    pivot, pivot_slope = find_pivot(model)
    return Chain(
        like=problem.fast.workspace(most + 2),
        prior=model.prior,
        rng=rng,
        head=np.zeros(1, HEAD),
        hyper=np.zeros(size),
        trial_hyper=np.zeros(size),
        bursts=np.zeros(most, BURST),
        trial=np.zeros(most + 1, BURST),
        members=np.zeros(most, np.int64),
        factor=np.zeros((2 * most, 2 * most)),
        centre=np.zeros(2 * most),
        offsets=np.zeros(2 * most),
        ridge=float(loudest**-2),
        tied=model.background.tied,
        pivot=pivot,
        pivot_slope=pivot_slope,
        peaks=np.zeros(0, PEAK) if peaks is None else peaks,
    )


def empty_states(problem: Problem, rows: int, earth: bool) -> States:
    pulsars, width = problem.fast.data.modes.shape if problem.fast.kind == RED else (0, 0)
    return States(
        head=np.zeros(rows, HEAD),
        hyper=np.zeros((rows, len(problem.model.names))),
        bursts=np.zeros((rows, problem.model.max_sources), BURST),
        red=np.zeros((rows, pulsars, 2)),
        earth=np.zeros((rows, pulsars, width * earth)),
    )


def to_states(
    problem: Problem, hyper: np.ndarray, catalogs: np.ndarray, counts: np.ndarray, efac: np.ndarray
) -> States:
    """Rows of hyperparameters, each with a catalog of `max_sources` entries."""
    states = empty_states(problem, len(hyper), earth=True)
    head, bursts = states.head, states.bursts
    states.hyper[:] = hyper
    head["count"], head["efac"] = counts, efac
    head["rate"], head["log10_A"], head["log_norm"] = problem.model.derive(hyper).T
    for name in _SHARED:
        bursts[name] = catalogs[name]
    amplitudes = catalogs["strain"] / STRAIN_UNIT * np.exp(2j * catalogs["psi"])
    bursts["plus"], bursts["cross"] = amplitudes.real, amplitudes.imag
    bursts["strain_per_mass"] = catalogs["strain"] / STRAIN_UNIT / catalogs["chirp_mass"]
    bursts["log_density"] = problem.model.log_source_density(catalogs, hyper) + head["log_norm"][:, None]
    return states


def from_prior(problem: Problem, rng: np.random.Generator) -> States:
    """Where a chain starts."""
    model, red = problem.model, problem.model.noise.red_noise
    hyper = model.draw_hyper(rng)[None]
    count = model.count
    if count == "free":
        count = int(
            rng.choice(model.max_sources + 1, p=np.exp(model.log_count_prior(model.derive(hyper)[0, 0])))
        )
    catalogs = model.draw_sources(rng, hyper, model.max_sources)
    states = to_states(problem, hyper, catalogs, np.array([count]), rng.uniform(*model.efac, 1))
    low, high = np.transpose([red.log10_A, red.gamma])
    states.red[:] = rng.uniform(low, high, states.red.shape)
    return states


def to_draws(chains: Sequence[States]) -> Draws:
    """Each catalog comes in order of epoch."""
    head, hyper, bursts, red, _ = (np.array(arrays) for arrays in zip(*chains, strict=True))
    absent = np.arange(bursts.shape[-1]) >= head["count"][..., None]
    bursts = np.take_along_axis(
        bursts, np.argsort(np.where(absent, np.inf, bursts["t0_mjd"]), kind="stable"), -1
    )
    catalogs = np.zeros(bursts.shape, SOURCE)
    for name in _SHARED:
        catalogs[name] = bursts[name]
    catalogs["psi"] = np.arctan2(bursts["cross"], bursts["plus"]) / 2 % np.pi
    catalogs["strain"] = np.hypot(bursts["plus"], bursts["cross"]) * STRAIN_UNIT
    return Draws(hyper, catalogs, head["count"], head["efac"], red if red.size else None)
