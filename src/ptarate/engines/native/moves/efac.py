"""Redraw EFAC e, whose prior is uniform.

Under white noise L^β ∝ e^−βn exp(−βχ² / 2e²), so βχ² / 2e² is a gamma variate of shape (βn − 1)/2: a Gibbs draw,
kept if it lies in the prior. Otherwise ln e takes a Gaussian step, and R = 𝓛 e′/e.
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import trial
from ptarate.engines.native.state import Chain
from ptarate.likelihood import background, layout, noise
from ptarate.model.populations.kernels import within

_GIBBS_SHARE = 0.8  # steps stay in the mix, for a prior that cuts off the bulk of the Gibbs draws
_USUAL_SHARE = 0.8
_USUAL_STEP, _ANY_STEP = (1.0, 5.0), (0.01, 100.0)  # in widths of the posterior


@kernel
def efac(chain: Chain) -> bool:
    head, like, rng, ramps = chain.head[0], chain.like, chain.rng, trial.ramps(chain, trial.begin(chain))
    dof, chi2 = (
        head.beta * like.data.dof,
        head.beta * background.remaining_chi2(like, ramps, len(ramps)),
    )
    gibbs = like.kind == layout.WHITE and dof > 3 and rng.random() < _GIBBS_SHARE
    if gibbs:
        value = np.sqrt(chi2 / (2 * rng.standard_gamma((dof - 1) / 2)))
    else:
        usual = rng.random() < _USUAL_SHARE
        scale = trial.log_uniform(chain, *_USUAL_STEP) if usual else trial.log_uniform(chain, *_ANY_STEP)
        value = head.efac * np.exp(scale / np.sqrt(2 * dof + 4) * rng.standard_normal())
    if not within(value, chain.prior.efac):
        return False
    log_likelihood = noise.try_noise(like, ramps, len(ramps), value, head.log10_A)
    log_ratio = head.beta * (log_likelihood - head.log_likelihood) + np.log(value / head.efac)
    if not (gibbs or trial.accepts(chain, log_ratio)):
        return False
    head.efac, head.log_likelihood = value, log_likelihood
    noise.keep_noise(like, ramps, len(ramps), value, head.log10_A)
    return True
