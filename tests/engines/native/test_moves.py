from functools import cache

import numpy as np
import pytest
from support import harness, importance, native, problems

from ptarate.engines.native.moves import APART, Move
from ptarate.engines.native.peaks import make_peaks

ROWS = 12_000
PEAKS = np.array([(55500, 0.3, 1.0), (53300, -0.9, 6.2), (56500, 0.9, 3.0)]), np.array([0.5, 1.0, 0.19])
PAIRED = (Move.SPLIT, Move.PAIR_STEP)  # among scattered bursts they seldom act
TOY = [move for move in Move if move not in (Move.AMPLITUDE, *APART, *PAIRED)]
CASES = [("toy", move) for move in TOY] + [("loud", move) for move in (*TOY, Move.AMPLITUDE)]
CASES += [("middleton", move) for move in (Move.HYPER, Move.RENEW, Move.AMPLITUDE)]
CASES += [("shaped loud", move) for move in (Move.HYPER, Move.RENEW, Move.AMPLITUDE)]
CASES += [("memory", move) for move in (Move.FITTED_BIRTH, Move.RESHAPE, Move.RENEW, Move.PEAK_REPLACE)]
CASES += [("close", move) for move in PAIRED]
NAMES = [f"{model}-{move.name.lower()}" for model, move in CASES]


@cache
def exact(model, beta):
    problem, rng = problems.problem(importance.weak_bursts(model)), np.random.default_rng(1)
    return problem, harness.draw_posterior(problem, rng, ROWS) if beta else importance.draw_prior(
        problem.model, rng, ROWS
    )


def run(problem, states, move, beta):
    return native.run(problem, states, move, beta, 150 if move in PAIRED else 25, make_peaks(problem, *PEAKS))


def applier(problem, move, beta):
    return lambda sample: run(problem, native.to_states(problem, sample), move, beta)


@pytest.mark.parametrize("beta", [0, 1], ids=["prior", "posterior"])
@pytest.mark.parametrize(("model", "move"), CASES, ids=NAMES)
def test_move_keeps_the_distribution(model, move, beta):
    problem, sample = exact(model, beta)
    harness.assert_keeps(problem, sample, applier(problem, move, beta))


@pytest.mark.parametrize(("model", "move"), CASES, ids=NAMES)
def test_the_running_likelihood_stays_the_true_one(model, move):
    problem, sample = exact(model, 1)
    states = native.to_states(problem, sample.take(slice(300)))
    after = run(problem, states, move, 1)
    np.testing.assert_allclose(
        states.head["log_likelihood"], importance.log_likelihood(problem, after), atol=1e-7, rtol=0
    )


@pytest.mark.parametrize("move", [Move.FITTED_STEP, Move.FITTED_BIRTH, Move.BIRTH])
def test_the_harness_sees_a_likelihood_at_the_wrong_power(move):
    problem, sample = exact("toy", 1)
    with pytest.raises(AssertionError, match="does not keep"):
        harness.assert_keeps(problem, sample, applier(problem, move, 0.75))


@pytest.mark.parametrize("move", [Move.PEAK_BIRTH, Move.PEAK_JUMP])
def test_the_harness_sees_peaks_drawn_about_one_place_and_weighed_about_another(monkeypatch, move):
    def misplaced(problem, places, radians, right=make_peaks):
        peaks = right(problem, places, radians)
        peaks["cos_theta"] *= 0.5
        return peaks

    monkeypatch.setitem(globals(), "make_peaks", misplaced)
    problem, sample = exact("toy", 0)
    with pytest.raises(AssertionError, match="does not keep"):
        harness.assert_keeps(problem, sample, applier(problem, move, 0))


def test_the_harness_sees_a_rate_that_is_a_fifth_too_high():
    problem, sample = exact("toy", 0)

    def faulty(sample):
        states = native.to_states(problem, sample)
        states.head["rate"] *= 1.2
        return run(problem, states, Move.BIRTH, 0)

    with pytest.raises(AssertionError, match="does not keep"):
        harness.assert_keeps(problem, sample, faulty)
