from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from support.network import no_network  # noqa: F401
from support.pulsar_files import write_partim

from ptarate.base.errors import InputError
from ptarate.campaigns.analysis import Analysis
from ptarate.engines import sample
from ptarate.model.settings import parse_campaign
from ptarate.model.signals.ramp import burst_residuals

pytest.importorskip("pint.models")
pytestmark = pytest.mark.usefixtures("no_network")
installed = pytest.mark.skipif(not find_spec("pta_replicator"), reason="pta_replicator is not installed")

BURST = {"t0_mjd": 55200, "cos_theta": 0.3, "phi": 1.0, "psi": 0.4, "chirp_mass": 8e9, "distance_mpc": 55}
HYPER = {"log10_n0": -3, "alpha": 0, "beta": 2, "z0": 1.5, "log10_m_star": 8.5}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr("ptarate.data.readers.conversion._cache_folder", lambda: tmp_path / "cache")


def analysis_of(folder, pulsars=0, toas=40, **sections):
    for i in range(pulsars):
        write_partim(folder, f"J000{i}+0000", seed=i, toas=toas, error_us=0.1, site="coe")
    settings = {"array": {"path": folder}, "population": {"model": "toy"}, "simulator": "pta_replicator"}
    return Analysis(parse_campaign(settings | sections, folder))


def test_what_it_lacks_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("ptarate.simulation.replicator.find_spec", lambda name: None)
    with pytest.raises(InputError, match="folder of par and tim files"):
        analysis_of(tmp_path, array={"pulsars": 2, "toas": 20}).simulate(0)
    with pytest.raises(InputError, match=r"github\.com/bencebecsy/pta_replicator"):
        analysis_of(tmp_path, 1).check()
    monkeypatch.setattr("ptarate.simulation.replicator.find_spec", lambda name: name != "enterprise" or None)
    with pytest.raises(InputError, match=r"needs enterprise.*ptarate\[enterprise\]"):
        analysis_of(tmp_path).check()


@installed
def test_its_bursts_and_white_noise_are_those_of_the_native_simulator(tmp_path):
    sources = [BURST, BURST | {"phi": 4.0, "t0_mjd": 54000}]
    analysis = analysis_of(tmp_path, 2, toas=100, injection={"sources": sources}, noise={"injected_efac": 2})
    loud = analysis.simulate(0)
    quiet = analysis.replicator.simulate(replace(loud.truth, catalog=loud.truth.catalog[:0]), 0)
    for pulsar, both, noise in zip(analysis.array.pulsars, loud.residuals_s, quiet.residuals_s, strict=True):
        bursts = burst_residuals(pulsar.toas_s, pulsar.position, loud.truth.catalog)
        assert np.ptp(bursts) > 1e-6
        np.testing.assert_allclose(both - noise, bursts - bursts.mean(), atol=2e-9)
        assert noise.std() == pytest.approx(2e-7, rel=4 / np.sqrt(2 * len(noise)))
    assert not np.allclose(analysis.simulate(1).residuals_s[0], loud.residuals_s[0], atol=1e-8)


@installed
def test_a_fit_of_the_files_that_it_writes_recovers_burst_and_background(tmp_path):
    population = {"model": "middleton", "limits": {"log10_A": [-16, -13.5]}}
    injection = {"hyperparameters": HYPER, "sources": [BURST]}
    analysis = analysis_of(tmp_path / "in", 8, toas=120, population=population, injection=injection)
    truth = analysis.simulate(0).truth
    (out := tmp_path / "out").mkdir()
    with analysis.replicator.injected(truth, 0) as pulsars:
        for pulsar in pulsars:
            pulsar.write_partim(str(out / f"{pulsar.name}.par"), str(out / f"{pulsar.name}.tim"))

    fit = analysis_of(out, population=population, simulator="native", background={"modes": 30})
    posterior = sample(fit.problem([pulsar.residuals_s for pulsar in fit.array.pulsars]))
    assert posterior.converged
    assert posterior.p_k[0] < 0.01
    loud = posterior.sources["strain"] > truth.catalog["strain"][0] / 3
    found = {name: posterior.sources[name][loud] for name in ("t0_mjd", "cos_theta", "phi", "strain")}
    found["log10_A"] = posterior.draws["log10_A"]
    true = {name: truth.catalog[name][0] for name in truth.catalog.dtype.names} | dict(truth.derived)
    for name, values in found.items():
        print(f"{name}: {values.mean():.5g} ± {values.std():.2g}, injected {true[name]:.5g}")
        assert abs(values.mean() - true[name]) < 3.5 * values.std()
    assert found["t0_mjd"].std() < 100
    assert found["log10_A"].std() < 0.15
