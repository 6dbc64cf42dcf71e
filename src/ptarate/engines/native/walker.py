"""One chain's progress through the plan, in a form that can be stored and resumed at any pause."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ptarate.engines.draws import to_points
from ptarate.engines.interface import Part, Problem
from ptarate.engines.native import convert, mix
from ptarate.engines.native.hints import learned_hints, peak_hints
from ptarate.engines.native.loop import Schedule, advance
from ptarate.engines.native.moves import Move
from ptarate.engines.native.plan import LATEST_TEMPERED_STAGE, Leg, Plan
from ptarate.engines.native.state import HEAD, HINT, NO_PIVOT, States
from ptarate.likelihood.layout import BACKGROUND, BURST, RED, WHITE

# Moves between pauses, which come a few seconds apart. They are part of the plan, so resuming changes nothing.
_PAUSE = {WHITE: 2_000_000, BACKGROUND: 200_000, RED: 10_000}
_DENSE_PAUSE = 10  # draws


@dataclass
class Walker:
    rng: np.random.Generator
    ladder: States  # the coldest first
    draws: States
    tally: np.ndarray
    hints: np.ndarray
    evaluated: np.ndarray  # ln L and the SNR of the first so many draws, in two rows
    stage: int = 0
    leg: int = 0
    row: int = 0
    tempered_from: int = LATEST_TEMPERED_STAGE

    @classmethod
    def start(cls, problem: Problem, task: int) -> "Walker":
        rng, tally = problem.task_stream(task), np.zeros((len(Move), 2), np.int64)
        ladder, draws = convert.from_prior(problem, rng), convert.empty_states(problem, 0, earth=False)
        return cls(rng, ladder, draws, tally, np.zeros(0, HINT), np.zeros((2, 0)))

    def next_stage(self, hints: np.ndarray, tempered_from: int) -> None:
        self.hints, self.evaluated, self.tempered_from = hints, np.zeros((2, 0)), tempered_from
        self.stage, self.leg = self.stage + 1, 0

    def run(self, problem: Problem, plan: Plan) -> Iterator[None]:
        """Finish this stage, pausing wherever the walker could be saved."""
        legs, kind = plan.legs(self.stage, self.tempered_from), problem.fast.kind
        while self.leg < len(legs):
            leg = legs[self.leg]
            if self.row == 0:
                self._begin(problem, plan, leg, kept=self.leg == len(legs) - 1)
            chain, hinted = convert.new_chain(problem, self.rng, self.hints), len(self.hints) > 0
            quiet = plan.quiet and (self.stage == 0 or not hinted)
            deck = mix.deck(mix.shares(problem.model, kind, chain.pivot != NO_PIVOT, quiet, hinted))
            rows = slice(self.row, self.row + max(_PAUSE[kind] * len(leg.betas) // leg.cost, 2))
            betas, order = np.array(leg.betas[rows], order="C"), np.arange(leg.betas.shape[1])
            schedule = Schedule(betas, leg.rounds, leg.moves, deck, order, self.tally, leg.cold_factor)
            with problem.model.adapter.calling(self.rng):
                advance(chain, self.ladder, schedule, self.draws.rows(rows))
            self.ladder = self.ladder.rows(order)
            self.leg, self.row = (self.leg + 1, 0) if rows.stop >= len(leg.betas) else (self.leg, rows.stop)
            yield

    def evaluate(self, problem: Problem) -> Iterator[None]:
        """Work out `evaluated`, with pauses too: under sampled red noise each draw takes a dense solve."""
        step = _DENSE_PAUSE if problem.fast.kind == RED else len(self.draws.head)
        for start in range(self.evaluated.shape[1], len(self.draws.head), step):
            points = to_points(problem, convert.to_draws([self.draws.rows(slice(start, start + step))]))
            self.evaluated = np.hstack([self.evaluated, problem.fast.evaluate(points)])
            yield

    def _begin(self, problem: Problem, plan: Plan, leg: Leg, kept: bool) -> None:
        """The hints stay fixed through a leg, so they are no adaptation within it."""
        if kept and self.stage == 0:
            self.hints = learned_hints(problem, [self.draws.rows(plan.annealed)])
        if kept and plan.searches:
            self.hints = np.concatenate([self.hints, peak_hints(problem, self.ladder, self.rng)])
        draws, rungs = leg.betas.shape
        self.ladder = self.ladder.rows(np.minimum(np.arange(rungs), len(self.ladder.head) - 1))
        self.draws = convert.empty_states(problem, draws, earth=False)
        self.tally[:] = 0

    def to_part(self) -> Part:
        state = self.rng.bit_generator.state
        words = [*divmod(state["state"]["state"], 2**64), *divmod(state["state"]["inc"], 2**64)]
        return {
            "rng": np.array([*words, state["has_uint32"], state["uinteger"]], np.uint64),
            "position": np.array([self.stage, self.leg, self.row, self.tempered_from]),
            "tally": self.tally,
            "hints": self.hints,
            "evaluated": self.evaluated,
            **{f"ladder_{name}": values for name, values in self.ladder._asdict().items()},
            **{f"draws_{name}": values for name, values in self.draws._asdict().items()},
        }

    @classmethod
    def from_part(cls, part: Part) -> "Walker":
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
        kinds = States(HEAD, float, BURST, float, float)  # type: ignore[arg-type]
        ladder, draws = (
            States(*(np.array(part[f"{prefix}_{name}"], kind) for name, kind in kinds._asdict().items()))
            for prefix in ("ladder", "draws")
        )
        return cls(
            rng,
            ladder,
            draws,
            np.array(part["tally"]),
            np.array(part["hints"], HINT),
            np.array(part["evaluated"]),
            *part["position"].tolist(),
        )
