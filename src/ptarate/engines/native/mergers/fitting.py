"""The phase and the amplitudes a from the likelihood itself, which is what lets a loud merger move.

The phase comes from a histogram q(phase) of the likelihood at the best a, and then a from its Gaussian q(a). A merger's
*weight* is w = 𝓖 p / [q(phase) q(a)], where ln 𝓖 is what it adds to ln L^β, and p its prior in ln Mc (1 + z), ln q and
a. The other coordinates' densities are relative to their uniform priors. As D = M / |a|,

    p = p(log10 Mc, D, q) q D / (2π ln 10 |a|²).

w estimates the evidence for a merger at that place, so a move between places has R = w′ / w.
"""

import numpy as np

from ptarate.base.jit import inlined, kernel
from ptarate.engines.native.mergers import trial
from ptarate.engines.native.mergers.state import PHASE_CELLS, Mergers
from ptarate.engines.native.state import Chain
from ptarate.likelihood.layout import STRAIN_UNIT
from ptarate.likelihood.mergers import orientation
from ptarate.likelihood.mergers.orientation import Quadratic, Sums
from ptarate.model.constants import MPC_S
from ptarate.model.signals.waveform import sine_and_cosine

_NEGLIGIBLE = 20.0  # e-folds
_FLOOR = 1e-3  # of the best cell's weight, for every cell
_ZOOMS = 4


@kernel
def amplitude_range(chain: Chain, mergers: Mergers, slot: int) -> tuple[float, float]:
    """The least and the most |a| that the domain's distances allow."""
    near, far = chain.prior.distance_mpc
    size = mergers.products.mass_s[slot] / (MPC_S * STRAIN_UNIT)
    return size / far, size / near


@inlined
def best_fit(terms: Quadratic, scale: float, sizes: tuple[float, float]) -> tuple[float, float, float]:
    """The gain in ln L^β and the amplitudes of the best fit, shrunk or stretched to a size that is allowed."""
    ridge = 1 / sizes[1] ** 2
    plus, cross = scale * terms[0], scale * terms[1]
    one, mixed, two = scale * terms[2] + ridge, scale * terms[3], scale * terms[4] + ridge
    inverse = 1 / (one * two - mixed**2)
    x, y = (two * plus - mixed * cross) * inverse, (one * cross - mixed * plus) * inverse
    size = np.sqrt(x * x + y * y) + 1e-30
    stretch = min(max(size, sizes[0]), sizes[1]) / size
    return (x * plus + y * cross) * stretch * (1 - stretch / 2), x * stretch, y * stretch


@kernel
def scan(
    sums: Sums,
    c: float,
    scale: float,
    sizes: tuple[float, float],
    start: float,
    cell: float,
    scores: np.ndarray,
) -> int:
    """The best gain in each cell of twice the phase. Returns the best cell."""
    for i in range(len(scores)):
        sine, cosine = sine_and_cosine(start + (i + 0.5) * cell)
        scores[i] = best_fit(orientation.quadratic(sums, c, cosine, sine), scale, sizes)[0]
    best = 0
    for i in range(len(scores)):
        best = i if scores[i] > scores[best] else best
    return best


@kernel
def _histogram(chain: Chain, mergers: Mergers, sums: Sums, burst: np.record) -> tuple[float, float, float]:
    """Its start, its cells' width and its total; the weights go in `scores`. It closes in on a narrow peak."""
    scores, sizes = mergers.scores, amplitude_range(chain, mergers, burst.slot)
    start, cell, best = 0.0, 2 * np.pi / PHASE_CELLS, 0
    for zoom in range(_ZOOMS + 1):
        best, reach = scan(sums, burst.cos_inclination, trial.power(chain), sizes, start, cell, scores), 0
        for i in range(PHASE_CELLS):
            if scores[i] > scores[best] - _NEGLIGIBLE:
                reach = max(reach, min(abs(i - best), PHASE_CELLS - abs(i - best)))
        if 2 * reach + 3 > PHASE_CELLS // 3 or zoom == _ZOOMS:
            break
        start, cell = start + (best - reach - 1) * cell, (2 * reach + 3) * cell / PHASE_CELLS
    top, total = scores[best], 0.0
    for i in range(PHASE_CELLS):
        scores[i] = _FLOOR + (np.exp(scores[i] - top) if scores[i] > top - _NEGLIGIBLE else 0.0)
        total += scores[i]
    return start, cell, total


@kernel
def _log_phase_density(chain: Chain, mergers: Mergers, sums: Sums, burst: np.record, draw: bool) -> float:
    start, cell, total = _histogram(chain, mergers, sums, burst)
    if draw:
        i, left = 0, chain.rng.random() * total
        while left > mergers.scores[i] and i < PHASE_CELLS - 1:
            i, left = i + 1, left - mergers.scores[i]
        burst.phase = (start + (i + chain.rng.random()) * cell) / 2 % np.pi
    else:
        position = (2 * burst.phase - start) % (2 * np.pi) / cell
        if not position < PHASE_CELLS:
            return -np.inf
        i = int(position)
    return np.log(mergers.scores[i] / total * 2 * np.pi / cell)


@kernel
def log_weight(chain: Chain, mergers: Mergers, count: int, draw: bool) -> float:
    """ln w of the placed focus; with `draw`, after giving it a new phase and new amplitudes."""
    burst, sums, scale = (
        chain.trial[count - 1],
        trial.sums_of_focus(chain, mergers, count),
        trial.power(chain),
    )
    log_proposal = _log_phase_density(chain, mergers, sums, burst, draw)
    terms = orientation.quadratic_at(sums, burst)
    ridge = amplitude_range(chain, mergers, burst.slot)[1] ** -2
    # The precision is L Lᵀ, and (x, y) is Lᵀ times the mean.
    one = np.sqrt(scale * terms[2] + ridge)
    link = scale * terms[3] / one
    two = np.sqrt(scale * terms[4] + ridge - link**2)
    x = scale * terms[0] / one
    y = (scale * terms[1] - link * x) / two
    if draw:
        burst.cross = (y + chain.rng.standard_normal()) / two
        burst.plus = (x + chain.rng.standard_normal() - link * burst.cross) / one
        trial.follow_amplitudes(chain, mergers, burst)
    log_proposal -= ((one * burst.plus + link * burst.cross - x) ** 2 + (two * burst.cross - y) ** 2) / 2
    jacobian = burst.distance_mpc / (np.log(10.0) * (burst.plus**2 + burst.cross**2))
    if chain.prior.mass_ratio[0] < chain.prior.mass_ratio[1]:
        jacobian *= burst.mass_ratio
    log_prior = (
        burst.log_density - chain.head[0].log_norm + np.log(jacobian / (one * two))
    )  # the two 2π cancel
    return scale * orientation.chi2_drop(terms, burst) / 2 + log_prior - log_proposal
