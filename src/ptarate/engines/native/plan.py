"""How long each stage of a fit runs, and at which temperatures.

Stage 0 anneals from the prior and then samples. Each later stage samples afresh for twice as long, so that
all before it counts as warm-up. Chains that disagree outright, or for many stages, are in different modes. From
then on each runs a ladder of temperatures, whose upper rungs are first melted and annealed anew: the swaps
then bring down whichever mode is best. The folded likelihood is not tempered, and its chains keep their draws
if they nearly agree. The plan depends on the data and the settings, never on a clock.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ptarate.engines.interface import Problem
from ptarate.engines.native.move_schedule import glitch_factor
from ptarate.engines.native.peaks import epoch_sky_bounds, loudest_peak, matched_filter
from ptarate.likelihood.interface import Points
from ptarate.likelihood.layout import BACKGROUND, FOLDED, WHITE
from ptarate.model.catalog import SOURCE


class Effort(NamedTuple):
    """For each chain, with four chains and an ESS of 400."""

    annealing: int  # moves for each factor e in the likelihood's power
    block: int
    budget: int
    draws: int


LATEST_TEMPERED_STAGE = 7
_FIRST_RUNGS = 5
_RUNG_RATIO = 0.6
_ANNEALING_STEPS = 100
_ROUND = 40
_LEARNING_SHARE = 3  # the warm-up from which proposals are learned is a third of a block
_COLD_FACTOR = 4  # so that the coldest rung still makes as many moves as a plain chain
_PROBES = 200
_QUIET_SHARE = 0.6  # of a block is enough for quiet data under white noise
_MANY_PULSARS, _FEW_PULSARS_SHARE = (
    25,
    0.4,
)  # with sampled red noise, and the least share of a block for fewer
_NEARLY_AGREED = 1.03  # R-hat
_LEAST_SNR = 4.5
_RARE = 0.1  # expected mergers
_QUIET = 0.25  # the likelihood's lowest power for data with no burst above an SNR of about 6


@dataclass(frozen=True)
class Phase:
    """A warm-up or sampling phase. `betas` is draws × temperatures. A stage keeps its last phase's draws."""

    betas: np.ndarray
    rounds: int
    moves: int
    cold_factor: int = 1

    @property
    def cost(self) -> int:
        draws, rungs = self.betas.shape
        return draws * (rungs - 1 + self.cold_factor) * self.rounds * self.moves


def _no_bursts(efac: float, log10_A: np.ndarray) -> Points:
    n = len(log10_A)
    return Points(np.zeros((n, 0), SOURCE), np.zeros(n, int), np.full(n, efac), log10_A)


def _rough_noise(problem: Problem) -> Points:
    """The EFAC, or else the background, that fits the data without any burst."""
    model, fast = problem.model, problem.fast
    if fast.kind == WHITE:
        efac = float(np.clip(np.sqrt(fast.data.chi2 / fast.data.dof), *model.efac))
        return _no_bursts(efac, np.array([np.nan]))
    background = model.background
    allowed = background.priors.bounds[0] if background.names else [background.fixed.get("log10_A", -15)] * 2
    least, most = np.clip(np.array(model.log10_A_limits if background.tied else allowed), -19, -12)
    grid, efac = np.linspace(least, most, 30), float(np.clip(1.0, *model.efac))
    return _no_bursts(efac, grid[[np.argmax(fast.log_likelihood(_no_bursts(efac, grid)))]])


def _hottest(problem: Problem) -> float:
    """The likelihood's power at which the data's loudest burst is just lost, by a coarse matched filter."""
    if problem.fast.kind == FOLDED:
        return 0.01
    places = np.random.default_rng(0).uniform(*epoch_sky_bounds(problem), (_PROBES, 3))
    snr_squared = matched_filter(problem, _rough_noise(problem), places)
    return float(np.clip(10 / max(np.nanmax(snr_squared), 1), 1e-8, _QUIET))


def _needs_peaks(problem: Problem) -> bool:
    """Whether each chain should look for the matched filter's peaks."""
    model, kind, rng = problem.model, problem.fast.kind, np.random.default_rng(0)
    if model.count != "free":
        # One search here spares the chains theirs, in the many data sets that hold no peak.
        return model.count > 0 and (
            kind == FOLDED or loudest_peak(problem, _rough_noise(problem), rng)[3] > _LEAST_SNR
        )
    # Under white noise, blind births are cheap enough to find the bursts that a fair rate makes likely.
    return kind != WHITE or bool(np.median(model.derive(model.draw_hyper(rng, size=64))[:, 0]) < _RARE)


def calls_for_tempering(stage: int, rhat: float) -> bool:
    """After this stage. Where the chains only lack draws, plain doubling is several times cheaper."""
    return stage >= 2 and rhat > (1.3 if stage < 4 else 1.1)


class Plan:
    """The phases of each stage, for one data set."""

    annealed = slice(2 * _ANNEALING_STEPS // 3, None)  # the warm-up's draws at full power
    efforts: ClassVar[Mapping[int, Effort]] = {
        WHITE: Effort(10_000, 65_000, 300_000_000, 500),
        BACKGROUND: Effort(4_000, 18_000, 50_000_000, 500),
        FOLDED: Effort(4_000, 135_000, 50_000_000, 300),  # each kept draw costs a dense solve
    }

    def __init__(self, problem: Problem) -> None:
        settings, usual = problem.settings, self.efforts[problem.fast.kind]
        demand = settings.min_ess / settings.chains / 100
        self._tempers = problem.fast.for_sampling.kind != FOLDED
        self._hottest = _hottest(problem)
        self.quiet = self._hottest == _QUIET
        self._choose_learning(problem)
        self._draws = max(round(usual.draws * demand), 200)
        self._warmup = settings.native.warmup or round(-usual.annealing * np.log(self._hottest))
        block = self._usual_block(problem, usual.block)
        self._block = settings.native.block or block * self._draws // usual.draws
        self.budget = settings.native.max_moves or round(usual.budget * max(demand, 1))

    def _choose_learning(self, problem: Problem) -> None:
        self._learns_at_length = problem.fast.kind == FOLDED or bool(problem.model.background.names)
        self.learns = self._learns_at_length or bool(problem.glitches.most)
        self.searches = _needs_peaks(problem)

    def _usual_block(self, problem: Problem, block: int) -> int:
        # With a background, an unknown count is what mixes slowest.
        block *= 5 if problem.fast.kind == BACKGROUND and problem.model.count == "free" else 1
        block = round(block * _QUIET_SHARE) if self.quiet and problem.fast.kind == WHITE else block
        if problem.fast.kind == FOLDED:  # the more parameters must pass, the more margin each needs
            noisy = len(problem.pulsars) * bool(problem.model.noise.red_noise.sampled)
            block = round(block * np.clip(noisy / _MANY_PULSARS, _FEW_PULSARS_SHARE, 1))
        return round(block * glitch_factor(problem, self.quiet or problem.fast.kind == FOLDED))

    def only_lacks_draws(self, rhat: float, stage: int, tempered_from: int) -> bool:
        """Whether the next stage can go on from this one's draws, which halves its cost."""
        return not self._tempers and rhat < _NEARLY_AGREED

    def _annealing(self) -> np.ndarray:
        """The likelihood's power through the warm-up, whose last third is at full power."""
        return self._hottest ** np.clip(np.linspace(1, -0.5, _ANNEALING_STEPS), 0, None)[:, None]

    def phases(self, stage: int, tempered_from: int) -> list[Phase]:
        thinning = max(self._block * 2**stage // self._draws, 1)
        plain = Phase(np.ones((self._draws, 1)), 1, thinning)
        if stage == 0:
            annealing = Phase(self._annealing(), 1, max(self._warmup // _ANNEALING_STEPS, 1))
            learning = Phase(plain.betas, 1, max(thinning // _LEARNING_SHARE, 1))
            return [annealing, learning, plain] if self._learns_at_length else [annealing, plain]
        if stage < tempered_from or not self._tempers:
            return [plain]
        ladder = _RUNG_RATIO ** np.arange(_FIRST_RUNGS + stage - tempered_from)
        ladder = ladder[ladder > self._hottest * _RUNG_RATIO]
        melted = np.minimum(ladder, self._annealing())
        melted[:, 0] = 1
        rounds = max(thinning // _COLD_FACTOR // _ROUND, 1)
        warming = max(rounds * self._draws // (2 * _ANNEALING_STEPS), 1)
        sampling = Phase(np.tile(ladder, (self._draws, 1)), rounds, _ROUND, _COLD_FACTOR)
        return [Phase(melted, warming, _ROUND), sampling]

    def cost(self, stages: int, tempered_from: int) -> int:
        """The most moves that each chain makes in the first so many stages, at all temperatures."""
        return sum(phase.cost for stage in range(stages) for phase in self.phases(stage, tempered_from))


_plans: WeakKeyDictionary[Problem, Plan] = WeakKeyDictionary()


def plan_for(problem: Problem, plan_type: type[Plan] = Plan) -> Plan:
    """One for all the chains in this process, since it takes a matched filter."""
    if problem not in _plans:
        _plans[problem] = plan_type(problem)
    return _plans[problem]
