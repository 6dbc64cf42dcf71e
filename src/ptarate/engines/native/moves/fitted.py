"""The moves that fit a burst's amplitudes. They are half of the sampler's code, so a second core compiles them."""

from ptarate.base.jit import entry
from ptarate.engines.native.moves import Move
from ptarate.engines.native.moves.fitted_birth import fitted_birth
from ptarate.engines.native.moves.fitted_step import fitted_step
from ptarate.engines.native.moves.pair_step import pair_step
from ptarate.engines.native.moves.peak_birth import peak_birth
from ptarate.engines.native.moves.peak_jump import peak_jump
from ptarate.engines.native.moves.peak_replace import peak_replace
from ptarate.engines.native.moves.split import split
from ptarate.engines.native.state import Chain


@entry
def make_fitted_move(chain: Chain, move: int) -> bool:
    if move == Move.FITTED_STEP:
        return fitted_step(chain)
    if move == Move.FITTED_BIRTH:
        return fitted_birth(chain)
    if move == Move.SPLIT:
        return split(chain)
    if move == Move.PEAK_BIRTH:
        return peak_birth(chain)
    if move == Move.PAIR_STEP:
        return pair_step(chain)
    if move == Move.PEAK_JUMP:
        return peak_jump(chain)
    if move == Move.PEAK_REPLACE:
        return peak_replace(chain)
    raise ValueError("there is no such move in this fit")
