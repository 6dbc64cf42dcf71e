"""Birth of a glitch drawn from the prior, or the death of one. With μ glitches expected, R = 𝓛 μ / (n + 1)."""

from ptarate.base.jit import entry
from ptarate.engines.native import glitch_trial, trial
from ptarate.engines.native.state import Chain
from ptarate.likelihood.layout import STRAIN_UNIT


@entry
def glitch_birth(chain: Chain) -> bool:
    prior, rng, count = chain.glitch_prior, chain.rng, trial.begin(chain)
    step = 1 if rng.random() < 0.5 else -1
    if not 0 <= chain.head[0].glitches + step <= prior.most:
        return False
    if step > 0:
        p, days = 0, rng.random() * prior.total_days
        while days > prior.days[p] and p < len(prior.days) - 1:
            p, days = p + 1, days - prior.days[p]
        glitch_trial.add(chain, count, p, prior.first_mjd[p] + days)
        size = trial.log_uniform(chain, prior.slope[0], prior.slope[1]) / STRAIN_UNIT
        glitch_trial.focus(chain).plus = size if rng.random() < 0.5 else -size
    else:
        glitch_trial.choose_focus(chain)
        chain.trial_glitches[0] -= 1
    return glitch_trial.finish(chain, trial.decide(chain, count, glitch_trial.log_count_ratio(chain, step)))
