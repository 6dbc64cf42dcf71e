"""The signals `memory` and `merger`, against published values and against phenomxpy."""

import numpy as np
import pytest
from support import phenomt, problems

from ptarate.base.errors import InputError
from ptarate.model.catalog import SOURCE
from ptarate.model.constants import DAY_S, MPC_S
from ptarate.model.signals import waveform
from ptarate.model.signals.memory import Memory, symmetric_ratio, total_mass_s
from ptarate.model.signals.merger import Merger
from ptarate.model.signals.ramp import Ramp

PULSAR = np.array([0.6, 0, -0.8])
ANGLES = {"cos_theta": 0.3, "phi": 1.0, "psi": 0.4, "cos_inclination": 0.5, "phase": 0.7}
BINARY = {"t0_mjd": 56000, "chirp_mass": 5e9, "distance_mpc": 400, "mass_ratio": 4} | ANGLES


def catalog(**changes):
    found = np.zeros(1, SOURCE)
    for name, value in (BINARY | changes).items():
        found[name] = value
    return found


def energy(mass_ratio):
    """From the strain of an edge-on binary."""
    return (
        Memory().strain(1e9, 100, mass_ratio, 0)
        * 100
        * MPC_S
        / total_mass_s(1e9, 100.0, mass_ratio)
        * 24
        / 17
    )


@pytest.mark.parametrize(
    ("mass_ratio", "radiated"), [(1.0, 0.0473), (2.0, 0.0363), (4.0, 0.0193), (7.0, 0.0104)]
)
def test_the_memory_has_the_energy_radiated(mass_ratio, radiated):
    assert energy(mass_ratio) == pytest.approx(radiated, rel=0.002)


@pytest.mark.parametrize("mass_ratio", [1.0, 3.0, 9.0, 14.0, 20.0])
def test_the_memorys_step_is_the_whole_mergers(mass_ratio):
    late = waveform.series(np.array([400.0, 401.0]), symmetric_ratio(mass_ratio))[1]
    assert energy(mass_ratio) == pytest.approx(late[1] - late[0], rel=0.005)


def test_the_memory_is_larger_than_the_papers():
    ratios = Memory().strain(1e9, 300, [1, 7], 0.5) / Ramp().strain(1e9, 300, [1, 7])
    assert ratios.round(1).tolist() == [3.3, 1.7]


@pytest.mark.parametrize(
    ("mass_ratio", "waves", "memories"),
    [
        (
            1,
            [1.3282 + 2.1107j, 1.7274 + 0.7590j, -0.1023 + 1.1100j, 0.0966 - 0.2890j],
            [-12.515, -1.901, 0, 0.774],
        ),
        (
            4,
            [1.1803 - 0.9426j, 1.1752 - 0.1831j, -0.0703 + 0.7656j, 0.2152 + 0.0002j],
            [-7.932, -1.079, 0, 0.339],
        ),
    ],
)
def test_reference_series(mass_ratio, waves, memories):
    wave, memory = waveform.series(np.array([-1000.0, -100, 0, 20]), symmetric_ratio(float(mass_ratio)))
    # A fine quadrature of phenomxpy itself lies up to 3e-4 from these values of W, so it is the closer test.
    np.testing.assert_allclose(wave, waves, atol=3e-4, rtol=0)
    exact = phenomt.wave_and_memory(np.array([-1000.0, -100, 0, 20]), float(mass_ratio))[0]
    np.testing.assert_allclose(wave, exact, atol=1e-4, rtol=0)
    np.testing.assert_allclose(memory.round(3), memories, atol=1e-9, rtol=0)


def test_reference_delays():
    toas_s = np.array([55000, 55900, 57000]) * DAY_S
    whole, turned = (Merger().delay(toas_s, PULSAR, catalog(phase=0.7 + x)) * 1e9 for x in (0, np.pi / 2))
    assert whole.round(1).tolist() == [411.4, 14.1, -902.7]
    assert ((whole - turned) / 2).round(1).tolist() == [43.7, -36.0, 0]


@pytest.mark.parametrize(
    "changes",
    [{"chirp_mass": 1e10, "mass_ratio": 1}, {"chirp_mass": 1e9, "mass_ratio": 16.5, "cos_inclination": -0.9}],
)
def test_the_delay_is_phenomxpys(changes):
    toas_s, source = np.linspace(53000, 58600, 900) * DAY_S, catalog(**changes)
    delays = np.column_stack(
        [Merger().delay(toas_s, PULSAR, source), phenomt.delay(toas_s, PULSAR, source[0])]
    )
    x = np.linspace(-1, 1, len(toas_s))
    found, right = delays.T - np.polynomial.polynomial.polyval(
        x, np.polynomial.polynomial.polyfit(x, delays, 2)
    )
    assert np.linalg.norm(found - right) < 1e-3 * np.linalg.norm(right)


@pytest.mark.parametrize(("chirp_mass", "share", "years"), [(3e9, 0.56, 2.5), (1e10, 1.5, 5)])
def test_the_pulsar_term_is_a_large_slow_tone(chirp_mass, share, years):
    source = BINARY | {"t0_mjd": 55739, "chirp_mass": chirp_mass, "mass_ratio": 2}
    array = {"pulsars": 300, "toas": 120, "span_mjd": [53000, 58479]}
    analyses = [
        problems.analysis(
            array=array, signal={"model": "merger", "pulsar_term": on}, injection={"sources": [source]}
        )
        for on in (False, True)
    ]
    without, with_it = (np.array(each.simulate(0).residuals_s) for each in analyses)
    pulsars, truth = analyses[0].array.pulsars, analyses[0].draw_truth(0).catalog
    earth = [Merger().delay(pulsar.toas_s, pulsar.position, truth) for pulsar in pulsars]

    def fitted(delays):
        times = [(pulsar.toas_s - pulsar.toas_s.mean()) / (365.25 * DAY_S) for pulsar in pulsars]
        return np.array([y - np.polyval(np.polyfit(x, y, 2), x) for x, y in zip(times, delays, strict=True)])

    term = fitted(with_it - without)
    assert term.std() / fitted(earth).std() == pytest.approx(share, rel=0.2)
    crossings = np.median(np.count_nonzero(np.diff(np.sign(term)), axis=1))
    assert 2 * 15 / crossings == pytest.approx(years, rel=0.25)


@pytest.mark.parametrize(
    ("signal", "domain", "message"),
    [
        ("ramp", {"cos_inclination": 0}, "ramp fixes it"),
        ("memory", {"cos_inclination": 1}, "face-on"),
        ("memory", {"cos_inclination": [0, 60]}, "not an angle"),
        ("merger", {"mass_ratio": [1, 100]}, "population.domain.mass_ratio reaches 100"),
        ("merger", {"t0_mjd": [40000, 50000]}, "could show no merger"),
        ("memory", {"t0_mjd": [59000, 60000]}, "could show no merger"),
    ],
)
def test_a_domain_without_meaning_is_refused(signal, domain, message):
    with pytest.raises(InputError, match=message):
        problems.analysis(signal={"model": signal}, population={"domain": domain})


def test_the_rate_follows_epochs_past_the_last_toa():
    models = [
        problems.analysis(
            "middleton", signal={"model": "merger"}, population={"domain": {"t0_mjd": ends}}
        ).model
        for ends in ([52000, 60000], [52000, 64000])
    ]
    hyper = models[0].draw_hyper(np.random.default_rng(0))
    (short, amplitude, _), (long, same, _) = (model.derive(hyper) for model in models)
    assert (long / short, same) == pytest.approx((1.5, amplitude))


def test_a_truth_has_the_fields_of_its_signal():
    source = {name: value for name, value in BINARY.items() if name != "phase"}
    truths = [
        problems.analysis(signal={"model": name}, injection={"sources": [source]}).draw_truth(0)
        for name in ("ramp", "memory", "merger")
    ]
    assert [truth.catalog.dtype.names[8:] for truth in truths] == [
        (),
        ("cos_inclination",),
        ("cos_inclination", "phase"),
    ]
    for truth in truths:
        assert type(truth).from_json(truth.to_json()).catalog == truth.catalog
