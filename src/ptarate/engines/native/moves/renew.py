"""Draw a hyperparameter and the quiet sources afresh together. Apart, each would hold the other in place."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import hyperparameters, trial
from ptarate.engines.native.state import Chain
from ptarate.model.populations import kernels as population

_HYPER_SHARE = 0.8  # the rest redraw the sources alone
# A source is quiet below an SNR of 2 in this share of the proposals, and below 4 in the others.
_STRICT_SHARE, _STRICT_SNR_SQUARED, _LOOSE_SNR_SQUARED = 0.7, 4.0, 16.0


@kernel
def renew(chain: Chain) -> bool:
    """Propose Λ′ as `hyper` does, and a new binary from p(s | Λ′) for each quiet source, at its epoch and position.

    The redrawn sources' densities cancel against their proposals', which leaves

        r = H p(k | λ′) / p(k | λ) × Π_loud p(s | Λ′) / p(s | Λ) × (L′ / L)^β.

    A proposal that makes a quiet source loud is refused, since the reverse move would not redraw it.
    """
    hyperparameters.begin(chain)
    log_ratio = hyperparameters.step_at_same_amplitude(chain) if chain.rng.random() < _HYPER_SHARE else 0.0
    if not log_ratio > -np.inf:
        return False
    derived = population.derive_by_scaling(chain.prior, chain.trial_hyper)
    if not population.passes_limits(chain.prior, derived[0], derived[1]):
        return False
    if hyperparameters.changes_amplitude(chain, derived):
        return False  # that would change which sources count as quiet
    quiet = _STRICT_SNR_SQUARED if chain.rng.random() < _STRICT_SHARE else _LOOSE_SNR_SQUARED
    for j in range(trial.begin(chain)):
        burst = chain.trial[j]
        if trial.snr_squared(chain, burst) >= quiet:
            log_ratio += hyperparameters.reweigh(chain, burst, derived)
            continue
        trial.draw_binary(chain, burst, chain.trial_hyper)
        if trial.snr_squared(chain, burst) >= quiet:
            return False
    return hyperparameters.decide(chain, derived, log_ratio)
