import numpy as np
import pytest
from support import importance, problems

from ptarate.engines import sample
from ptarate.engines.draws import Draws, build_posterior, position_diagnostics
from ptarate.likelihood.interface import Points

SHORT = {"chains": 2, "native": {"warmup": 3000, "block": 3000, "max_moves": 100}}


def prior_draws(problem):
    drawn = importance.draw_prior(problem.model, np.random.default_rng(0), 4000)
    return Draws(*(values.reshape(4, 1000, *values.shape[1:]) for values in drawn[:4]))


@pytest.mark.parametrize(("field", "value"), [("cos_theta", -0.3), ("phi", 4.0), ("t0_mjd", 56500)])
def test_chains_that_disagree_on_a_fainter_bursts_place_have_not_converged(field, value):
    problem = problems.problem(problems.analysis(population={"count": 2}))
    draws, rng = prior_draws(problem), np.random.default_rng(1)
    for j, snr in enumerate((200, 10)):
        draws.catalogs["strain"][..., j] = 1e-16 * (snr + rng.standard_normal((4, 1000)))
        for name, centre, width in (("t0_mjd", 55000, 600), ("cos_theta", 0.3, 1), ("phi", 2, 1)):
            draws.catalogs[name][..., j] = centre + width / snr * rng.standard_normal((4, 1000))
    assert max(found.rhat for found in position_diagnostics(problem, draws).values()) < 1.01
    draws.catalogs[field][0, :, 1] = value
    assert any("R-hat of the bursts'" in reason for reason in build_posterior(problem, draws).reasons)


@pytest.mark.parametrize("kind", ["toy", "middleton", "red"])
@pytest.mark.parametrize(("scale", "warns"), [(1, False), (2, True)])
def test_errors_that_are_too_small_get_a_warning(kind, scale, warns):
    if kind == "red":
        analysis = problems.red_noise_analysis(sampler=SHORT)
    else:
        analysis = problems.analysis(kind, {"precision_ns": 1000}, noise={"efac": 1}, sampler=SHORT)
    problem = analysis.problem([scale * residuals for residuals in analysis.simulate(0).residuals_s])
    assert any("does not fit" in warning for warning in sample(problem).warnings) == warns


def test_chi2_is_the_timing_fits_under_white_noise():
    analysis = problems.analysis()
    residuals, point = (
        analysis.simulate(0).residuals_s,
        problems.prior_points(analysis.model, np.random.default_rng(0), [0]),
    )
    expected = sum(
        np.linalg.lstsq(p.design, r / 1e-7)[1][0]
        for p, r in zip(analysis.array.pulsars, residuals, strict=True)
    )
    assert analysis.problem(residuals).fast.chi2(Points(*point)) == pytest.approx(
        expected / point.efac[0] ** 2
    )


def test_strains_that_rounding_would_spoil_get_a_warning():
    problem = problems.problem(problems.analysis(population={"count": 1}))
    draws = prior_draws(problem)
    assert not any("rounding" in warning for warning in build_posterior(problem, draws).warnings)
    draws.catalogs["strain"] = 1e-8
    assert any("rounding" in warning for warning in build_posterior(problem, draws).warnings)
