"""Random streams. A result depends on (seed, stage, realization, task) and on nothing else."""

from enum import IntEnum

import numpy as np


class Stage(IntEnum):
    """What a stream is for. The numbers fix every stored result: add to them, never change them."""

    ARRAY = 0
    HYPERPARAMETERS = 1
    CATALOG = 2
    BACKGROUND = 3
    NOISE = 4
    TASK = 5
    COMBINE = 6
    QUANTILES = 7
    PRIOR = 8
    LIMITS = 9
    SPECTRUM = 10
    GLITCHES = 11
    FORECAST = 12


def stream(seed: int, stage: Stage, realization: int = 0, task: int = 0) -> np.random.Generator:
    """The generator for one stage of one realization; `task` is a chain or a fixed k."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stage), realization, task)))
