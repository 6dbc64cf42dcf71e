"""Propose new red noise for every pulsar, four at a time. Given the Earth term, each is accepted on its own.

The prior of (log10 A, γ) is uniform. Most proposals come from the pulsar's histogram q of earlier draws, whatever
its present values, so R = 𝓛 q / q′. The others are symmetric steps or draws of the prior, with R = 𝓛.
"""

import numpy as np

from ptarate.base.jit import entry, kernel
from ptarate.base.lanes import LANES, lane
from ptarate.engines.native import trial
from ptarate.engines.native.cells import RED_NOISE_CELLS, cell_of, draw_cell, log_share
from ptarate.engines.native.state import Chain
from ptarate.likelihood import folded
from ptarate.likelihood.layout import KEPT, TRIAL
from ptarate.model.populations.kernels import uniform, within

_LEARNED_SHARE = 0.8
_PRIOR_SHARE = 0.3  # until there is a histogram
_STEP = (0.1, 1.5)


@kernel
def _cell(chain: Chain, log10_A: float, gamma: float) -> int:
    (quiet, loud), (flat, steep) = chain.prior.red_log10_A, chain.prior.red_gamma
    row = cell_of(log10_A, quiet, loud - quiet, RED_NOISE_CELLS)
    return row * RED_NOISE_CELLS + cell_of(gamma, flat, steep - flat, RED_NOISE_CELLS)


@kernel
def _inside_cell(chain: Chain, cell: int, bounds: tuple[float, float]) -> float:
    return bounds[0] + (cell + chain.rng.random()) / RED_NOISE_CELLS * (bounds[1] - bounds[0])


@kernel
def _propose(chain: Chain, p: int) -> tuple[float, float, float]:
    """log10 A, γ and ln(q / q′)."""
    prior, rng, tables, learned = chain.prior, chain.rng, chain.like.tables, chain.proposals.red_noise
    log10_A, gamma = chain.like.folds.red[p, 0], chain.like.folds.red[p, 1]
    if len(learned) and rng.random() < _LEARNED_SHARE:
        cell = draw_cell(rng, learned[p])
        log_ratio = log_share(learned[p], _cell(chain, log10_A, gamma)) - log_share(learned[p], cell)
        row, column = divmod(cell, RED_NOISE_CELLS)
        return (
            _inside_cell(chain, row, prior.red_log10_A),
            _inside_cell(chain, column, prior.red_gamma),
            log_ratio,
        )
    if not len(learned) and rng.random() < _PRIOR_SHARE:
        return uniform(rng, prior.red_log10_A), uniform(rng, prior.red_gamma), 0.0
    # Tilt the spectrum about a low frequency, where the data pin it.
    mode = int(trial.log_uniform(chain, 1.0, tables.red_count[p] // 2 + 1.0)) - 1
    scale = trial.log_uniform(chain, *_STEP)
    tilt = 2 * scale * rng.standard_normal()
    shift = 0.4 * scale * rng.standard_normal() + tilt * tables.log_frequency[2 * mode] / (2 * np.log(10.0))
    return log10_A + shift, gamma + tilt, 0.0


@entry
def red_sweep(chain: Chain) -> bool:
    head, like, folds, moved = chain.head[0], chain.like, chain.like.folds, False
    ramps, proposed = trial.ramps(chain, trial.begin(chain)), chain.factor
    for block in range(len(folds.lane_pulsar)):
        pulsars = folds.lane_pulsar[block, : min(LANES, len(folds.red) - LANES * block)]
        for place, p in enumerate(pulsars):
            log10_A, gamma, log_ratio = _propose(chain, p)
            if not (within(log10_A, chain.prior.red_log10_A) and within(gamma, chain.prior.red_gamma)):
                log_ratio = -np.inf
            proposed[place, 0], proposed[place, 1], proposed[place, 2] = log10_A, gamma, log_ratio
            folded.set_red_noise(like, TRIAL, p, log10_A, gamma)
        folded.subtract(like, folds.folded, ramps, len(ramps), block)
        present = folded.block_terms(folds, (KEPT, KEPT, KEPT), block, head.efac)
        folded.fold(folds, TRIAL, block)
        folded.factorize(folds, TRIAL, KEPT, block, head.efac)
        folded.subtract(like, folds.raw, ramps, len(ramps), block)
        folded.fold_vector(folds, TRIAL, block, folds.scratch)
        gains = folded.block_terms(folds, (TRIAL, TRIAL, KEPT), block, head.efac) - present
        for place, p in enumerate(pulsars):
            # A start from the prior may be too loud to factorize. Any other values are then better.
            gain = np.inf if np.isnan(lane(present, place)) else head.beta * lane(gains, place)
            if trial.accepts(chain, proposed[place, 2] + gain):
                folded.keep_red_noise(folds, block, place)
                folds.red[p, 0], folds.red[p, 1], moved = proposed[place, 0], proposed[place, 1], True
    folded.settle(like, ramps, len(ramps), True)
    head.log_likelihood = trial.log_likelihood_of(chain, head.count)
    return moved
