"""How often each move is made in a fit of whole mergers, and how long its stages are."""

from collections.abc import Mapping
from typing import ClassVar

from ptarate.engines.interface import Problem
from ptarate.engines.native import move_schedule
from ptarate.engines.native.mergers.moves import MergerMove
from ptarate.engines.native.moves import APART, Move
from ptarate.engines.native.plan import Effort, Plan
from ptarate.likelihood.layout import BACKGROUND, FOLDED, WHITE

SWEEP = 40  # moves
_NEARLY_AGREED = 1.015  # R-hat
# Parts of a hundred or so, for data with mergers and for quiet data.
_SHARES = {
    MergerMove.BIRTH: (10, 30),
    MergerMove.PEAK_BIRTH: (16, 16),
    MergerMove.REPLACE: (4, 4),
    MergerMove.PEAK_JUMP: (18, 4),
    MergerMove.PEAK_REPLACE: (4, 8),
    MergerMove.FITTED_STEP: (22, 8),
    MergerMove.PLAIN_STEP: (2, 3),
    MergerMove.FITTED_TURN: (32, 16),
    MergerMove.PLAIN_TURN: (8, 10),
}
_OTHERS = {Move.HYPER, Move.AMPLITUDE, Move.EFAC, *APART} - {Move.GLITCH_SWAP}


def merger_shares(problem: Problem, quiet: bool) -> dict[MergerMove, int]:
    """The moves of mergers that can change something in this model."""
    idle = () if problem.model.count == "free" else (MergerMove.BIRTH, MergerMove.PEAK_BIRTH)
    return {move: parts[quiet] for move, parts in _SHARES.items() if move not in idle}


def other_shares(problem: Problem, pivoted: bool) -> dict[Move, int]:
    """The moves of the population, the noise and the glitches, in the proportions of a quiet fit of ramps."""
    shares = move_schedule.shares(problem, pivoted, quiet=True)
    return {move: parts for move, parts in shares.items() if move in _OTHERS}


def sweep(problem: Problem, quiet: bool) -> tuple[int, int]:
    """The moves of mergers in one sweep, and the others."""
    others = 30 if quiet and problem.fast.kind == FOLDED else 20 if problem.fast.kind == FOLDED else 10
    return SWEEP - others, others


class MergerPlan(Plan):
    """Every fit learns its peaks at length, and any background is folded."""

    efforts: ClassVar[Mapping[int, Effort]] = {
        WHITE: Effort(2_000, 40_000, 12_000_000, 500),
        BACKGROUND: Effort(1_500, 40_000, 10_000_000, 500),
        FOLDED: Effort(4_000, 135_000, 10_000_000, 300),
    }

    def only_lacks_draws(self, rhat: float, stage: int, tempered_from: int) -> bool:
        """The first stage always hands its peaks to a fresh one."""
        return 0 < stage < tempered_from - 1 and rhat < _NEARLY_AGREED

    def _choose_learning(self, problem: Problem) -> None:
        self._learns_at_length = self.learns = True
        self.searches = problem.model.count != 0 and problem.model.max_sources > 0

    def _usual_block(self, problem: Problem, block: int) -> int:
        return super()._usual_block(problem, block) if problem.fast.kind == FOLDED else block
