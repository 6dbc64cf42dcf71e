"""How long each stage of a fit runs, and at which temperatures.

Stage 0 anneals from the prior and then samples. Each later stage samples afresh for twice as long, so that all
before it counts as warm-up. Chains that still disagree after a few stages are in different modes, and from then on
each runs a ladder of temperatures. The plan depends on the data and the settings, never on a clock.
"""

from dataclasses import dataclass

import numpy as np

from ptarate.catalog import SOURCE
from ptarate.engines.interface import Problem
from ptarate.likelihood.fast import FastLikelihood
from ptarate.likelihood.interface import Points
from ptarate.likelihood.layout import BACKGROUND, RED, WHITE

# Moves for each chain: warm-up, the first block (for four chains and an ESS of 400), and the budget.
_MOVES = {
    WHITE: (30_000, 40_000, 200_000_000),
    BACKGROUND: (6_000, 20_000, 20_000_000),
    RED: (20_000, 150_000, 5_000_000),
}
_FIRST_TEMPERED_STAGE = 3
_RUNG_RATIO = 0.55
_MOST_RUNGS = 16
_ANNEALING_STEPS = 100
_ROUND = 40


@dataclass(frozen=True)
class Leg:
    """A stretch of a chain: `betas` has a row for each draw."""

    betas: np.ndarray
    rounds: int
    moves: int
    kept: bool

    @property
    def cost(self) -> int:
        return self.betas.size * self.rounds * self.moves


def _hottest(problem: Problem) -> float:
    """The likelihood's power at which the data's loudest burst is just lost, from a coarse matched filter."""
    model, fast, rng = problem.model, problem.fast, np.random.default_rng(0)
    if model.max_sources == 0 or model.count == 0:
        return 1.0
    log10_A, efac, red_noise = np.nan, float(np.clip(1.0, *model.efac)), None
    if fast.kind == WHITE:
        efac = float(np.clip(np.sqrt(fast.data.chi2 / fast.data.dof), *model.efac))
    elif fast.kind == BACKGROUND:
        log10_A = _likeliest_amplitude(problem, efac)
    else:
        return 0.01
    point = Points(
        np.zeros((1, 0), SOURCE), np.zeros(1, int), np.array([efac]), np.array([log10_A]), red_noise
    )
    b, gram = fast.probe(
        point, *rng.uniform([model.t0_mjd[0], -1, 0], [model.t0_mjd[1], 1, 2 * np.pi], (200, 3)).T
    )
    snr_squared = np.einsum("ni,nij,nj->n", b, np.linalg.pinv(gram, rcond=1e-8, hermitian=True), b)
    return float(10 / np.clip(np.nanmax(snr_squared), 40, 1e9))


def _likeliest_amplitude(problem: Problem, efac: float) -> float:
    fast: FastLikelihood = problem.fast
    grid = np.linspace(*np.clip(problem.model.log10_A_limits, -19, -12), 30)
    points = Points(
        np.zeros((len(grid), 0), SOURCE), np.zeros(len(grid), int), np.full(len(grid), efac), grid
    )
    return float(grid[np.argmax(fast.log_likelihood(points))])


class Plan:
    def __init__(self, problem: Problem) -> None:
        settings, self._kind = problem.settings, problem.fast.kind
        warmup, block, budget = _MOVES[self._kind]
        effort = settings.min_ess / settings.chains / 100
        # Under sampled red noise each kept draw costs a dense solve, so fewer are kept.
        self._draws = max(round((300 if self._kind == RED else 500) * effort), 200)
        self._warmup = settings.native.warmup or warmup
        self._block = settings.native.block or round(
            block * self._draws / (300 if self._kind == RED else 500)
        )
        self.budget = settings.native.max_moves or round(budget * max(effort, 1))
        self._hottest = _hottest(problem)

    def legs(self, stage: int) -> list[Leg]:
        thinning = max(self._block * 2**stage // self._draws, 1)
        if stage == 0:
            # The last third is at full power.
            betas = self._hottest ** np.clip(np.linspace(1, -0.5, _ANNEALING_STEPS), 0, None)
            warmup = Leg(betas[:, None], 1, max(self._warmup // _ANNEALING_STEPS, 1), kept=False)
            return [warmup, Leg(np.ones((self._draws, 1)), 1, thinning, kept=True)]
        if stage < _FIRST_TEMPERED_STAGE or self._kind == RED or self._hottest == 1:
            return [Leg(np.ones((self._draws, 1)), 1, thinning, kept=True)]
        rungs = min(int(np.ceil(np.log(self._hottest) / np.log(_RUNG_RATIO))) + 1, _MOST_RUNGS)
        betas = np.tile(np.geomspace(1, self._hottest, rungs), (self._draws, 1))
        rounds = max(thinning // 4 // _ROUND, 1)
        return [
            Leg(betas[: self._draws // 4], rounds, _ROUND, kept=False),
            Leg(betas, rounds, _ROUND, kept=True),
        ]

    def cost(self, stages: int) -> int:
        """Moves for each chain in the first so many stages, at all temperatures."""
        return sum(leg.cost for stage in range(stages) for leg in self.legs(stage))
