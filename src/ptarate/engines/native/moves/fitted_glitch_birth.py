"""Birth of a glitch with a slope s that fits the data, or the matching death.

The pulsar and the epoch come from a histogram, whose density over their prior's is g. A birth has
R = 𝓛 [μ / (n + 1)] p(s) / [g q(s)], times the change in the partners' priors.
"""

import numpy as np

from ptarate.base.jit import entry, kernel
from ptarate.engines.native import glitch_trial, trial
from ptarate.engines.native.cells import GLITCH_CELLS, cell_of, draw_cell, log_share
from ptarate.engines.native.state import Chain


@kernel
def _log_epoch_density(chain: Chain, p: int, t0_mjd: float) -> float:
    """ln g."""
    prior = chain.glitch_prior
    cell = p * GLITCH_CELLS + cell_of(t0_mjd, prior.first_mjd[p], prior.days[p], GLITCH_CELLS)
    return log_share(chain.proposals.glitches, cell) + np.log(GLITCH_CELLS * prior.total_days / prior.days[p])


@entry
def fitted_glitch_birth(chain: Chain) -> bool:
    prior, count, n = chain.glitch_prior, trial.begin(chain), chain.head[0].glitches
    if chain.rng.random() < 0.5:
        if n == prior.most:
            return False
        p, cell = divmod(draw_cell(chain.rng, chain.proposals.glitches), GLITCH_CELLS)
        t0_mjd = prior.first_mjd[p] + (cell + chain.rng.random()) / GLITCH_CELLS * prior.days[p]
        log_ratio = glitch_trial.add_fitted(chain, count, p, t0_mjd) - _log_epoch_density(chain, p, t0_mjd)
    else:
        if n == 0:
            return False
        glitch_trial.choose_focus(chain)
        glitch = glitch_trial.focus(chain)
        log_ratio = _log_epoch_density(chain, glitch.glitch_of - 1, glitch.t0_mjd)
        log_ratio += glitch_trial.drop_fitted(chain, count)
    return glitch_trial.finish(chain, trial.decide(chain, count, log_ratio))
