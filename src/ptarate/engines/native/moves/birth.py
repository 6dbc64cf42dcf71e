"""Birth of a source drawn from the population, or the death of one chosen at random (Green 1995).

The source's prior cancels its proposal, and the 1/(k + 1) of choosing it for death cancels the k + 1 places that
it could take in the catalog. For a birth, R = 𝓛 p(k + 1) / p(k) = 𝓛 λ / (k + 1).
"""

from ptarate.base.jit import kernel
from ptarate.engines.native import epoch_sky, trial
from ptarate.engines.native.state import Chain


@kernel
def birth(chain: Chain) -> bool:
    count = trial.begin(chain)
    if chain.rng.random() < 0.5:
        if count == chain.prior.max_sources:
            return False
        epoch_sky.draw_epoch_sky(chain, chain.trial[count])
        trial.draw_binary(chain, chain.trial[count], chain.hyper)
        trial.place(chain, count + 1, count)
        return trial.decide(chain, count + 1, 0.0)
    if count == 0:
        return False
    trial.choose_last(chain, count)
    return trial.decide(chain, count - 1, 0.0)
