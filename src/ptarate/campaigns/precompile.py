"""Compiling the kernels into the cache ahead of the jobs, so that they do not each do it."""

from collections.abc import Callable

import numpy as np

from ptarate.base.jit import cache_folder
from ptarate.base.streams import Stage, stream
from ptarate.base.workers import in_background
from ptarate.campaigns.analysis import Analysis
from ptarate.engines import sample
from ptarate.engines.interface import Problem
from ptarate.engines.native import convert, move_schedule
from ptarate.engines.native.loop import Schedule, advance
from ptarate.engines.native.moves import FITTED
from ptarate.likelihood import folding
from ptarate.likelihood.interface import Points
from ptarate.likelihood.tables import samples_folded
from ptarate.model.catalog import SOURCE
from ptarate.model.hierarchy import Model
from ptarate.model.settings import parse_campaign

_NO_SOURCES = Points(np.zeros((1, 0), SOURCE), np.zeros(1, np.int64), np.ones(1), np.zeros(1))


def compiled_apart(model: Model) -> list[str]:
    """The names of the kernels that this model needs, of those that are compiled only for the fits that use them."""
    moves = [move.name.lower() for move in move_schedule.compiled_apart(model)]
    return moves + ["folded"] * samples_folded(model) + ["mergers"] * (not model.signal.is_ramp)


def precompile(
    model: Model, engine: str, cores: int = 1, meanwhile: Callable[[], object] = lambda: None
) -> None:
    """Call each kernel that this model uses, on a tiny toy fit: their types are the same for all models.

    With a core to spare, another process compiles half of them, and this one the rest and then calls `meanwhile`.
    """
    rng = stream(0, Stage.PRIOR)
    hyper = model.draw_hyper(rng)
    model.log_source_density(model.draw_sources(rng, hyper, 1), hyper)
    if engine != "native":
        return
    problem = _tiny_problem(model)
    if cores > 1 and cache_folder() is not None:
        with in_background(lambda: _compile_first_half(problem)):
            _compile_apart(model, problem)
            _compile_probe(problem)
            meanwhile()
    _compile_likelihood(problem)  # first, for the jobs of other engines that run meanwhile
    _compile_probe(problem)
    sample(problem)
    _compile_apart(model, problem)


def _tiny_problem(model: Model) -> Problem:
    moves = dict.fromkeys(("warmup", "block", "max_moves"), 100)
    tiny = {"array": {"pulsars": 2, "toas": 20}, "sampler": {"chains": 2, "min_ess": 10, "native": moves}}
    signal = {"model": "ramp" if model.signal.is_ramp else "merger"}
    analysis = Analysis(parse_campaign(tiny | {"population": {"model": "toy"}, "signal": signal}))
    return analysis.problem(analysis.simulate(0).residuals_s)


def _compile_first_half(problem: Problem) -> None:
    _compile_loop(problem)
    _compile_likelihood(problem)


def _compile_loop(problem: Problem) -> None:
    """And no other kernel, where the signal is a ramp."""
    if not problem.model.signal.is_ramp:
        sample(problem)
        return
    chain, states = (
        convert.new_chain(problem, problem.task_stream(0)),
        convert.empty_states(problem, 0, False),
    )
    none = np.zeros(0, np.int64)
    advance(chain, states, Schedule(np.zeros((0, 1)), 0, 0, none, none, np.zeros((0, 2), np.int64)), states)


def _compile_likelihood(problem: Problem) -> None:
    if problem.model.signal.is_ramp:
        problem.fast.evaluate(_NO_SOURCES)


def _compile_probe(problem: Problem) -> None:
    if problem.model.signal.is_ramp:
        problem.fast.probe(_NO_SOURCES, problem.model.t0_mjd[0], 0.0, 0.0)


def _compile_apart(model: Model, problem: Problem) -> None:
    chain = convert.new_chain(problem, problem.task_stream(0))
    move_schedule.link(chain, [*FITTED * model.signal.is_ramp, *move_schedule.compiled_apart(model)])
    if samples_folded(model):
        folding.link(chain.like)
