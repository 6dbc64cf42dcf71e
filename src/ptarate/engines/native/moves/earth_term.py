"""Draw the background's Earth term ξ by Gibbs sampling, so R = 1.

First each pulsar's total coefficients c are drawn given ξ, and then ξ given those. At one frequency c/σ = ξ + ε,
where ξ has the covariance E = Γ − ½, and ε the diagonal covariance V = Φ / βσ². With ξ₀ and ε₀ drawn from those,
ξ₀ + E (E + V)⁻¹ (c/σ − ξ₀ − ε₀) is a draw of ξ. It mixes fast, since the pulsar term hides ξ at any noise level.
"""

import numpy as np

from ptarate.base.jit import entry, kernel
from ptarate.base.lanes import LANES, load, repeat, store
from ptarate.engines.native import trial
from ptarate.engines.native.state import Chain
from ptarate.likelihood import cholesky, folded
from ptarate.likelihood.layout import KEPT

_LEAST_BETA = 1e-12  # stands for 0, where V is infinite


@kernel
def _draw_coefficients(chain: Chain, ramps: np.ndarray, beta: float) -> None:
    like, folds, efac = chain.like, chain.like.folds, chain.head[0].efac
    for block in range(len(folds.lane_pulsar)):
        _, high, low = folded.extent(folds, block)
        folded.subtract(like, folds.folded, ramps, len(ramps), block)
        folded.block_terms(folds, (KEPT, KEPT, KEPT), block, efac)
        coefficients, spread = folds.coefficients[block], efac / np.sqrt(beta)
        for row in range(low):
            for place in range(LANES):
                coefficients[row, place] = (
                    folds.scratch[high + row, place] + spread * chain.rng.standard_normal()
                )
        cholesky.substitute_back(folds.low_factor[KEPT, block], coefficients, low)


@kernel
def _multiply(matrix: np.ndarray, x: np.ndarray, result: np.ndarray) -> None:
    for i in range(len(matrix)):
        even = odd = repeat(0.0)
        for j in range(1, len(matrix), 2):
            even += repeat(matrix[i, j - 1]) * load(x, j - 1)
            odd += repeat(matrix[i, j]) * load(x, j)
        if len(matrix) % 2:
            even += repeat(matrix[i, -1]) * load(x, len(matrix) - 1)
        store(result, i, even + odd)


@kernel
def _draw_modes(chain: Chain, first: int, beta: float) -> None:
    """ξ at four frequencies, one in each lane. Lanes past the last frequency are idle."""
    folds, rng, modes = chain.like.folds, chain.rng, chain.like.folds.shape.shape[1]
    variance, prior, x, pull = (
        folds.earth_scratch[0],
        folds.earth_scratch[1],
        folds.earth_scratch[2],
        folds.earth_scratch[3],
    )
    size, pulsars, used = len(folds.correlation), len(folds.pulsar_lane), min(LANES, modes - first)
    for p in range(size):
        store(variance, p, repeat(1.0))
        store(x, p, repeat(0.0))
    for p in range(pulsars):
        block, place = divmod(folds.pulsar_lane[p], LANES)
        for each in range(used):
            column = 2 * (first + each)
            precision = folds.precision[KEPT, folds.row_start[block + 1] - 2 * modes + column, place]
            variance[p, each] = chain.head[0].efac ** 2 / (
                beta * precision * folds.deviation[KEPT, column] ** 2
            )
    cholesky.eliminate(folds.correlation_lanes, variance, size, size, folds.earth_factor, folds.earth_factor)
    for phase in range(2):
        for p in range(pulsars):
            for each in range(used):
                x[p, each] = rng.standard_normal()
        _multiply(chain.like.tables.earth_term, x, prior)
        for p in range(pulsars):
            block, place = divmod(folds.pulsar_lane[p], LANES)
            for each in range(used):
                column = 2 * (first + each) + phase
                seen = folds.coefficients[block, column, place] / folds.deviation[KEPT, column]
                x[p, each] = seen - prior[p, each] - np.sqrt(variance[p, each]) * rng.standard_normal()
        cholesky.substitute(folds.earth_factor, x, size, size)
        cholesky.substitute_back(folds.earth_factor, x, size)
        _multiply(folds.correlation, x, pull)
        for p in range(pulsars):
            block, place = divmod(folds.pulsar_lane[p], LANES)
            for each in range(used):
                folds.earth[block, 2 * (first + each) + phase, place] = prior[p, each] + pull[p, each]


@entry
def earth_term(chain: Chain) -> bool:
    head, ramps = chain.head[0], trial.ramps(chain, trial.begin(chain))
    if np.isnan(head.log_likelihood):
        return False  # until `red_sweep` has left a start that cannot be factorized
    beta = max(head.beta, _LEAST_BETA)
    _draw_coefficients(chain, ramps, beta)
    for first in range(0, chain.like.folds.shape.shape[1], LANES):
        _draw_modes(chain, first, beta)
    folded.settle(chain.like, ramps, len(ramps), False)
    head.log_likelihood = trial.log_likelihood_of(chain, head.count)
    return True
