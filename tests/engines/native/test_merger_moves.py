"""The harness, for the moves of whole mergers, and for those of the noise beside them."""

from functools import cache

import numpy as np
import pytest
from support import folded, harness, native, problems

from ptarate.engines.native.mergers import state
from ptarate.engines.native.mergers.moves import MergerMove
from ptarate.engines.native.mergers.peaks import make_peaks
from ptarate.engines.native.moves import Move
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
    """Draws of the prior, or resampled from those; and peaks about a few other draws."""
    problem, rng = problems.problem(analysis_of(case)), np.random.default_rng(1)
    sample = folded.draw_prior(problem, rng, POOL if beta else ROWS, earth=case == "red")
    earlier = native.to_states(problem, sample.take(slice(5))._replace(counts=np.zeros(5, int)))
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
        after = native.run_mergers(problem, states, [move], *settings, each=each)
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
        assert_keeps("white", MergerMove.PEAK_BIRTH, 0, peaks=peaks, each=40)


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
