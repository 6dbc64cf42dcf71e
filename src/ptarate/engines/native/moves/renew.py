"""Draw a hyperparameter and the quiet sources afresh together. Apart, each would hold the other in place."""

from ptarate.base.jit import kernel
from ptarate.engines.native import hyperparameters, trial
from ptarate.engines.native.state import Chain
from ptarate.model.populations import kernels as population


@kernel
def renew(chain: Chain) -> bool:
    """Epochs and positions stay, so it needs no look-up. A quiet source must stay quiet, to be reversible."""
    hyperparameters.begin(chain)
    if chain.rng.random() < 0.8 and not hyperparameters.step_shape(chain):
        return False
    derived, log_ratio = population.derive(chain.prior, chain.trial_hyper), 0.0
    if not population.passes_limits(chain.prior, derived[0], derived[1]):
        return False
    if hyperparameters.changes_amplitude(chain, derived):
        return False  # that would change which sources count as quiet
    quiet = 4.0 if chain.rng.random() < 0.7 else 16.0
    for j in range(trial.begin(chain)):
        burst = chain.trial[j]
        if trial.snr_squared(chain, burst) >= quiet:
            log_ratio += hyperparameters.reweigh(chain, burst, derived)
            continue
        trial.draw_binary(chain, burst, chain.trial_hyper)
        if trial.snr_squared(chain, burst) >= quiet:
            return False
    return hyperparameters.decide(chain, derived, log_ratio)
