"""Changing EFAC or the background, whichever kind the likelihood is."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.likelihood import background, layout
from ptarate.likelihood.bursts import call_folded
from ptarate.likelihood.layout import Compiled


@kernel
def try_noise(like: Compiled, bursts: np.ndarray, count: int, efac: float, log10_A: float) -> float:
    """ln L of placed bursts under other noise, which is not kept."""
    if like.kind == layout.FOLDED:
        return call_folded(like.folds.methods[layout.TRY], (like, bursts, count, efac, log10_A))
    return background.try_noise(like, bursts, count, efac, log10_A)


@kernel
def keep_noise(like: Compiled, bursts: np.ndarray, count: int, efac: float, log10_A: float) -> None:
    """Adopt the noise that was last tried."""
    if like.kind == layout.FOLDED:
        call_folded(like.folds.methods[layout.KEEP], (like, bursts, count, efac, log10_A))
    else:
        background.keep_noise(like, bursts, count, efac, log10_A)


@kernel
def load_noise(like: Compiled, bursts: np.ndarray, count: int, efac: float, log10_A: float) -> None:
    """Adopt noise that has not been tried."""
    if like.kind == layout.FOLDED:
        call_folded(like.folds.methods[layout.LOAD], (like, bursts, count, efac, log10_A))
    else:
        background.keep_noise(like, bursts, count, efac, log10_A)
