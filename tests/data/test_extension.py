from dataclasses import replace

import numpy as np
import pytest
from support import folded, problems
from support.real_data import real_folder

from ptarate.campaigns.forecast_setup import set_up
from ptarate.config.schema import NoiseSettings
from ptarate.data.array import Array
from ptarate.data.extension import extend_array
from ptarate.data.noise.terms import noise_terms
from ptarate.data.readers.folder import read_array
from ptarate.model.constants import YEAR_S
from ptarate.model.settings import parse_campaign


def whole_model(toas_s, frequencies_mhz, backends):
    """Spin, position, proper motion, DM with two derivatives, FD and a jump, in the scales of a par file."""
    t, orbit = toas_s - 50_000 * 86400, 2 * np.pi * toas_s / YEAR_S + 1
    dispersion = frequencies_mhz**-2.0
    columns = [t**0, t, t**2, np.sin(orbit), np.cos(orbit), t * np.sin(orbit), t * np.cos(orbit)]
    columns += [dispersion, dispersion * t, dispersion * t**2, np.log(frequencies_mhz), backends == "new"]
    return np.column_stack(columns)


def test_the_timing_model_goes_on_and_each_repeated_window_gets_its_own_parameter():
    pulsar, rng = (
        problems.analysis(array={"pulsars": 1, "toas": 300}).array.pulsars[0],
        np.random.default_rng(1),
    )
    frequencies, backends = rng.uniform(700, 3000, 300), np.where(np.arange(300) < 150, "old", "new")
    backends[::7] = "odd"
    window = np.isin(np.arange(300), (280, 281, 282))
    design = np.column_stack([whole_model(pulsar.toas_s, frequencies, backends), window * frequencies**-2.0])
    pulsar = replace(
        pulsar, frequencies_mhz=frequencies, backends=backends, design=design, errors_s=frequencies * 1e-10
    )
    (longer,) = extend_array(Array((pulsar,)), 9).pulsars

    recent = pulsar.toas_s > pulsar.toas_s[-1] - 3 * YEAR_S
    assert abs(len(longer.toas_s) - 300 - 3 * recent.sum()) <= 1 and np.all(np.diff(longer.toas_s) > 0)
    assert longer.toas_s[-1] - pulsar.toas_s[-1] == pytest.approx(9 * YEAR_S, abs=30 * 86400)
    assert set(longer.backends[300:]) == {"new", "odd"}
    np.testing.assert_array_equal(longer.errors_s, longer.frequencies_mhz * 1e-10)
    expected = whole_model(longer.toas_s, longer.frequencies_mhz, longer.backends)
    assert np.all(np.abs(longer.design[:, :12] - expected) < 1e-7 * np.abs(expected).max(axis=0))
    windows = longer.design[:, 12:] != 0
    assert windows.sum(axis=0).tolist() == [3] * 4 and windows.sum(axis=1).max() == 1


def test_the_epochs_and_the_modes_follow_but_not_a_pulsar_that_was_dropped():
    first, *others = folded.release_analysis(3, red_modes=(12, 3, 7)).array.pulsars
    columns = ("toas_s", "residuals_s", "errors_s", "frequencies_mhz", "backends", "design")
    array = Array((replace(first, **{name: getattr(first, name)[:30] for name in columns}), *others))
    content = {
        "population": {"model": "middleton"},
        "background": {"modes": 7},
        "array": {"extend_years": 15.4},
    }
    setup = set_up(parse_campaign(content), array, None)
    analysis = setup.analysis
    assert len(analysis.array.pulsars[0].toas_s) == 30 and first.name in setup.warnings[-1]
    assert analysis.model.t0_mjd == analysis.array.span_mjd and setup.reference.t0_mjd == (53000, 58600)
    assert [noise.red.modes for noise in analysis.noise] == [24, 6, 14]
    assert (analysis.model.background.modes, analysis.model.noise.red_noise.modes) == (14, 60)


@pytest.mark.parametrize(("name", "pulsar"), [("epta_dr2", "J1738+0333"), ("ng15_sample", "J0406+3039")])
def test_a_real_pulsar_keeps_its_spin_terms_and_its_noise(name, pulsar):
    array = read_array(real_folder(name), [pulsar])
    longer = extend_array(array, 6)
    toas_s, design = longer.pulsars[0].toas_s, longer.pulsars[0].design
    spin = np.vander((toas_s - toas_s.mean()) / np.ptp(toas_s), 3)
    design = design / np.linalg.norm(design, axis=0)
    assert np.abs(spin - design @ np.linalg.lstsq(design, spin)[0]).max() < 1e-4
    (before,), (after,) = (noise_terms(each, NoiseSettings()) for each in (array, longer))
    assert set(after.variance_s2) == set(before.variance_s2)
    assert after.basis_s.shape[1] == pytest.approx(
        before.basis_s.shape[1] * longer.span_s / array.span_s, abs=2
    )
    assert (after.epoch >= 0).mean() == pytest.approx((before.epoch >= 0).mean(), abs=0.02)
