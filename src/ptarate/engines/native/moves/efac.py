"""Redraw EFAC: by Gibbs sampling without a background, and otherwise by a step in its logarithm."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import trial
from ptarate.engines.native.state import Chain
from ptarate.likelihood import background, layout
from ptarate.model.populations.kernels import within


@kernel
def efac(chain: Chain) -> bool:
    head, like, rng = chain.head[0], chain.like, chain.rng
    dof, chi2 = (
        head.beta * like.data.dof,
        head.beta * background.remaining_chi2(like, chain.bursts, head.count),
    )
    # Steps stay in the mix, for a prior that cuts off the bulk of the Gibbs draws.
    gibbs = like.kind == layout.WHITE and dof > 3 and rng.random() < 0.8
    if gibbs:
        value = np.sqrt(chi2 / (2 * rng.standard_gamma((dof - 1) / 2)))
    else:
        scale = (
            trial.log_uniform(chain, 1.0, 5.0)
            if rng.random() < 0.8
            else trial.log_uniform(chain, 0.01, 100.0)
        )
        value = head.efac * np.exp(scale / np.sqrt(2 * dof + 4) * rng.standard_normal())
    if not within(value, chain.prior.efac):
        return False
    log_likelihood = background.try_noise(like, chain.bursts, head.count, value, head.log10_A)
    log_ratio = head.beta * (log_likelihood - head.log_likelihood) + np.log(value / head.efac)
    if not (gibbs or trial.accepts(chain, log_ratio)):
        return False
    head.efac, head.log_likelihood = value, log_likelihood
    background.keep_noise(like, chain.bursts, head.count, value, head.log10_A)
    return True
