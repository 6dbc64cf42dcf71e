"""The cost of one likelihood in other codes. EFAC stays the same between calls, so they can cache the noise."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from benchmarks.cases import Case
from benchmarks.timing import best_of
from ptarate.likelihood.enterprise import EnterpriseLikelihood
from ptarate.model.constants import DAY_S


def enterprise_cost(case: Case, vary: str, calls: int) -> float:
    analysis, points = case.analysis, case.points(calls, vary)
    array = analysis.array.with_residuals(case.data.residuals_s)
    peer = EnterpriseLikelihood(analysis.model.background, array, analysis.noise)
    case.check("enterprise", points, peer.log_likelihood(points))
    return best_of(lambda: peer.log_likelihood(points), 3) / calls


def discovery_cost(case: Case, calls: int = 200) -> float | None:
    """With fixed white noise and the whole likelihood under `jax.jit`. None where it cannot be imported."""
    try:
        import discovery
        import jax
    except ImportError:
        return None

    def bursts(toas: Any, pos: Any, catalog: Any) -> Any:
        delay = 0.0
        for t0_mjd, cos_theta, phi, psi, strain in catalog:
            plus, cross = discovery.fpc_fast(pos, jax.numpy.arccos(cos_theta), phi)
            slope = strain * (plus * jax.numpy.cos(2 * psi) + cross * jax.numpy.sin(2 * psi))
            delay += slope * jax.numpy.maximum(toas - t0_mjd * DAY_S, 0)
        return delay

    models = []
    for pulsar, residuals in zip(case.analysis.array.pulsars, case.data.residuals_s, strict=True):
        psr = SimpleNamespace(
            name=pulsar.name,
            toas=pulsar.toas_s,
            toaerrs=pulsar.errors_s,
            Mmat=pulsar.design,
            pos=pulsar.position,
        )
        white = discovery.makenoise_measurement_simple(
            psr, {f"{psr.name}_efac": 1, f"{psr.name}_log10_t2equad": -20}
        )
        delay = discovery.makedelay(psr, bursts, common=["catalog"])
        models.append(
            discovery.PulsarLikelihood([residuals, white, discovery.makegp_timing(psr, svd=True), delay])
        )
    compiled, points = jax.jit(discovery.ArrayLikelihood(models).logL), case.points(calls, "source")
    fields = ("t0_mjd", "cos_theta", "phi", "psi", "strain")
    rows = [jax.numpy.array(row) for row in np.stack([points.catalogs[name] for name in fields], axis=-1)]

    def evaluate() -> np.ndarray:
        return np.array([float(compiled({"catalog": row})) for row in rows])

    case.check("discovery", points, evaluate())
    return best_of(evaluate, 3) / calls
