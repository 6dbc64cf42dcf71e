"""The harness, for the moves of whole mergers, and for those of the noise beside them."""

from functools import cache

import numba
import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal
from support import folded, harness, native, problems

from ptarate.base.intrinsics import by_reference
from ptarate.engines.native import convert
from ptarate.engines.native.mergers import fitting, loop, places, state, trial
from ptarate.engines.native.mergers.moves import MergerMove
from ptarate.engines.native.mergers.peaks import make_peaks
from ptarate.engines.native.mergers.search import uncorrelated
from ptarate.engines.native.mergers.workspace import new_workspace
from ptarate.engines.native.moves import Move
from ptarate.likelihood.interface import Points
from ptarate.model.catalog import with_fields
from ptarate.model.cosmology import redshift

ROWS, POOL = 5000, 60_000
# Heavy enough that the oscillation counts, and with epochs past the last TOA.
DOMAIN = {
    "chirp_mass": [4e9, 1.5e10],
    "distance_mpc": [500, 1200],
    "mass_ratio": [1, 4],
    "t0_mjd": [54000, 59000],
}
SOURCE = {"t0_mjd": 56500, "cos_theta": 0.3, "phi": 1, "psi": 0.4, "chirp_mass": 1.1e10, "distance_mpc": 600}
SECTIONS = {"signal": {"model": "merger"}, "injection": {"sources": [SOURCE | {"cos_inclination": 0.7}]}}
GLITCHES = {"rate_per_year": 0.025, "log10_slope": [-14.8, -13.8], "max_count": 2}
FITTED = (MergerMove.PEAK_BIRTH, MergerMove.PEAK_JUMP, MergerMove.FITTED_STEP, MergerMove.FITTED_TURN)
CASES = [("white", move) for move in MergerMove] + [
    (case, move) for case in ("fixed", "red") for move in FITTED
]


def analysis_of(case):
    """`fixed` has one mass ratio and one inclination. `red` has red noise, a background and glitches."""
    fixed = {"mass_ratio": 2, "cos_inclination": 0.7} if case == "fixed" else {}
    population = {"domain": DOMAIN | fixed, "max_sources": 2, "priors": {"lambda": [0.5, 3]}}
    if case == "red":
        background = {"modes": 3, "priors": {"log10_A": [-14.7, -14.0]}}
        noise = {"red_noise": {"log10_A": [-14.6, -13.6], "gamma": [2, 4.5]}, "glitches": GLITCHES}
        sections = {"population": population, "background": background, "noise": noise}
        return folded.release_analysis(3, 24, 1500, (5, 2, 3), **sections, **SECTIONS)
    array = {"pulsars": 3, "toas": 24, "precision_ns": 1800 if fixed else 1200}
    return problems.analysis("toy", array, population=population, noise={"efac": [0.85, 1.15]}, **SECTIONS)


@cache
def exact(case, beta):
    """Draws of the prior, or resampled from those; and peaks about some other draws."""
    problem, rng = problems.problem(analysis_of(case)), np.random.default_rng(1)
    sample = folded.draw_prior(problem, rng, POOL if beta else ROWS, earth=case == "red")
    earlier = native.to_states(problem, sample.take(slice(300))._replace(counts=np.zeros(300, int)))
    bursts = earlier.bursts[:, 0].copy()
    log_masses = np.log(bursts["chirp_mass"] * (1 + redshift(bursts["distance_mpc"])))
    peaks = make_peaks(problem, earlier.rows([0]), bursts, log_masses)
    if beta:
        values = native.log_likelihood(problem, sample)
        weights = np.exp(values - values.max()) / np.exp(values - values.max()).sum()
        assert 1 / (weights @ weights) > ROWS, "the data are too informative for importance sampling"
        sample = sample.take(rng.choice(POOL, ROWS, p=weights))
    return problem, sample, peaks


def assert_keeps(case, move, beta, power=None, peaks=None, others=(), each=4):
    problem, sample, learned = exact(case, beta)
    settings = beta if power is None else power, 3, learned if peaks is None else peaks, others

    def apply(sample):
        states = native.to_states(problem, sample)
        after = native.run_mergers(problem, states, [move], *settings, each=each, quiet=0.4, seen=-0.3)
        np.testing.assert_allclose(
            states.head["log_likelihood"], native.log_likelihood(problem, after), atol=1e-6, rtol=0
        )
        return after

    harness.assert_keeps(problem, sample, apply, native.log_likelihood)


@pytest.mark.parametrize("beta", [0, 1], ids=["prior", "posterior"])
@pytest.mark.parametrize(("case", "move"), CASES, ids=[f"{case}-{move.name.lower()}" for case, move in CASES])
def test_move_keeps_the_distribution(case, move, beta):
    assert_keeps(case, move, beta)


@pytest.mark.parametrize(
    ("case", "other"),
    [("white", Move.EFAC), ("white", Move.HYPER)]
    + [
        ("red", move)
        for move in (Move.RED_SWEEP, Move.EARTH_TERM, Move.SPECTRUM_STEP, Move.FITTED_GLITCH_BIRTH)
    ],
)
def test_other_moves_take_turns_with_those_of_mergers(case, other):
    assert_keeps(case, MergerMove.BIRTH, 1, others=[other])


@pytest.mark.parametrize("move", [MergerMove.BIRTH, MergerMove.FITTED_TURN])
def test_the_harness_sees_a_likelihood_at_the_wrong_power(move):
    with pytest.raises(AssertionError, match="does not keep"):
        assert_keeps("white", move, 1, power=0.5)


def test_the_harness_sees_peaks_whose_density_is_half_too_high():
    peaks = exact("white", 0)[2].copy()
    peaks[:, state.LOG_SCALE] += np.log(1.5)
    with pytest.raises(AssertionError, match="does not keep"):
        assert_keeps("white", MergerMove.PEAK_BIRTH, 0, peaks=peaks)


def test_the_samplers_likelihood_is_the_reported_one():
    problem, sample, _ = exact("white", 1)
    reported = problem.fast.log_likelihood(folded.points_of(problem, sample))
    np.testing.assert_allclose(native.log_likelihood(problem, sample), reported, atol=1e-7, rtol=0)


def test_averaging_over_the_earth_term_gives_the_reported_likelihood():
    problem, sample, _ = exact("red", 1)
    terms = folded.draw_prior(problem, np.random.default_rng(3), 6000, earth=True).earth
    full = np.flatnonzero((sample.counts == 2) & sample.glitches["slope"].any(axis=1))
    for row in full[np.argsort(sample.spectrum[full, 0])[:3]]:
        marginal = problem.fast.log_likelihood(folded.points_of(problem, sample.take([row])))[0]
        given = native.log_likelihood(problem, sample.take(np.full(len(terms), row))._replace(earth=terms))
        ratios = np.exp(given - marginal)
        assert abs(ratios.mean() - 1) < 4 * ratios.std() / np.sqrt(len(ratios)) < 0.05


@numba.njit
def propose(whole_chain, whole_mergers, whole_states, weights, found):
    """Rows of ln w, as drawn and as looked up, at a state's merger; then rows of places from g, with their ln g."""
    chain, mergers = by_reference(whole_chain), by_reference(whole_mergers)
    loop.load(chain, mergers, by_reference(whole_states), 0)
    loop.refresh(chain, mergers)
    chain.head[0].beta, burst = 1.0, chain.trial[trial.choose_focus(chain) - 1]
    for row in weights:
        row[0], row[1] = (
            fitting.log_weight(chain, mergers, 1, True),
            fitting.log_weight(chain, mergers, 1, False),
        )
    for row in found:
        row[1] = places.draw(chain, mergers, burst)
        row[0], row[2], row[3], row[4] = burst.t0_mjd, burst.cos_inclination, burst.cos_theta, burst.phi
        row[5], row[6] = np.log(burst.mass_ratio), places.log_density(chain, mergers, burst, row[1])


@cache
def loud():
    """A merger of SNR 40, which the harness cannot reach, and the proposals about it."""
    source = SOURCE | {"cos_inclination": 0.4, "mass_ratio": 2.5}
    sections = {
        "signal": {"model": "merger"},
        "injection": {"sources": [source]},
        "population": {"domain": DOMAIN},
    }
    analysis = problems.analysis("toy", {"precision_ns": 60}, **sections)
    problem, truth, hyper = (
        problems.problem(analysis),
        with_fields(analysis.draw_truth(0).catalog),
        np.ones((1, 4)),
    )
    states = convert.to_states(problem, hyper, truth[None].repeat(6, axis=1), np.ones(1, int), np.ones(1))
    log_mass = np.log(truth["chirp_mass"] * (1 + redshift(truth["distance_mpc"])))
    peaks = make_peaks(problem, uncorrelated(states, 0, 0), states.bursts[0, :1].copy(), log_mass)
    weights, found = np.zeros((4000, 2)), np.zeros((40_000, 7))
    propose(*new_workspace(problem, np.random.default_rng(1), peaks[:1]), states, weights, found)
    return problem, truth, hyper[0], weights, found


def test_the_mean_weight_is_the_evidence_by_quadrature():
    problem, truth, hyper, weights, _ = loud()
    np.testing.assert_allclose(*weights.T, atol=1e-6)
    steps = np.linspace(-0.2, 0.2, 25)
    log_distance, psi, phase = (each.ravel() for each in np.meshgrid(steps, steps, steps))
    grid = truth.repeat(len(psi))
    grid["distance_mpc"] *= np.exp(log_distance * 0.8)
    grid["chirp_mass"] *= (1 + redshift(truth["distance_mpc"])) / (1 + redshift(grid["distance_mpc"]))
    grid["psi"], grid["phase"] = grid["psi"] + psi / 2, grid["phase"] + phase / 2
    gains = problem.fast.gains(Points(truth[None], np.zeros(1, int), np.ones(1), np.zeros(1)), grid)
    per_log = problem.model.log_source_density(grid, hyper) + np.log(grid["distance_mpc"] * 2.5 / np.log(10))
    right = logsumexp(gains + per_log) + np.log(0.8 * np.diff(steps)[0] ** 3 / (2 * np.pi) ** 2)
    ratios = np.exp(weights[:, 0] - right)
    assert abs(ratios.mean() - 1) < 4 * ratios.std() / np.sqrt(len(ratios)) < 0.05


@pytest.mark.parametrize("shift", [0, 0.7, -0.7])
def test_places_are_drawn_as_densely_as_they_are_weighed(shift):
    """For any density f within the peak, the mean of f / g is 1."""
    problem, *_, found = loud()
    inside = found[np.isfinite(found[:, 1])]
    near = inside[inside[:, 6] > np.median(inside[:, 6]) - 10, :6]
    centre, scales = near.mean(axis=0), near.std(axis=0)
    root = np.linalg.cholesky(np.corrcoef(near.T))
    inner = multivariate_normal(root @ np.full(6, shift / 2), 0.4 * root @ root.T)
    volume = np.ptp(problem.model.t0_mjd) * 2 * 4 * np.pi / scales.prod()
    ratios = np.zeros(len(found))
    ratios[: len(inside)] = inner.pdf((inside[:, :6] - centre) / scales) * volume / np.exp(inside[:, 6])
    assert abs(ratios.mean() - 1) < 4 * ratios.std() / np.sqrt(len(ratios)) < 0.1
