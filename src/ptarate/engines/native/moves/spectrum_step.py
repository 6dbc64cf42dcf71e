"""Change the background's sampled parameters θ: its amplitude, its shape or both.

One is redrawn from its prior, with R = 𝓛. Otherwise the step is symmetric, and R = 𝓛 π(θ′) / π(θ): a Gaussian step
of one, or a multiple of the difference between two earlier draws (ter Braak and Vrugt 2008), which follows
the posterior's correlations. The Earth term keeps its coefficients in units of σ, so it scales with the spectrum.
"""

import numpy as np

from ptarate.base.jit import entry, kernel
from ptarate.engines.native import trial
from ptarate.engines.native.state import Chain
from ptarate.likelihood.algebra import copy
from ptarate.likelihood.layout import FOLDED, KEPT, TRIAL
from ptarate.model.priors.kernels import draw_prior, is_uniform, log_prior, step_shaped
from ptarate.model.spectra.kernels import set_shape

_PRIOR_SHARE, _DIFFERENCE_SHARE = 0.2, 0.65
_FEW = 5  # parameters, which can step all together
_MULTIPLE = (0.3, 1.5)
_STEP = (0.002, 0.4)  # as a share of the prior's range


@kernel
def _propose(chain: Chain) -> float:
    """Set the trial values, and return all of ln R but the likelihood's part."""
    priors, rng, values, earlier = (
        chain.spectrum.priors,
        chain.rng,
        chain.trial_spectrum,
        chain.proposals.spectrum,
    )
    copy(values, chain.spectrum_values, len(values))
    i, way = trial.pick(chain, len(values)), rng.random()
    if way < _PRIOR_SHARE:
        values[i] = draw_prior(priors, rng, i)
        return 0.0
    if len(earlier) and way < _PRIOR_SHARE + _DIFFERENCE_SHARE:
        one, other = earlier[trial.pick(chain, len(earlier))], earlier[trial.pick(chain, len(earlier))]
        multiple, together = trial.log_uniform(chain, *_MULTIPLE), len(values) <= _FEW and rng.random() < 0.75
        for j in range(len(values)):
            values[j] += multiple * (one[j] - other[j]) * (together or j == i)
    elif not is_uniform(priors, i):
        values[i], log_ratio = step_shaped(priors, rng, i, values[i], trial.log_uniform(chain, *_STEP))
        return log_ratio
    else:
        values[i] += (
            (priors.high[i] - priors.low[i]) * trial.log_uniform(chain, *_STEP) * rng.standard_normal()
        )
    log_ratio = 0.0
    for j in range(len(values)):
        log_ratio += log_prior(priors, j, values[j]) - log_prior(priors, j, chain.spectrum_values[j])
    return log_ratio


@entry
def spectrum_step(chain: Chain) -> bool:
    head, values, amplitude = chain.head[0], chain.trial_spectrum, chain.spectrum.amplitude
    log_ratio, shape = _propose(chain), chain.like.folds.shape
    if not log_ratio > -np.inf:
        return False
    if chain.like.kind == FOLDED and len(values) > (amplitude >= 0):
        set_shape(chain.spectrum, values, shape[TRIAL])
    count, log10_A = trial.begin(chain), values[amplitude] if amplitude >= 0 else head.log10_A
    log_likelihood = trial.try_amplitude(chain, count, log10_A)
    # A start from the prior may be too loud to factorize. Any other values are then better.
    gain = np.inf if np.isnan(head.log_likelihood) else head.beta * (log_likelihood - head.log_likelihood)
    if not trial.accepts(chain, log_ratio + gain):
        copy(shape[TRIAL], shape[KEPT], shape.shape[1])
        return False
    trial.keep_amplitude(chain, count, log10_A)
    copy(chain.spectrum_values, values, len(values))
    head.log_likelihood = log_likelihood
    return True
