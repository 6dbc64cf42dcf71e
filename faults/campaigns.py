"""The campaigns: four controls, and each fault as one change to its control."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from faults import planted
from ptarate.base.streams import Stage, stream
from ptarate.calibration.quantiles import quantile_row
from ptarate.campaigns.analysis import Analysis
from ptarate.config.load import merge
from ptarate.engines import sample
from ptarate.engines.interface import Problem
from ptarate.engines.posterior import Posterior
from ptarate.model.settings import parse_campaign
from ptarate.simulation.realization import Realization

# A faulty fit may never converge, so its budget is seconds.
SAMPLER = {"min_ess": 200, "native": {"max_moves": 10_000_000}}
SMALL = {"seed": 1, "array": {"pulsars": 8, "toas": 60}, "sampler": SAMPLER}
TOY = merge(SMALL, {"population": {"model": "toy", "max_sources": 4}})
# dz/dD_L changes by a fifth over the toy's distances, and κ absorbs that. Here it changes by a factor of 2.6.
FAR = SMALL | {
    "population": {
        "model": "faults.populations:Tabulated",
        "count": 6,
        "priors": {"kappa": -2},
        "domain": {"distance_mpc": [100, 1e5]},
    }
}
SHAPED_PRIORS = {
    "lambda": {"dist": "loguniform", "a": 0.05, "b": 3},
    "alpha": {"dist": "norm", "loc": 1, "scale": 0.4, "range": [0, 3]},
    "beta": {"dist": "beta", "a": 2, "b": 5, "scale": 3},
}
SHAPED = merge(TOY, {"population": {"priors": SHAPED_PRIORS}})
JOINT = merge(SMALL, {"population": {"model": "middleton", "count": 1}, "background": {"modes": 10}})


@dataclass(frozen=True)
class Scenario:
    """A campaign whose simulator and fit may differ from its settings."""

    description: str
    settings: Mapping[str, Any]
    realizations: int = 100
    simulated_with: Mapping[str, Any] = field(default_factory=dict)
    fitted_with: Mapping[str, Any] = field(default_factory=dict)
    simulator: Callable[[Analysis, int], Realization] = Analysis.simulate
    engine: Callable[[Problem], Posterior] = sample

    def rows(self, realizations: int) -> list[dict[str, Any]]:
        """The campaign's quantile table."""
        intended, source, analysis = (
            Analysis(parse_campaign(merge(self.settings, change)))
            for change in ({}, self.simulated_with, self.fitted_with)
        )
        rows = []
        for i in range(realizations):
            data = self.simulator(source, i)
            problem = analysis.problem(data.residuals_s, i)
            posterior = self.engine(problem)
            rng = stream(analysis.campaign.seed, Stage.QUANTILES, i)
            status = "ok" if posterior.converged else "unconverged"
            row = {"realization": i, "status": status, "k_true": len(data.truth.catalog)}
            # Of the prior that the campaign believes in, whatever the fault does to the truths.
            in_prior = intended.prior_quantiles(data.truth, i)
            row |= {f"prior_q_{name}": value for name, value in in_prior.items()}
            rows.append(row | quantile_row(analysis.truth_values(data.truth, problem), posterior, rng))
        return rows


def _population(name: str) -> dict[str, Any]:
    return {"population": {"model": f"faults.populations:{name}"}}


CONTROLS = {
    "toy": Scenario("Control: the toy", TOY, 200),
    "far": Scenario("Control: six distant mergers", FAR, 200),
    "joint": Scenario("Control: background and one merger", JOINT),
    "shaped": Scenario("Control: normal, log-uniform and beta priors", SHAPED),
}
FAULTS = {
    "prior": Scenario("The engine returns the prior", TOY, engine=planted.prior_engine),
    "factorial": Scenario("No 1/k! in the catalog prior", TOY, engine=planted.engine_without_factorial),
    "volume": Scenario(
        "No volume factor in the distance density", TOY, 200, fitted_with=_population("NoVolume")
    ),
    "jacobian": Scenario(
        "No dz/dD_L in the distance density", FAR, 200, fitted_with=_population("NoJacobian")
    ),
    "polarization": Scenario(
        "The simulator flips the sign of ψ", TOY, 50, simulator=planted.flipped_polarization
    ),
    "weight": Scenario(
        "One-merger ensemble drawn without p(k = 1)",
        JOINT,
        simulated_with={"population": {"count": "free"}, "injection": {"count": 1}},
    ),
    "background": Scenario(
        "Background of twice the amplitude", JOINT, 50, simulator=planted.doubled_background
    ),
    "hyperprior": Scenario("No hyperprior term", SHAPED, engine=planted.engine_without_hyperprior),
}
SCENARIOS = CONTROLS | FAULTS
