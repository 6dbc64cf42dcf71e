"""Compiling the kernels into the cache ahead of the jobs, so that they do not each do it."""

from ptarate.base.streams import Stage, stream
from ptarate.campaigns.analysis import Analysis
from ptarate.engines import sample
from ptarate.engines.native import convert, move_schedule
from ptarate.likelihood import folding
from ptarate.likelihood.tables import samples_folded
from ptarate.model.hierarchy import Model
from ptarate.model.settings import parse_campaign


def compiled_apart(model: Model) -> list[str]:
    """The names of the kernels that this model needs, of those that are compiled only for the fits that use them."""
    moves = [move.name.lower() for move in move_schedule.compiled_apart(model)]
    return moves + ["folded"] * samples_folded(model) + ["mergers"] * (not model.signal.is_ramp)


def precompile(model: Model, engine: str) -> None:
    """Call each kernel that this model uses, on a tiny toy fit: their types are the same for all models."""
    rng = stream(0, Stage.PRIOR)
    hyper = model.draw_hyper(rng)
    model.log_source_density(model.draw_sources(rng, hyper, 1), hyper)
    if engine == "native":
        moves = dict.fromkeys(("warmup", "block", "max_moves"), 100)
        tiny = {"array": {"pulsars": 2, "toas": 20}, "sampler": {"chains": 2, "min_ess": 10, "native": moves}}
        signal = {"model": "ramp" if model.signal.is_ramp else "merger"}
        analysis = Analysis(parse_campaign(tiny | {"population": {"model": "toy"}, "signal": signal}))
        sample(problem := analysis.problem(analysis.simulate(0).residuals_s))
        move_schedule.link(chain := convert.new_chain(problem, rng), move_schedule.compiled_apart(model))
        if samples_folded(model):
            folding.link(chain.like)
