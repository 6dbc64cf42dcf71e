"""Replacing one merger by another that does not depend on it: a death and a birth of `births` at once."""

from ptarate.base.jit import kernel
from ptarate.engines.native.mergers import trial
from ptarate.engines.native.mergers.moves.births import add_fitted, drop_fitted
from ptarate.engines.native.mergers.state import Mergers
from ptarate.engines.native.state import Chain


@kernel
def _exchange(chain: Chain, mergers: Mergers, from_peak: bool, to_peak: bool) -> bool:
    count = trial.choose_focus(chain)
    if count == 0:
        return False
    log_ratio = drop_fitted(chain, mergers, count) if from_peak else -trial.gain(chain, mergers, count)
    if to_peak:
        return trial.decide(chain, count, log_ratio + add_fitted(chain, mergers, count))
    trial.draw_focus(chain, mergers, count)
    return trial.decide(chain, count, log_ratio + trial.gain(chain, mergers, count))


@kernel
def replace(chain: Chain, mergers: Mergers) -> bool:
    """Redraw a merger from the prior, so R = 𝓛."""
    return _exchange(chain, mergers, False, False)


@kernel
def peak_jump(chain: Chain, mergers: Mergers) -> bool:
    """From one peak to another, such as from the memory's plateau to the oscillation's needle: R = (w′/g′) / (w/g)."""
    return _exchange(chain, mergers, True, True)


@kernel
def peak_replace(chain: Chain, mergers: Mergers) -> bool:
    """Between a quiet merger of the prior and a fitted one near a peak. Towards the peak, R = (w′/g′) / 𝓖."""
    towards = chain.rng.random() < 0.5
    return _exchange(chain, mergers, not towards, towards)
