import numpy as np
import pytest
from scipy import stats
from support import problems

from ptarate.config.schema import BackgroundSettings
from ptarate.engines import sample
from ptarate.model.background import Background
from ptarate.model.signals.ramp import burst_residuals
from ptarate.simulation import background
from ptarate.simulation.truth import Truth

HYPER = {"log10_n0": -1.4625, "alpha": 0.4, "beta": -0.053, "z0": 1.2, "log10_m_star": 8.3}


@pytest.mark.parametrize("injected", ["modes", "stationary"])
def test_pulsar_pairs_follow_the_hellings_downs_curve_at_the_right_power(injected):
    array, rng = problems.analysis(array={"pulsars": 8, "toas": 200}).array, np.random.default_rng(0)
    grid = np.linspace(*array.span_mjd, 256, endpoint=False) * 86400
    window, modes = np.hanning(len(grid)), np.arange(8, 16, 2)
    process, spectra = Background(BackgroundSettings(modes=30), predicted=True), []
    for _ in range(120):
        drawn = (
            background.on_modes(process, array, -15, (), rng)
            if injected == "modes"
            else background.stationary(process, array, -15, (), rng)
        )
        even = np.array(
            [np.interp(grid, p.toas_s, values) for p, values in zip(array.pulsars, drawn, strict=True)]
        )
        # Second differences flatten the spectrum, so that the strong low frequencies do not leak.
        spectra.append(
            np.fft.rfft(np.diff(even, 2, prepend=0, append=0) * window)[:, modes]
            / (2 * np.sin(np.pi * modes / 256)) ** 2
        )
    years = array.span_s / (365.25 * 86400)
    variance = 1e-30 / (12 * np.pi**2) * (365.25 * 86400) ** 2 * (modes / years) ** (-13 / 3) / years
    scaled = np.concatenate(spectra / np.sqrt(variance * len(grid) * np.sum(window**2) / 2), axis=1)
    measured = (scaled @ scaled.conj().T).real / scaled.shape[1]
    pairs, error = np.triu_indices(8, 1), 1 / np.sqrt(2 * scaled.shape[1])
    x = (1 - array.positions @ array.positions.T)[pairs] / 2
    power = np.diag(measured).mean()
    assert power == pytest.approx(1, abs=0.1)
    assert np.abs(measured[pairs] / power - (1.5 * x * np.log(x) - x / 4 + 0.5)).max() < 4 * error < 0.14


def test_white_noise_has_the_injected_efac():
    analysis = problems.analysis(
        array={"toas": 500}, noise={"injected_efac": "prior"}, population={"count": 0}
    )
    drawn = [analysis.simulate(index) for index in range(3)]
    assert len({each.truth.efac for each in drawn}) == 3
    for each in drawn:
        assert stats.kstest(np.concatenate(each.residuals_s) / (1e-7 * each.truth.efac), "norm").pvalue > 1e-3


def test_a_merger_changes_nothing_else_in_the_data():
    quiet, loud = (
        problems.analysis("middleton", injection={"hyperparameters": HYPER, "count": n}) for n in (0, 1)
    )
    without, merger = quiet.simulate(0), loud.simulate(0)
    assert without.truth.derived == pytest.approx({"lambda": 0.0193, "log10_A": -14.352}, abs=5e-5)
    for pulsar, before, after in zip(
        loud.array.pulsars, without.residuals_s, merger.residuals_s, strict=True
    ):
        ramp = burst_residuals(pulsar.toas_s, pulsar.position, merger.truth.catalog)
        assert ramp.any()
        np.testing.assert_allclose(after - before, ramp, atol=1e-19)
    assert Truth.from_json(merger.truth.to_json()).to_json() == merger.truth.to_json()


def test_a_conditioned_ensemble_carries_the_weight_of_its_count():
    analysis = problems.analysis(array={"pulsars": 1, "toas": 12}, population={"count": 4})
    truths = [analysis.simulate(index).truth for index in range(400)]
    rates = np.linspace(0.01, 3, 500)
    cumulative = np.cumsum(stats.poisson.pmf(4, rates) / stats.poisson.cdf(6, rates))
    assert {len(truth.catalog) for truth in truths} == {4}
    drawn = [truth.derived["lambda"] for truth in truths]
    assert stats.kstest(drawn, lambda x: np.interp(x, rates, cumulative / cumulative[-1])).pvalue > 1e-3


@pytest.mark.parametrize(("modes", "warns"), [(14, True), (60, False)])
def test_a_stationary_background_gives_a_warning_with_few_modes_and_no_burst_with_enough(modes, warns):
    analysis = problems.analysis(
        "middleton",
        {"pulsars": 5, "toas": 500},
        background={"modes": modes, "injected": "stationary"},
        injection={"hyperparameters": HYPER, "count": 0},
        sampler={"native": {"max_moves": 30_000}},
    )
    posterior = sample(problems.problem(analysis))
    assert any("raise background.modes" in warning for warning in posterior.warnings) == warns
    assert warns or posterior.p_k[0] > 0.95
