"""Replacing one merger by another that does not depend on it: a death and a birth of `births` at once."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native.mergers import trial
from ptarate.engines.native.mergers.moves.births import add_fitted, drop_fitted
from ptarate.engines.native.mergers.state import Mergers
from ptarate.engines.native.state import Chain

_HOPELESS = -50.0  # ln R; no run is long enough to accept it


@kernel
def _to_quiet(chain: Chain, mergers: Mergers, count: int, log_ratio: float) -> bool:
    trial.draw_focus(chain, mergers, count)
    gain = trial.gain(chain, mergers, count)
    return gain < mergers.quiet and trial.decide(chain, count, log_ratio + gain)


@kernel
def replace(chain: Chain, mergers: Mergers) -> bool:
    """Redraw a quiet merger from the prior, so R = 𝓛."""
    count = trial.choose_focus(chain)
    gain = trial.gain(chain, mergers, count) if count else np.inf
    return gain < mergers.quiet and _to_quiet(chain, mergers, count, -gain)


@kernel
def peak_jump(chain: Chain, mergers: Mergers) -> bool:
    """From one peak to another, such as from the memory's plateau to the oscillation's needle: R = (w′/g′) / (w/g)."""
    count = trial.choose_focus(chain)
    if not trial.is_seen(chain, mergers, count):
        return False
    log_ratio = drop_fitted(chain, mergers, count)
    log_ratio += add_fitted(chain, mergers, count)
    return (
        log_ratio > _HOPELESS
        and trial.is_seen(chain, mergers, count)
        and trial.decide(chain, count, log_ratio)
    )


@kernel
def peak_replace(chain: Chain, mergers: Mergers) -> bool:
    """Between a quiet merger of the prior and a fitted one near a peak. Towards the peak, R = (w′/g′) / 𝓖."""
    count = trial.choose_focus(chain)
    if count == 0:
        return False
    if chain.rng.random() < 0.5:
        gain = trial.gain(chain, mergers, count)
        return gain < mergers.quiet and trial.decide(chain, count, add_fitted(chain, mergers, count) - gain)
    log_ratio = drop_fitted(chain, mergers, count)
    return log_ratio + mergers.quiet > _HOPELESS and _to_quiet(chain, mergers, count, log_ratio)
