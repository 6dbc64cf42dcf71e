"""Chains of the hyperparameters from PTMCMCSampler.

A chain runs in blocks, each a fresh sampler with a seed of its own. So the state between blocks is a few arrays,
and resuming is exact, which PTMCMCSampler's own resume is not. Only the warm-up adapts.
"""

import contextlib
import io
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ptarate.model.hierarchy import Model


@contextlib.contextmanager
def _without_mpi() -> Iterator[None]:
    """Hide mpi4py. Importing it starts MPI, which crashes without its library, and may abort under srun."""
    hidden = "mpi4py.MPI" not in sys.modules
    package = sys.modules.get("mpi4py")
    if hidden:
        sys.modules["mpi4py"] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        if hidden:
            del sys.modules["mpi4py"]
            sys.modules.update({"mpi4py": package} if package else {})


with _without_mpi(), contextlib.redirect_stdout(io.StringIO()):  # it announces that MPI is optional
    from PTMCMCSampler import nompi4py
    from PTMCMCSampler.PTMCMCSampler import PTSampler

THIN = 5
_STARTS = 20
_REDRAW_WEIGHT = 6  # as much as PTMCMCSampler's three own proposals together
_CHOSEN_SHARE = (0.5, 1.5)  # of the hyperparameters, in a redraw; above 1 means all


@dataclass(frozen=True)
class HyperChain:
    """Where a chain stands, and its proposal's covariance over the free hyperparameters."""

    hyper: np.ndarray
    covariance: np.ndarray


def warm_up(
    rng: np.random.Generator, model: Model, log_likelihood: Callable[[np.ndarray], float], iterations: int
) -> tuple[HyperChain, np.ndarray]:
    """Start from the best of a few draws from the prior, and learn the covariance. Also returns the draws."""
    start = max(model.draw_hyper(rng, size=_STARTS), key=log_likelihood)
    widths = model.priors.widths[model.free]
    chain = HyperChain(start, np.diag((widths / 6) ** 2))
    draws = advance(rng, model, log_likelihood, chain, iterations, adapt=True)
    deviations = (draws - draws.mean(axis=0))[:, model.free]
    return HyperChain(draws[-1], deviations.T @ deviations / len(draws) + 1e-6 * chain.covariance), draws


def advance(
    rng: np.random.Generator,
    model: Model,
    log_likelihood: Callable[[np.ndarray], float],
    chain: HyperChain,
    iterations: int,
    adapt: bool = False,
) -> np.ndarray:
    """The next draws, with every hyperparameter: one for each THIN iterations."""
    draws = np.tile(chain.hyper, (iterations // THIN, 1))
    if not model.free.any():
        return draws
    iterations, priors = THIN * len(draws), model.priors

    def whole(free: np.ndarray) -> np.ndarray:
        hyper = chain.hyper.copy()
        hyper[model.free] = free
        return hyper

    def redraw(free: np.ndarray, iteration: int, beta: float) -> tuple[np.ndarray, float]:
        """Draw some hyperparameters from their priors, which mixes best when few mergers say little.

        The Hastings ratio, π(Λ) / π(Λ′), cancels the prior's.
        """
        chosen = rng.random(len(free)) < rng.uniform(*_CHOSEN_SHARE)
        shares = np.zeros(len(model.free))
        shares[model.free] = rng.random(len(free))
        new = np.where(chosen, priors.quantile(shares)[model.free], free)
        before, after = priors.log_density(np.array([whole(free), whole(new)]))
        return new, before - after

    with tempfile.TemporaryDirectory() as folder:
        sampler = PTSampler(
            int(model.free.sum()),
            lambda free: log_likelihood(whole(free)),
            lambda free: float(model.log_hyperprior(whole(free))),
            chain.covariance.copy(),  # it would be overwritten
            comm=nompi4py.COMM_WORLD,  # one temperature, also under a cluster's MPI
            outDir=folder,
            verbose=False,
            seed=int(rng.integers(2**63)),
        )
        sampler.addProposalToCycle(redraw, _REDRAW_WEIGHT)
        period = iterations // 4 if adapt else iterations + 1
        weights = {"SCAMweight": 2, "AMweight": 2, "DEweight": 2}
        sampler.sample(
            chain.hyper[model.free],
            iterations,
            isave=iterations,
            thin=THIN,
            covUpdate=period,
            burn=period,
            **weights,
        )
    draws[:, model.free] = sampler._chain[1:]  # its text file rounds to 22 decimals, whatever the scale
    return draws
