"""One chain of a fit of whole mergers."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ptarate.engines.interface import Problem
from ptarate.engines.native import convert, move_schedule
from ptarate.engines.native.loop import Schedule
from ptarate.engines.native.markov_chain import MarkovChain
from ptarate.engines.native.mergers import peaks, schedule
from ptarate.engines.native.mergers.loop import advance
from ptarate.engines.native.mergers.moves import MergerMove
from ptarate.engines.native.mergers.state import FOUND
from ptarate.engines.native.mergers.workspace import NO_PEAKS, new_workspace
from ptarate.engines.native.moves import Move
from ptarate.engines.native.plan import Plan
from ptarate.engines.native.state import NO_PIVOT, States

_MOST_FOUND = 300  # peaks of the search that pass to the next stage


class MergerChain(MarkovChain):
    """Its peaks are those of `mergers.state`."""

    plan_type = schedule.MergerPlan
    move_names: ClassVar[dict[int, str]] = {move: move.name.lower() for move in (*Move, *MergerMove)}
    no_peaks = NO_PEAKS
    pause_factor = 0.1

    @classmethod
    def pooled_peaks(cls, problem: Problem, chains: Sequence[MarkovChain]) -> np.ndarray:
        found = np.concatenate([chain.peaks[chain.peaks[:, FOUND] > 0] for chain in chains])
        some = np.random.default_rng(0).permutation(found)[:_MOST_FOUND]
        return np.concatenate([peaks.learned_peaks(problem, [chain.draws for chain in chains]), some])

    def _renew_peaks(self, problem: Problem, plan: Plan, earlier: States | None, kept: bool) -> None:
        """A search follows the annealing, and starts each stage from the third on."""
        if earlier is not None:
            found = self.peaks[self.peaks[:, FOUND] > 0]
            self.peaks = np.concatenate([peaks.learned_peaks(problem, [earlier]), found])
        if plan.searches and (self.phase == 1 if self.stage == 0 else kept and self.stage > 1):
            self.peaks = np.concatenate([self.peaks, peaks.searched_peaks(problem, self.ladder, self.rng)])

    def _advance(self, problem: Problem, plan: Plan, stretch: Schedule, draws: States) -> None:
        chain, mergers = new_workspace(problem, self.rng, self.peaks, self.proposals)
        own = move_schedule.move_list(schedule.merger_shares(problem, self.quiet))
        others = schedule.other_shares(problem, chain.pivot != NO_PIVOT)
        move_schedule.link(chain, others)
        mergers = mergers._replace(move_list=own, sweep=schedule.sweep(problem, self.quiet))
        with problem.model.adapter.calling(self.rng), convert.spectrum_adapter(problem).calling():
            advance(
                chain,
                mergers,
                self.ladder,
                stretch._replace(move_list=move_schedule.move_list(others)),
                draws,
            )
