"""Redraw or step one hyperparameter, holding the background's amplitude where a pivot can."""

from ptarate.base.jit import kernel
from ptarate.engines.native import hyperparameters
from ptarate.engines.native.state import Chain


@kernel
def hyper(chain: Chain) -> bool:
    """The catalog stays, so the Metropolis-Hastings ratio (Hastings 1970) is

        r = H p(k | λ′) / p(k | λ) × Π p(s | Λ′) / p(s | Λ) × (L′ / L)^β,

    where H holds the hyperprior and the proposal, and L′ = L unless the background changes.
    """
    hyperparameters.begin(chain)
    return hyperparameters.decide_with_catalog(chain, hyperparameters.step_at_same_amplitude(chain))
