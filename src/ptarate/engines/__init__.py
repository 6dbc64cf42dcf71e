"""Samplers. Each is imported only when it is used."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, cast

from ptarate.config.schema import Campaign
from ptarate.engines.interface import Engine, NoCheckpoint, Problem

if TYPE_CHECKING:
    from ptarate.engines.posterior import Posterior


def load_engine(name: str) -> Engine:
    return cast(Engine, import_module(f"ptarate.engines.{name}"))


def tasks(campaign: Campaign) -> list[int]:
    """The independent jobs of one fit: its chains, or for `nested` its values of k."""
    if campaign.sampler.engine != "nested":
        return list(range(campaign.sampler.chains))
    count = campaign.population.count
    return list(range(campaign.population.max_sources + 1)) if count == "free" else [count]


def sample(campaign: Campaign, problem: Problem) -> Posterior:
    """A whole fit in this process."""
    engine = load_engine(campaign.sampler.engine)
    parts = [engine.run_task(problem, task, NoCheckpoint()) for task in tasks(campaign)]
    return engine.combine(problem, parts, NoCheckpoint())
