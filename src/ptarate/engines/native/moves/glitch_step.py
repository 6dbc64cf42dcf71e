"""Step one glitch's epoch, and draw its slope s to fit.

The step is symmetric, so R = 𝓛 [p(s′) / q(s′)] [q(s) / p(s)], times the change in the partners' priors.
"""

from ptarate.base.jit import entry
from ptarate.engines.native import glitch_trial, trial
from ptarate.engines.native.state import Chain

# As a share of the pulsar's span. A glitch's epoch is known to about 0.15 / SNR, and that SNR may be 100,000.
_USUAL_STEP, _ANY_STEP = (0.002, 0.3), (1e-6, 0.01)


@entry
def glitch_step(chain: Chain) -> bool:
    count, n = trial.begin(chain), chain.head[0].glitches
    if n == 0:
        return False
    glitch_trial.choose_focus(chain)
    glitch = glitch_trial.focus(chain)
    p, usual = glitch.glitch_of - 1, chain.rng.random() < 0.6
    scale = trial.log_uniform(chain, *_USUAL_STEP) if usual else trial.log_uniform(chain, *_ANY_STEP)
    t0_mjd = glitch.t0_mjd + scale * chain.glitch_prior.days[p] * chain.rng.standard_normal()
    if not glitch_trial.within_span(chain, p, t0_mjd):
        return glitch_trial.finish(chain, False)
    partners = glitch_trial.choose_partners(chain, count, p, n - 1)
    log_ratio = glitch_trial.release(chain, count, partners, True)
    glitch.t0_mjd = t0_mjd
    glitch_trial.place(chain, count)
    log_ratio += glitch_trial.refit(chain, count, partners, True)
    return glitch_trial.finish(chain, trial.decide(chain, count, log_ratio))
