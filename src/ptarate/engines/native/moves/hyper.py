"""Redraw or step one hyperparameter, holding the background's amplitude where a pivot can."""

from ptarate.base.jit import kernel
from ptarate.engines.native import hyperparameters
from ptarate.engines.native.state import Chain


@kernel
def hyper(chain: Chain) -> bool:
    hyperparameters.begin(chain)
    return hyperparameters.step_shape(chain) and hyperparameters.decide_with_catalog(chain)
