"""The evidences of the fixed-k runs, tied together by bridge sampling.

Nested sampling errs in each ln Z by √(H / live points), and loud bursts make the information H large: two of
them leave 0.2, which would swamp P(k). But a sample at k with one burst added from the prior overlaps the
posterior at k + 1 wherever that burst is quiet, which measures Z(k+1) / Z(k) far better (Meng and Wong 1996).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from ptarate.engines.interface import Part

REPLICATES = 64
_MIN_OVERLAP = 20  # effective samples on each side of a bridge
_MAX_TENSION = 5.0  # in standard errors
_LEAST_ERROR = 1e-3


@dataclass(frozen=True)
class Evidence:
    """Row 0 of each array is the estimate. The other rows are its bootstrap replicates."""

    log_z: np.ndarray  # rows × runs
    weights: list[np.ndarray]  # for each run, rows × samples; each row sums to 1
    reasons: tuple[str, ...]  # where neighbouring runs contradict each other


def join_evidences(rng: np.random.Generator, runs: Mapping[int, Part]) -> Evidence:
    """The least-squares fit of ln Z to dynesty's values and the bridges. The runs are in order of k."""
    parts = list(runs.values())
    resampled = [_bootstrap(rng, part) for part in parts]
    weights = [w / w.sum(axis=1, keepdims=True) for w in resampled]
    own = [part["log_z"] + np.log(w.sum(axis=1)) for part, w in zip(parts, resampled, strict=True)]
    errors = [max(float(part["log_z_error"]), _LEAST_ERROR) for part in parts]
    identity = np.eye(len(parts))
    design, values, reasons = list(identity), list(own), []
    for i, k in enumerate(list(runs)[:-1]):
        sides = parts[i]["gain_of_births"], weights[i], parts[i + 1]["gain"], weights[i + 1]
        ratio, error = own[i + 1][0] - own[i][0], np.hypot(errors[i], errors[i + 1])
        low, high = _limits(*sides)
        if (bridge := _bridge(*sides)) is not None:
            low = high = bridge[0]
            design.append(identity[i + 1] - identity[i])
            values.append(bridge)
            errors.append(max(bridge[1:].std(), _LEAST_ERROR))
            error = np.hypot(error, errors[-1])
        if abs(ratio - (implied := np.clip(ratio, low, high))) > _MAX_TENSION * error:
            reasons.append(
                f"dynesty gives ln Z(k={k + 1}) − ln Z(k={k}) = {ratio:.2f} ± {error:.2f}, but the samples imply "
                f"{implied:.2f}, so a run has missed a mode: raise sampler.nested.dynesty.live_points or walks"
            )
    scale = np.array(errors)[:, None]
    log_z = np.linalg.lstsq(np.array(design) / scale, np.array(values) / scale)[0].T
    return Evidence(log_z, weights, tuple(reasons))


def _bootstrap(rng: np.random.Generator, part: Part) -> np.ndarray:
    """The samples' weights, and their replicates under a Bayesian bootstrap of the run's threads.

    A thread is the history of one live point (Higson et al. 2018). Weighting it changes both the share of its
    samples and how far the volume shrinks at each of its deaths.
    """
    threads, kept = part["threads"], part["kept"]
    live_points = threads.max() + 1
    rows = [part["weights"]]
    for share in rng.dirichlet(np.ones(live_points), REPLICATES):
        shrinkage = np.cumsum(share[threads] - 1 / live_points)[kept]
        rows.append(part["weights"] * live_points * share[threads[kept]] * np.exp(-shrinkage))
    return np.array(rows)


def _bridge(births: np.ndarray, below: np.ndarray, gains: np.ndarray, above: np.ndarray) -> np.ndarray | None:
    """x = ln Z(k+1)/Z(k) from ⟨σ(gain − x)⟩ below = ⟨σ(x − gain)⟩ above. None without enough overlap."""

    def terms(x: float) -> tuple[np.ndarray, np.ndarray]:
        return expit(births - x).mean(axis=1), expit(x - gains)

    def imbalance(x: float) -> float:
        lower, upper = terms(x)
        return float(below[0] @ lower - above[0] @ upper)

    root = brentq(
        imbalance, min(births.min(), gains.min()) - 1, max(births.max(), gains.max()) + 1, maxiter=500
    )
    lower, upper = terms(root)
    for shares in (below[0] * lower, above[0] * upper):
        if shares.sum() < 1e-6 or shares.sum() ** 2 < _MIN_OVERLAP * np.sum(shares**2):
            return None
    # Each replicate is one Newton step from the estimate.
    fall = below[0] @ (expit(births - root) * expit(root - births)).mean(axis=1)
    rise = above[0] @ (upper * (1 - upper))
    return root + (below @ lower - above @ upper) / (fall + rise)


def _limits(
    births: np.ndarray, below: np.ndarray, gains: np.ndarray, above: np.ndarray
) -> tuple[float, float]:
    """Bounds on ln Z(k+1)/Z(k), each from one run alone: a catalog is about as good with a quiet burst added."""
    grown = below[0] @ np.exp(np.minimum(births, 0)).mean(axis=1)
    shrunk = above[0] @ np.exp(np.minimum(-gains, 0))
    # A mean that rests on a few lucky samples bounds nothing.
    enough = _MIN_OVERLAP * max(below[0].max(), above[0].max())
    return np.log(grown) if grown > enough else -np.inf, -np.log(shrunk) if shrunk > enough else np.inf
