"""One chain's progress through the plan, in a form that can be stored and resumed at any pause."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ptarate.engines.draws import to_points
from ptarate.engines.interface import Part, Problem
from ptarate.engines.native import convert, move_schedule
from ptarate.engines.native.loop import Schedule, advance
from ptarate.engines.native.moves import Move
from ptarate.engines.native.peaks import learned_peaks, matched_filter_peaks, point_of
from ptarate.engines.native.plan import LATEST_TEMPERED_STAGE, Phase, Plan
from ptarate.engines.native.proposals import learn
from ptarate.engines.native.state import HEAD, NO_PIVOT, PEAK, Proposals, States
from ptarate.engines.native.upgrade import upgraded
from ptarate.likelihood.layout import BACKGROUND, BURST, FOLDED, WHITE

# Moves between pauses, which come a few seconds apart. They are part of the plan, so resuming changes nothing.
_PAUSE = {WHITE: 2_000_000, BACKGROUND: 200_000, FOLDED: 30_000}
_DENSE_PAUSE = 50  # draws
_QUIET_COUNT = 0.05  # bursts in an average draw


@dataclass
class MarkovChain:
    """One chain: its states at each temperature, its draws, what it has learned, and its place in the plan."""

    rng: np.random.Generator
    ladder: States  # the coldest first
    draws: States
    tally: np.ndarray
    peaks: np.ndarray
    proposals: Proposals
    evaluated: np.ndarray  # ln L and the SNR of the first so many draws, in two rows
    stage: int = 0
    phase: int = 0
    row: int = 0
    tempered_from: int = LATEST_TEMPERED_STAGE
    quiet: bool = False  # whether the earlier draws were all but empty of bursts

    plan_type: ClassVar[type[Plan]] = Plan
    move_names: ClassVar[dict[int, str]] = {move: move.name.lower() for move in Move}
    no_peaks: ClassVar[np.ndarray] = np.zeros(0, PEAK)
    pause_factor: ClassVar[float] = 1

    @classmethod
    def start(cls, problem: Problem, task: int) -> "MarkovChain":
        rng, tally = problem.task_stream(task), np.zeros((max(cls.move_names) + 1, 2), np.int64)
        ladder, draws = convert.from_prior(problem, rng), convert.empty_states(problem, 0, earth=False)
        return cls(rng, ladder, draws, tally, cls.no_peaks, learn(problem), np.zeros((2, 0)))

    @classmethod
    def pooled_peaks(cls, problem: Problem, chains: Sequence["MarkovChain"]) -> np.ndarray:
        """What all these chains have found, for each of them to try."""
        return learned_peaks(problem, [chain.draws for chain in chains])

    def next_stage(self, peaks: np.ndarray, tempered_from: int) -> None:
        self.peaks, self.evaluated, self.tempered_from = peaks, np.zeros((2, 0)), tempered_from
        self.stage, self.phase = self.stage + 1, 0

    def extend(self) -> None:
        """Make the next stage a continuation: every second draw stays, and the proposals stay as they are."""
        rows = len(self.draws.head)
        self.draws = self.draws.rows(np.minimum(2 * np.arange(rows) + 1 - rows % 2, rows - 1))
        self.next_stage(self.peaks, self.tempered_from)
        self.row = (rows + 1) // 2

    def learn_from(self, problem: Problem, earlier: States) -> None:
        """Set the proposals of the phases to come."""
        glitchless = point_of(problem, self.ladder, 0, self.ladder.head["count"][0])._replace(glitches=None)
        self.proposals = learn(problem, earlier, glitchless)
        self.quiet = bool(earlier.head["count"].mean() < _QUIET_COUNT)

    def run(self, problem: Problem, plan: Plan) -> Iterator[float]:
        """Finish this stage. It pauses wherever the chain could be saved, with the share that is done."""
        phases, kind = plan.phases(self.stage, self.tempered_from), problem.fast.for_sampling.kind
        while self.phase < len(phases):
            phase = phases[self.phase]
            if self.row == 0:
                self._begin(problem, plan, phase, kept=self.phase == len(phases) - 1)
            pause = round(_PAUSE[kind] * self.pause_factor)
            rows = slice(self.row, self.row + max(pause * len(phase.betas) // phase.cost, 2))
            betas, order = np.array(phase.betas[rows], order="C"), np.arange(phase.betas.shape[1])
            stretch = Schedule(
                betas, phase.rounds, phase.moves, order[:0], order, self.tally, phase.cold_factor
            )
            self._advance(problem, plan, stretch, self.draws.rows(rows))
            self.ladder = self.ladder.rows(order)
            self.phase, self.row = (
                (self.phase + 1, 0) if rows.stop >= len(phase.betas) else (self.phase, rows.stop)
            )
            done = sum(each.cost for each in phases[: self.phase]) + phase.cost * self.row / len(phase.betas)
            yield done / sum(each.cost for each in phases)

    def _advance(self, problem: Problem, plan: Plan, stretch: Schedule, draws: States) -> None:
        """Choose the moves of a schedule that has none yet, and carry the ladder through it."""
        chain, has_peaks = (
            convert.new_chain(problem, self.rng, self.peaks, self.proposals),
            len(self.peaks) > 0,
        )
        quiet = (
            self.quiet if problem.fast.kind == FOLDED else plan.quiet and (self.stage == 0 or not has_peaks)
        )
        shares = move_schedule.shares(problem, chain.pivot != NO_PIVOT, quiet, has_peaks)
        move_schedule.link(chain, shares)
        with problem.model.adapter.calling(self.rng), convert.spectrum_adapter(problem).calling():
            advance(chain, self.ladder, stretch._replace(move_list=move_schedule.move_list(shares)), draws)

    def evaluate(self, problem: Problem) -> Iterator[float]:
        """Work out `evaluated`, with pauses too: under the folded likelihood each draw takes a dense solve."""
        step = _DENSE_PAUSE if problem.fast.kind == FOLDED else len(self.draws.head)
        for start in range(self.evaluated.shape[1], len(self.draws.head), step):
            points = to_points(
                problem, convert.to_draws(problem, [self.draws.rows(slice(start, start + step))])
            )
            self.evaluated = np.hstack([self.evaluated, problem.fast.evaluate(points)])
            yield self.evaluated.shape[1] / len(self.draws.head)

    def _begin(self, problem: Problem, plan: Plan, phase: Phase, kept: bool) -> None:
        """Peaks and proposals stay fixed through a phase, so there is no adaptation within it."""
        earlier = self.draws.rows(plan.annealed) if self.stage == 0 and self.phase > 0 else None
        if earlier is not None and plan.learns:
            self.learn_from(problem, earlier)
        self._renew_peaks(problem, plan, earlier, kept)
        draws, rungs = phase.betas.shape
        self.ladder = self.ladder.rows(np.minimum(np.arange(rungs), len(self.ladder.head) - 1))
        self.draws = convert.empty_states(problem, draws, earth=False)
        self.tally[:] = 0

    def _renew_peaks(self, problem: Problem, plan: Plan, earlier: States | None, kept: bool) -> None:
        """Before a phase: from the warm-up's `earlier` draws if there are any, and from a search."""
        if earlier is not None:
            self.peaks = learned_peaks(problem, [earlier])
        if (kept or earlier is not None) and plan.searches:
            self.peaks = np.concatenate([self.peaks, matched_filter_peaks(problem, self.ladder, self.rng)])

    def to_part(self) -> Part:
        state = self.rng.bit_generator.state
        words = [*divmod(state["state"]["state"], 2**64), *divmod(state["state"]["inc"], 2**64)]
        return {
            "rng": np.array([*words, state["has_uint32"], state["uinteger"]], np.uint64),
            "position": np.array([self.stage, self.phase, self.row, self.tempered_from, self.quiet]),
            "tally": self.tally,
            "peaks": self.peaks,
            "evaluated": self.evaluated,
            **{f"proposals_{name}": values for name, values in self.proposals._asdict().items()},
            **{f"ladder_{name}": values for name, values in self.ladder._asdict().items()},
            **{f"draws_{name}": values for name, values in self.draws._asdict().items()},
        }

    @classmethod
    def from_part(cls, part: Part) -> "MarkovChain":
        part = upgraded(part)
        high, low, step_high, step_low, has_uint32, uinteger = part["rng"].tolist()
        rng = np.random.default_rng(0)
        words = {"state": high * 2**64 + low, "inc": step_high * 2**64 + step_low}
        rng.bit_generator.state = {
            "bit_generator": "PCG64",
            "state": words,
            "has_uint32": has_uint32,
            "uinteger": uinteger,
        }
        # Storage may drop a record type's alignment, and the kernels would then compile anew.
        kinds = States(HEAD, float, BURST, float, float, float, BURST)  # type: ignore[arg-type]
        ladder, draws = (
            States(*(np.array(part[f"{prefix}_{name}"], kind) for name, kind in kinds._asdict().items()))
            for prefix in ("ladder", "draws")
        )
        return cls(
            rng,
            ladder,
            draws,
            np.array(part["tally"]),
            np.array(part["peaks"], cls.no_peaks.dtype),
            Proposals(*(np.array(part[f"proposals_{name}"]) for name in Proposals._fields)),
            np.array(part["evaluated"]),
            *part["position"].tolist(),
        )
