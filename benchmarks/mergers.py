"""The cost of a move of a whole merger, beside one likelihood of enterprise with phenomxpy."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from benchmarks.timing import Row, best_of, faster
from ptarate.campaigns.analysis import Analysis
from ptarate.data.array import Array
from ptarate.data.noise.terms import PulsarNoise
from ptarate.engines.interface import Problem
from ptarate.engines.native import convert, move_schedule
from ptarate.engines.native.loop import Schedule
from ptarate.engines.native.mergers import loop, peaks, schedule, workspace
from ptarate.engines.native.mergers.moves import MergerMove
from ptarate.likelihood.interface import Points
from ptarate.model.catalog import with_fields
from ptarate.model.constants import DAY_S, MPC_S
from ptarate.model.settings import parse_campaign
from ptarate.model.signals.memory import memory_pattern, symmetric_ratio, total_mass_s
from ptarate.model.signals.merger import HARMONIC
from ptarate.model.signals.response import antenna_patterns

SOURCE = {"t0_mjd": 56000.0, "chirp_mass": 5e9, "distance_mpc": 400.0, "mass_ratio": 2.0}
SOURCE |= {"cos_theta": 0.3, "phi": 1.0, "psi": 0.4, "cos_inclination": 0.5, "phase": 0.7}
CAMPAIGN = {
    "array": {"pulsars": 10, "toas": 150, "precision_ns": 130},
    "population": {"model": "toy", "max_sources": 1},
    "signal": {"model": "merger"},
    "injection": {"sources": [SOURCE]},
}
TURNS, STEPS = (MergerMove.FITTED_TURN, MergerMove.PLAIN_TURN), (MergerMove.FITTED_STEP,)
ROUNDS = 7


def _peer(array: Array, noise: Sequence[PulsarNoise]) -> Callable[[float], float]:
    """One waveform for all the pulsars, integrated at steps of one M."""
    from enterprise.signals import deterministic_signals, gp_signals, parameter, signal_base, white_signals
    from phenomxpy import IMRPhenomT

    from ptarate.likelihood.enterprise import as_enterprise_pulsar

    series: list[np.ndarray] = []
    mass_s = total_mass_s(SOURCE["chirp_mass"], SOURCE["distance_mpc"], SOURCE["mass_ratio"])
    t0_s, c = SOURCE["t0_mjd"] * DAY_S, SOURCE["cos_inclination"]

    def delay(toas: np.ndarray, pos: np.ndarray, phi: Any = 0.0) -> np.ndarray:
        (grid, wave, memory), tau = series, (toas - t0_s) / mass_s
        a, b = antenna_patterns(pos, SOURCE["cos_theta"], phi)
        pattern, wave = (a + 1j * b) * np.exp(-2j * SOURCE["psi"]), np.interp(tau, grid, wave)
        plus = (1 + c**2) / 2 * wave.real + memory_pattern(c) * np.interp(tau, grid, memory)
        return (
            mass_s**2
            / (SOURCE["distance_mpc"] * MPC_S)
            * (pattern.real * plus - pattern.imag * c * wave.imag)
        )

    signals = gp_signals.TimingModel() + white_signals.MeasurementNoise(efac=parameter.Constant(1.0))
    signals += deterministic_signals.Deterministic(
        parameter.Function(delay, phi=parameter.Uniform(0, 7)("phi"))
    )
    pta = signal_base.PTA(
        [signals(as_enterprise_pulsar(*each)) for each in zip(array.pulsars, noise, strict=True)]
    )

    def likelihood(phi: float) -> float:
        grid = np.arange((array.span_mjd[0] * DAY_S - t0_s) // mass_s, 300)
        eta = symmetric_ratio(SOURCE["mass_ratio"])
        strain = IMRPhenomT(eta=eta, s1=[0, 0, 0], s2=[0, 0, 0], f_min=1e-3, f_ref=1e-3).compute_hlm(
            times=grid
        )[0]
        strain *= np.exp(-1j * np.angle(strain[-300]))  # at the peak
        wave = HARMONIC * np.exp(-2j * SOURCE["phase"]) * cumulative_trapezoid(strain, initial=0)
        energy = np.cumsum(np.abs(np.diff(strain, prepend=strain[0])) ** 2) / (8 * np.pi)
        series[:] = grid, wave - wave[-1], cumulative_trapezoid(energy - energy[-1], initial=0)
        return float(pta.get_lnlikelihood({"phi": phi}))

    return likelihood


def _moves(
    problem: Problem, catalog: np.ndarray, kinds: Sequence[MergerMove], count: int
) -> Callable[[], None]:
    """So many whole moves in the sampler's own mix, about the truth: proposal, likelihood and decision."""
    states = convert.to_states(
        problem, np.ones((1, 4)), with_fields(catalog)[None], np.ones(1, int), np.ones(1)
    )
    rng, shares = np.random.default_rng(0), schedule.merger_shares(problem, quiet=False)
    chain, mergers = workspace.new_workspace(problem, rng, peaks.learned_peaks(problem, [states]))
    mergers = mergers._replace(
        move_list=move_schedule.move_list({k: shares[k] for k in kinds}), sweep=(count, 0)
    )
    tally, draws = np.zeros((max(MergerMove) + 1, 2), np.int64), convert.empty_states(problem, 1, earth=False)
    stretch = Schedule(np.ones((1, 1)), 1, count, np.zeros(0, np.int64), np.arange(1), tally)
    return lambda: loop.advance(chain, mergers, states, stretch, draws)


def mergers() -> Iterator[Row]:
    analysis = Analysis(parse_campaign(CAMPAIGN))
    data = analysis.simulate(0)
    problem, peer = (
        analysis.problem(data.residuals_s),
        _peer(analysis.array.with_residuals(data.residuals_s), analysis.noise),
    )
    catalogs, rng = with_fields(data.truth.catalog).repeat(2)[:, None], np.random.default_rng(0)
    catalogs["phi"][1] = 2.0
    found = problem.fast.log_likelihood(Points(catalogs, np.ones(2, int), np.ones(2), np.zeros(2)))
    np.testing.assert_allclose(found[0] - found[1], peer(SOURCE["phi"]) - peer(2.0), rtol=0.03)
    for name, kinds, count, target in (("angles", TURNS, 2000, 1000), ("mass or epoch", STEPS, 300, 20)):
        ours = _moves(problem, data.truth.catalog, kinds, count)
        # The two take turns, so that a change in the machine's speed reaches both.
        own, theirs = np.median(
            [(best_of(ours) / count, best_of(lambda: peer(rng.uniform(0, 7)))) for _ in range(ROUNDS)], axis=0
        )
        yield faster(f"Whole merger, move of the {name}", own, "enterprise with phenomxpy", theirs, target)
