"""Eryn's moves go through the shared harness, and each of Eryn's own faults, put back, fails it."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from eryn.moves import DistributionGenerate, Move
from eryn.prior import ProbDistContainer
from scipy import stats
from support.engines import Flat
from support.harness import assert_keeps, draw_posterior
from support.importance import Sample, draw_prior, weak_bursts
from support.problems import problem as problem_of

from ptarate.engines.eryn.ensemble import JUMPS, STEPS, Walkers, run_eryn
from ptarate.engines.eryn.library import Library
from ptarate.engines.eryn.moves.births import PriorBirth
from ptarate.engines.eryn.moves.gaussian import BurstStep, HyperStep, NoiseStep
from ptarate.engines.eryn.moves.split import SplitMerge
from ptarate.engines.eryn.moves.stretch import Stretch
from ptarate.engines.eryn.summary import as_draws
from ptarate.engines.eryn.target import SOURCES, Target

WALKERS, LESSONS = 3000, 200
MOVES = [*dict.fromkeys(STEPS), *(jump for jump, _ in JUMPS)]
# Mergers are too rare under middleton to test a source's moves.
CASES = [*product(["toy", "loud"], MOVES), ("middleton", HyperStep), ("middleton", NoiseStep)]


@cache
def case(model, distribution):
    problem, rng = problem_of(weak_bursts(model)), np.random.default_rng(1)
    if distribution == "prior":
        return replace(problem, likelihood=Flat()), draw_prior(problem.model, rng, WALKERS + LESSONS)
    return problem, draw_posterior(problem, rng, WALKERS + LESSONS, pool=100_000)


def as_walkers(target, sample):
    """One temperature of walkers at these states."""
    sources, cube, (first, last) = sample.catalogs, target.cube, target.model.t0_mjd
    leaves = np.zeros((*sources.shape, 7))
    leaves[..., 0], leaves[..., 1] = (
        (sources["t0_mjd"] - first) / (last - first),
        (sources["cos_theta"] + 1) / 2,
    )
    leaves[..., 2], leaves[..., 3] = sources["phi"] / (2 * np.pi), sources["psi"] / np.pi
    leaves[..., 4] = cube.strain_coordinate(np.log(sources["strain"]))
    for axis, name, scale in [(6, "mass_ratio", np.log), (5, "distance_mpc", np.asarray)]:
        low, high = (scale(cube.sources(np.where(np.arange(7) == axis, end, leaves))[name]) for end in (0, 1))
        leaves[..., axis] = np.clip((scale(sources[name]) - low) / np.maximum(high - low, 1e-300), 0, 1)
    efac = (sample.efac - target.model.efac[0]) / np.ptp(target.model.efac)
    return Walkers(leaves[None], sample.counts[None], target.population(sample.hyper, efac)[None])


def check(model, distribution, steps=(), jumps=(), iterations=8):
    problem, exact = case(model, distribution)
    target = Target(problem)
    library = Library(*as_walkers(target, exact.take(slice(LESSONS))))

    def move(sample):
        start, shares = as_walkers(target, sample), [(jump, 1.0) for jump in jumps]
        rng = np.random.default_rng(2)
        states, _ = run_eryn(rng, target, library, start, np.ones(1), 1, iterations, steps, shares)
        return Sample(*(values[0] for values in as_draws(target, Walkers(*(a[0] for a in states)))[:4]))

    assert_keeps(problem, exact.take(slice(LESSONS, None)), move)


@pytest.mark.parametrize(("model", "move"), CASES)
@pytest.mark.parametrize("distribution", ["prior", "posterior"])
def test_keeps_the_distribution(model, distribution, move):
    kind = "steps" if move in STEPS else "jumps"
    check(model, distribution, **{kind: [move]}, iterations=30 if move is SplitMerge else 8)


def test_swaps_keep_the_posterior_beside_the_prior():
    (problem, cold), (_, hot) = case("toy", "posterior"), case("toy", "prior")
    target = Target(problem)

    def swap(sample):
        start = Walkers(
            *map(np.concatenate, zip(as_walkers(target, sample), as_walkers(target, hot), strict=True))
        )
        library = Library(*(array[:, :LESSONS] for array in start))
        states, _ = run_eryn(
            np.random.default_rng(2), target, library, start, np.array([1.0, 0]), 1, 1, (), ()
        )
        return Sample(*(values[0] for values in as_draws(target, Walkers(*(a[0] for a in states)))[:4]))

    assert_keeps(problem, cold, swap)


class NeverEmpty(PriorBirth):
    fix_logp_gibbs = Move.fix_logp_gibbs


class EveryDimension(Stretch):
    def factors_where(self, valid, factors):
        return super().factors_where(valid, (7 * self.target.slots - 1) * np.log(self.zz))


class NoJacobian(SplitMerge):
    def _log_area(self, amplitude):
        return 3 * super()._log_area(amplitude)


def every_leaf(target, library):
    tilted = stats.beta(3, 1)
    tilted.random_state = 1
    proposal = ProbDistContainer({axis: tilted if axis == 0 else stats.uniform() for axis in range(7)})
    return DistributionGenerate({SOURCES: proposal}, gibbs_sampling_setup=SOURCES)


@pytest.mark.parametrize(
    ("fault", "sign"),
    [
        ({"jumps": [NeverEmpty]}, "k = 0"),
        ({"steps": [EveryDimension]}, "keep"),
        ({"steps": [every_leaf], "iterations": 30}, "epoch"),
        ({"jumps": [NoJacobian], "iterations": 30}, "keep"),
    ],
)
def test_a_planted_fault_fails(fault, sign):
    with pytest.raises(AssertionError, match=sign):
        check("toy", "prior", **fault)


def test_the_prior_holds_the_factorial_and_the_truncation():
    problem, _ = case("toy", "prior")
    target, n = Target(problem), 20_000
    population = target.population(np.tile([2.5, 1.0, 1.0, 0.0], (n, 1)), np.full(n, 0.5))
    leaves = np.random.default_rng(1).random((1, n, 3, 7))
    for k in range(4):
        density = np.exp(target.logpdf(*Walkers(leaves, np.full((1, n), k), population[None]).branches()))
        expected = stats.poisson.pmf(k, 2.5) / stats.poisson.cdf(3, 2.5)
        assert density.mean() == pytest.approx(expected, abs=4 * density.std() / np.sqrt(n) + 1e-12)


@pytest.mark.parametrize("move", [Stretch, BurstStep])
def test_angles_cross_their_seam(move):
    problem, exact = case("toy", "prior")
    target, rng = Target(problem), np.random.default_rng(1)
    start = as_walkers(target, exact.take(exact.counts == 1))
    start.leaves[..., 2:4] = rng.normal(0, 0.01, start.leaves[..., 2:4].shape) % 1
    states, _ = run_eryn(rng, target, Library(*start), start, np.ones(1), 1, 1, [move], ())
    before, after = start.leaves[0, :, 0, 2:4], states.leaves[0, 0, :, 0, 2:4]
    assert np.all((after >= 0) & (after <= 1))
    assert np.all(np.mean(np.abs(after - before) > 0.9, axis=0) > 0.01)
