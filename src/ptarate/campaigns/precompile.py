"""Compiling the kernels into the cache ahead of the jobs, so that they do not each do it."""

from ptarate.base.streams import Stage, stream
from ptarate.campaigns.analysis import Analysis
from ptarate.engines import sample
from ptarate.model.hierarchy import Model
from ptarate.model.settings import parse_campaign


def precompile(model: Model, engine: str) -> None:
    """Call every kernel once, on a tiny toy fit: all populations and kinds of noise share the same code."""
    rng = stream(0, Stage.PRIOR)
    hyper = model.draw_hyper(rng)
    model.log_source_density(model.draw_sources(rng, hyper, 1), hyper)
    if engine == "native":
        moves = dict.fromkeys(("warmup", "block", "max_moves"), 100)
        tiny = {"array": {"pulsars": 2, "toas": 20}, "sampler": {"chains": 2, "min_ess": 10, "native": moves}}
        analysis = Analysis(parse_campaign(tiny | {"population": {"model": "toy"}}))
        sample(analysis.problem(analysis.simulate(0).residuals_s))
