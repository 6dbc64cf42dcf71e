"""Samplers. Each is imported only when it is used."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, cast

from ptarate.engines.interface import Engine, NoCheckpoint, Problem

if TYPE_CHECKING:
    from ptarate.config.sampler import SamplerSettings
    from ptarate.config.schema import PopulationSettings
    from ptarate.engines.posterior import Posterior


def load_engine(name: str) -> Engine:
    return cast(Engine, import_module(f"ptarate.engines.{name}"))


def tasks(sampler: SamplerSettings, population: PopulationSettings) -> list[int]:
    """The independent jobs of one fit: its chains, or for `nested` its values of k."""
    if sampler.engine != "nested":
        return list(range(sampler.chains))
    return list(range(population.max_sources + 1)) if population.count == "free" else [population.count]


def sample(problem: Problem) -> Posterior:
    """A whole fit in this process."""
    engine, numbers = load_engine(problem.settings.engine), tasks(problem.settings, problem.model.settings)
    return engine.combine(
        problem, [engine.run_task(problem, n, NoCheckpoint()) for n in numbers], NoCheckpoint()
    )
