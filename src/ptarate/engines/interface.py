"""What every engine is given, and what it returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ptarate.base.streams import Stage, stream

if TYPE_CHECKING:
    from ptarate.config.sampler import SamplerSettings
    from ptarate.engines.posterior import Posterior
    from ptarate.likelihood.fast import FastLikelihood
    from ptarate.likelihood.interface import Likelihood
    from ptarate.model.glitches import GlitchPrior
    from ptarate.model.hierarchy import Model

# What one task hands to `combine`: plain numeric arrays, so that it can be stored without pickling.
Part = dict[str, np.ndarray]


class Progress:
    """Where an engine says how far it has come. This one tells nobody."""

    def begin(self, title: str, tasks: int) -> None:
        """A new step starts, with so many tasks."""

    def report(self, task: int, share: float) -> None:
        """This share of a task is done. It may be called in a forked worker."""


@dataclass(frozen=True, eq=False)
class Problem:
    """One data set and the model to fit to it. It holds nothing of the truth."""

    model: Model
    likelihood: Likelihood  # the one that `sampler.likelihood` names
    fast: FastLikelihood  # always the fast one: for the native engine, and for the columns of the draws
    settings: SamplerSettings
    seed: int
    realization: int
    pulsars: tuple[str, ...]
    glitches: GlitchPrior
    cores: int = 1  # that `combine` may use; no result depends on it
    progress: Progress = field(default_factory=Progress)

    def task_stream(self, task: int) -> np.random.Generator:
        return stream(self.seed, Stage.TASK, self.realization, task)

    def combine_stream(self) -> np.random.Generator:
        return stream(self.seed, Stage.COMBINE, self.realization)


class Checkpoint(Protocol):
    """Where long work keeps its state. Results must not depend on whether or when it was used."""

    def load(self) -> Any | None:
        """The last state saved under the same settings; None if there is none, or it is damaged."""

    def due(self) -> bool:
        """Whether enough time has passed for a save to be worth its cost."""

    def save(self, state: Any) -> None:
        """Keep a picklable state, atomically."""


class NoCheckpoint:
    """For work that is never resumed."""

    def load(self) -> None:
        return None

    def due(self) -> bool:
        return False

    def save(self, state: Any) -> None:
        return None


class Engine(Protocol):
    """A package under `engines` with these two functions."""

    def run_task(self, problem: Problem, task: int, checkpoint: Checkpoint) -> Part:
        """One chain, or one fixed k."""

    def combine(self, problem: Problem, parts: Sequence[Part], checkpoint: Checkpoint) -> Posterior:
        """Join the parts, given in the order of `tasks`, extending them until they converge."""
