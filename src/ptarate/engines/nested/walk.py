"""How dynesty finds new live points: many random walks at once, under the likelihood's floor.

dynesty's own walks shape their steps on ellipsoids around the live points. Those mean little here, since each
loud burst may sit in any of the k slots, and they call the likelihood one point at a time. Each step below
changes its points in place, and returns which of them may be kept if the uniform prior is to be.
"""

from functools import cached_property
from typing import Any

import numpy as np
from dynesty.internal_samplers import InternalSampler, SamplerReturn

from ptarate.engines.cube import separation, wrap
from ptarate.engines.cube_kernels import nearest
from ptarate.engines.mixture import BurstMixture
from ptarate.engines.nested.target import EFAC, GLOBAL_DIMS, TIE_BREAK, Target, bursts_of

_GLOBAL_STEPS = 12
_LONGEST_SCALE, _SCALE_SPREAD = 1.8, 0.7  # over √dimensions; in e-folds


class Guides:
    """The live points that shape the steps. No walk starts from one: its steps would then depend on its start."""

    def __init__(self, points: np.ndarray) -> None:
        self.points, self.bursts = points, np.ascontiguousarray(bursts_of(points))
        self.counts = np.full(len(points), self.bursts.shape[1])

    @cached_property
    def mixture(self) -> BurstMixture:
        return BurstMixture(self.bursts[None], self.counts[None])


def step_globals(rng: np.random.Generator, points: np.ndarray, guides: Guides) -> np.ndarray:
    """Step EFAC and the tie-break by the difference of two live points (ter Braak 2006), which is symmetric."""
    one, other = guides.points[rng.integers(len(guides.points), size=(2, len(points))), :GLOBAL_DIMS]
    points[:, :GLOBAL_DIMS] += _scales(rng, len(points), GLOBAL_DIMS) * (one - other)
    points[:, TIE_BREAK] %= 1
    return (points[:, EFAC] > 0) & (points[:, EFAC] < 1)


def redraw_burst(rng: np.random.Generator, points: np.ndarray, guides: Guides) -> np.ndarray:
    """Draw one burst from the prior, so that the ratio is 1. That is the best step for a quiet one."""
    bursts = bursts_of(points)
    n, k, dims = bursts.shape
    bursts[np.arange(n), rng.integers(k, size=n)] = rng.random((n, dims))
    return np.ones(n, bool)


def hop_burst(rng: np.random.Generator, points: np.ndarray, guides: Guides) -> np.ndarray:
    """Draw one burst from the guides' mixture g, with the ratio g(x) / g(x′). It keeps the modes' weights true."""
    bursts, mixture = bursts_of(points), guides.mixture
    n, k, _ = bursts.shape
    index = np.arange(n), rng.integers(k, size=n)
    new, valid = mixture.draw(rng, n)
    log_ratio = mixture.log_density(bursts[index][None]) - mixture.log_density(new)
    bursts[index] = new[0]
    return (valid & (np.abs(new - 0.5).max(axis=-1) < 0.5) & (log_ratio > -rng.standard_exponential(n)))[0]


def step_burst(rng: np.random.Generator, points: np.ndarray, guides: Guides) -> np.ndarray:
    """Step one burst by the difference of its counterparts in two live points, which is symmetric."""
    return _step_bursts(rng, points, guides, 1)


def step_pair(rng: np.random.Generator, points: np.ndarray, guides: Guides) -> np.ndarray:
    """The same for two bursts at once, which may be sharing one signal."""
    return _step_bursts(rng, points, guides, min(2, bursts_of(points).shape[1]))


def _step_bursts(rng: np.random.Generator, points: np.ndarray, guides: Guides, moved: int) -> np.ndarray:
    bursts, known = bursts_of(points), guides.bursts
    n, k, dims = bursts.shape
    rows, counts = np.arange(n), guides.counts
    one, other = rng.integers(len(known), size=(2, n))
    scales, valid = _scales(rng, n, moved * dims), np.ones(n, bool)
    first = rng.integers(k, size=n)
    for slots in [first] if moved == 1 else [first, (first + rng.integers(1, k, size=n)) % k]:
        old = bursts[rows, slots]
        ends = nearest(old, known, one, counts), nearest(old, known, other, counts)
        new = wrap(old + scales * separation(known[one, ends[0]], known[other, ends[1]]))
        # The step back must find the same counterparts.
        valid &= (nearest(new, known, one, counts) == ends[0]) & (
            nearest(new, known, other, counts) == ends[1]
        )
        valid &= ((new > 0) & (new < 1)).all(axis=1)
        bursts[rows, slots] = new
    return valid


def _scales(rng: np.random.Generator, n: int, dims: int) -> np.ndarray:
    """Around the best scale for a ball, with a tail of short steps for contours that curve."""
    return _LONGEST_SCALE / np.sqrt(dims) * np.exp(-_SCALE_SPREAD * rng.standard_exponential((n, 1)))


_CYCLE = (step_burst, hop_burst, redraw_burst, hop_burst, step_pair, step_burst, hop_burst)


def walk(
    rng: np.random.Generator, target: Target, points: np.ndarray, guides: Guides, floor: float, walks: int
) -> tuple[np.ndarray, np.ndarray, int]:
    """Walk from each point. Returns the ends, their ln L (the floor if one never moved), and the steps."""
    steps = [_CYCLE[i % len(_CYCLE)] for i in range(walks * bursts_of(points).shape[1])]
    steps += [step_globals] * (_GLOBAL_STEPS if steps else walks)
    points, values = points.copy(), np.full(len(points), floor)
    for index in rng.permutation(len(steps)):
        proposed = points.copy()
        rows = np.flatnonzero(steps[index](rng, proposed, guides))
        if len(rows):
            trial = target.ranked(proposed[rows])
            above = rows[trial > floor]
            points[above], values[above] = proposed[above], trial[trial > floor]
    return points, values, len(steps)


class BatchedWalk(InternalSampler):
    """Walks a whole queue of dynesty's while it is being prepared; `sample` only hands the results over."""

    def prepare_sampler(self, loglstar: float, points: Any, nested_sampler: Any, **_: Any) -> list[Any]:
        rng, live = nested_sampler.rstate, nested_sampler.live_u
        order = rng.permutation(len(live))
        order = order[np.argsort(nested_sampler.live_logl[order] <= loglstar, kind="stable")]
        # On a plateau few points lie above the floor, and those few must start all the walks.
        starts = np.resize(
            order[: min(len(points), np.sum(nested_sampler.live_logl > loglstar))], len(points)
        )
        target, guides = nested_sampler.loglikelihood.loglikelihood.func, Guides(live[order[len(points) :]])
        ends, values, steps = walk(rng, target, live[starts], guides, loglstar, self.input_kwargs["walks"])
        return [
            SamplerReturn(end, end, value, steps, [], None, None)
            for end, value in zip(ends, values, strict=True)
        ]

    @staticmethod
    def sample(args: Any) -> Any:
        return args
