"""The moves of whole mergers. Each returns whether it was accepted, and states its ratio R as those of ramps do.

A *turn* changes angles or the distance, and touches no TOA. Every other move but a death works out a new waveform.
"""

from enum import IntEnum

from ptarate.base.jit import kernel
from ptarate.engines.native.mergers.moves import births, jumps, steps, turns
from ptarate.engines.native.mergers.state import Mergers
from ptarate.engines.native.state import Chain


class MergerMove(IntEnum):
    """Their numbers follow those of `Move`, so that one tally holds both."""

    BIRTH = 32
    PEAK_BIRTH = 33
    REPLACE = 34
    PEAK_JUMP = 35
    PEAK_REPLACE = 36
    FITTED_STEP = 37
    PLAIN_STEP = 38
    FITTED_TURN = 39
    PLAIN_TURN = 40


@kernel
def make_merger_move(chain: Chain, mergers: Mergers, move: int) -> bool:
    if move == MergerMove.FITTED_TURN:
        return turns.fitted_turn(chain, mergers)
    if move == MergerMove.PLAIN_TURN:
        return turns.plain_turn(chain, mergers)
    if move == MergerMove.BIRTH:
        return births.birth(chain, mergers)
    if move == MergerMove.PEAK_BIRTH:
        return births.peak_birth(chain, mergers)
    if move == MergerMove.REPLACE:
        return jumps.replace(chain, mergers)
    if move == MergerMove.PEAK_JUMP:
        return jumps.peak_jump(chain, mergers)
    if move == MergerMove.PEAK_REPLACE:
        return jumps.peak_replace(chain, mergers)
    if move == MergerMove.FITTED_STEP:
        return steps.fitted_step(chain, mergers)
    if move == MergerMove.PLAIN_STEP:
        return steps.plain_step(chain, mergers)
    raise ValueError("there is no such move of a merger")
