"""The harness, for the moves of red noise, the Earth term, the spectrum and glitches, and for others beside them."""

from functools import cache

import numpy as np
import pytest
from support import folded, harness, importance, native, problems

from ptarate.engines.native.moves import Move
from ptarate.engines.native.peaks import point_of
from ptarate.engines.native.proposals import learn

ROWS, POOL = 6000, 120_000
DOMAIN = {"chirp_mass": [1e9, 6e9], "distance_mpc": [300, 900]}
GLITCHES = {"rate_per_year": 0.025, "log10_slope": [-15.5, -14.1], "max_count": 3}
RED = {"log10_A": [-15.2, -14.0], "gamma": [2, 4.5]}
SHAPED = {
    "log10_A": {"dist": "norm", "loc": -15, "scale": 0.2},
    "gamma": {"dist": "beta", "a": 5, "b": 2, "scale": 5},
}
OF_GLITCHES = (Move.GLITCH_BIRTH, Move.FITTED_GLITCH_BIRTH, Move.GLITCH_STEP, Move.GLITCH_SWAP)
OF_PROCESSES = (Move.RED_SWEEP, Move.EARTH_TERM, Move.SPECTRUM_STEP)
CASES = [("red", move) for move in (*OF_PROCESSES, *OF_GLITCHES, Move.FITTED_BIRTH)]
CASES += [("free", move) for move in (Move.EARTH_TERM, Move.SPECTRUM_STEP, Move.EFAC)]
CASES += [("amplitude", move) for move in (Move.SPECTRUM_STEP, Move.FITTED_GLITCH_BIRTH, Move.EFAC)]
CASES += [("shaped", Move.SPECTRUM_STEP)]
CASES += [("tied", Move.AMPLITUDE), *(("white", move) for move in (*OF_GLITCHES, Move.FITTED_STEP))]
NAMES = [f"{case}-{move.name.lower()}" for case, move in CASES]


def analysis_of(case):
    if case == "tied":
        population = {"model": str(problems.EXAMPLES / "loud_mergers.py"), "domain": DOMAIN}
        sections = {"background": {"modes": 3}, "noise": {"red_noise": RED, "glitches": False}}
        return folded.release_analysis(3, 30, 1200, (5, 2, 3), population=population, **sections)
    if case == "red":
        background = {"modes": 3, "priors": {"log10_A": [-15.2, -14.3], "gamma": [3, 4.5]}}
        sections = {"background": background, "noise": {"red_noise": RED, "glitches": GLITCHES}}
        return folded.release_analysis(3, 30, 500, (5, 2, 3), population={"domain": DOMAIN}, **sections)
    background = {
        "free": {"modes": 5, "spectrum": "free", "priors": {"log10_rho": [-7.6, -7.0]}},
        "amplitude": {"modes": 4, "priors": {"log10_A": [-15.5, -14.5]}},
        "shaped": {"modes": 4, "priors": SHAPED},
        "white": {},
    }[case]
    population, noise = {"domain": DOMAIN, "max_sources": 2}, {"efac": [0.85, 1.15], "glitches": GLITCHES}
    array = {"pulsars": 3, "toas": 30, "precision_ns": 500}
    return problems.analysis("toy", array, population=population, background=background, noise=noise)


@cache
def exact(case, beta):
    """Draws of the prior, or resampled from those; and proposals learned from yet another distribution."""
    problem, rng = problems.problem(analysis_of(case)), np.random.default_rng(1)
    sample = folded.draw_prior(
        problem, rng, POOL if beta else ROWS, earth=case in ("red", "free", "tied", "shaped")
    )
    earlier = native.to_states(problem, sample.take(slice(12)))
    proposals = learn(problem, earlier, point_of(problem, earlier, 0, 0))
    if beta:
        values = beta * native.log_likelihood(problem, sample)
        weights = np.exp(values - values.max()) / np.exp(values - values.max()).sum()
        assert 1 / (weights @ weights) > ROWS, "the data are too informative for importance sampling"
        sample = sample.take(rng.choice(POOL, ROWS, p=weights))
    return problem, sample, proposals


def assert_keeps(case, move, beta, power=None, proposals=None):
    problem, sample, learned = exact(case, beta)
    steps = 4 if move in (Move.RED_SWEEP, Move.EARTH_TERM) else 16

    def apply(sample):
        states = native.to_states(problem, sample)
        after = native.run(
            problem, states, move, beta if power is None else power, steps, None, proposals or learned
        )
        np.testing.assert_allclose(
            states.head["log_likelihood"], native.log_likelihood(problem, after), atol=1e-7, rtol=0
        )
        return after

    harness.assert_keeps(problem, sample, apply, native.log_likelihood)


@pytest.mark.parametrize("beta", [0, 1], ids=["prior", "posterior"])
@pytest.mark.parametrize(("case", "move"), CASES, ids=NAMES)
def test_move_keeps_the_distribution(case, move, beta):
    assert_keeps(case, move, beta)


def test_the_earth_term_is_exact_at_any_power_of_the_likelihood():
    assert_keeps("red", Move.EARTH_TERM, 0.4)


@pytest.mark.parametrize("move", [Move.RED_SWEEP, Move.SPECTRUM_STEP])
def test_move_keeps_the_distribution_before_anything_is_learned(move):
    assert_keeps("red", move, 1, proposals=learn(exact("red", 1)[0]))


@pytest.mark.parametrize("move", [*OF_PROCESSES, Move.FITTED_GLITCH_BIRTH, Move.GLITCH_STEP])
def test_the_harness_sees_a_likelihood_at_the_wrong_power(move):
    with pytest.raises(AssertionError, match="does not keep"):
        assert_keeps("red", move, 1, power=0.4)


def test_averaging_over_the_earth_term_gives_the_marginal_likelihood():
    problem, sample, _ = exact("red", 1)
    terms = folded.draw_prior(problem, np.random.default_rng(3), 20_000, earth=True).earth
    for row in np.argsort(sample.spectrum[:, 0])[[600, 900, 1200]]:  # louder backgrounds need more terms
        marginal = problem.fast.log_likelihood(folded.points_of(problem, sample.take([row])))[0]
        given = native.log_likelihood(problem, sample.take(np.full(len(terms), row))._replace(earth=terms))
        mean, error = importance.mean_and_error(np.exp(given - marginal), np.full(len(terms), 1 / len(terms)))
        assert abs(mean - 1) < 4 * error < 0.1 < np.std(given) / 2


def test_an_unknown_move_is_an_error():
    problem, sample, _ = exact("white", 0)
    with pytest.raises(ValueError, match="no such move"):
        native.run(problem, native.to_states(problem, sample.take([0])), len(Move), 1, steps=1)
