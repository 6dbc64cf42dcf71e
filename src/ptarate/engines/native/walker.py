"""One chain's progress through the plan, in a form that can be stored and resumed at any pause."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ptarate.engines.interface import Part, Problem
from ptarate.engines.native import convert, mix
from ptarate.engines.native.hints import find_hints
from ptarate.engines.native.loop import Schedule, advance
from ptarate.engines.native.moves import Move
from ptarate.engines.native.plan import LATEST_TEMPERED_STAGE, Leg, Plan
from ptarate.engines.native.state import HEAD, HINT, NO_PIVOT, States
from ptarate.likelihood.layout import BACKGROUND, BURST, RED, WHITE

# Moves between pauses, which come a few seconds apart. They are part of the plan, so resuming changes nothing.
_PAUSE = {WHITE: 2_000_000, BACKGROUND: 200_000, RED: 10_000}


def _rows(states: States, rows: slice | np.ndarray) -> States:
    return States(*(values[rows] for values in states))


@dataclass
class Walker:
    rng: np.random.Generator
    ladder: States  # the coldest first
    draws: States
    tally: np.ndarray
    hints: np.ndarray
    stage: int = 0  # those before it are finished
    leg: int = 0
    row: int = 0
    tempered_from: int = LATEST_TEMPERED_STAGE

    @classmethod
    def start(cls, problem: Problem, task: int) -> "Walker":
        rng, tally = problem.task_stream(task), np.zeros((len(Move), 2), np.int64)
        return cls(
            rng,
            convert.from_prior(problem, rng),
            convert.empty_states(problem, 0, earth=False),
            tally,
            np.zeros(0, HINT),
        )

    def run(self, problem: Problem, plan: Plan, stage: int) -> Iterator[None]:
        """Finish this stage, pausing wherever the walker could be saved."""
        if self.stage > stage:
            return
        chain, legs = convert.new_chain(problem, self.rng), plan.legs(stage, self.tempered_from)
        while self.leg < len(legs):
            leg = legs[self.leg]
            if self.row == 0:
                self._begin(problem, leg, hinted=self.leg == len(legs) - 1)
            chain = chain._replace(hints=self.hints)
            deck = mix.deck(
                mix.shares(
                    problem.model, problem.fast.kind, chain.pivot != NO_PIVOT, plan.quiet, len(self.hints) > 0
                )
            )
            rows = slice(self.row, self.row + max(_PAUSE[problem.fast.kind] * len(leg.betas) // leg.cost, 2))
            order = np.arange(leg.betas.shape[1])
            schedule = Schedule(
                np.array(leg.betas[rows], order="C"), leg.rounds, leg.moves, deck, order, self.tally
            )
            with problem.model.bridge.calling(self.rng):
                advance(chain, self.ladder, schedule, _rows(self.draws, rows))
            self.ladder = _rows(self.ladder, order)
            self.leg, self.row = (self.leg + 1, 0) if rows.stop >= len(leg.betas) else (self.leg, rows.stop)
            yield
        self.stage, self.leg = stage + 1, 0

    def _begin(self, problem: Problem, leg: Leg, hinted: bool) -> None:
        """The hints stay fixed through a leg, so they are no adaptation within it."""
        self.hints = find_hints(problem, self.ladder, self.rng) if hinted else np.zeros(0, HINT)
        draws, rungs = leg.betas.shape
        self.ladder = _rows(self.ladder, np.minimum(np.arange(rungs), len(self.ladder.head) - 1))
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
            *part["position"].tolist(),
        )
