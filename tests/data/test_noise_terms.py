"""Each noise term against the same signal in enterprise or enterprise_extensions. A new term adds one of CASES."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from ptarate.config.schema import NoiseSettings
from ptarate.data.array import Array, Pulsar
from ptarate.data.chi2 import whitened_chi2
from ptarate.data.noise.terms import noise_terms
from ptarate.data.readers.feather import read_pulsar, write_pulsar
from ptarate.data.solar_wind import unit_dm
from ptarate.data.whitening import weigh
from ptarate.simulation.realization import draw_noise

pytest.importorskip("enterprise")
pytest.importorskip("enterprise_extensions")
from enterprise.signals import deterministic_signals, gp_signals, signal_base, utils, white_signals
from enterprise.signals.parameter import Constant, function
from enterprise.signals.selections import Selection
from enterprise_extensions.chromatic import chromatic, solar_wind

NAME, DAY_S = "J0001+0001", 86400.0
BACKENDS = ("PDFB_20CM", "PDFB_40CM", "UWL_sbA", "UWL_sbE", "UWL_PDFB_20CM")


def observed():
    """60 observations of 8 TOAs. Each spreads over 1.4 s, so that the ECORRs' epochs overlap without nesting."""
    rng = np.random.default_rng(1)
    toas = (np.sort(rng.uniform(54000, 57000, 60))[:, None] * DAY_S + np.arange(8) * 0.2).ravel()
    year = 2 * np.pi * toas / (365.25 * DAY_S)
    earth = (
        499 * (1 + 0.017 * np.cos(year))[:, None] * np.column_stack([np.cos(year), np.sin(year), 0 * year])
    )
    position = np.array([np.cos(0.1), 0, np.sin(0.1)])
    frequencies = rng.choice([700.0, 800, 1300, 1500, 3000, 3200], len(toas))
    backends = rng.choice(BACKENDS, len(toas))
    backends[:40] = BACKENDS[0]  # so that the groups' spans differ from the pulsar's
    frequencies[:24] = 1400
    return earth, Pulsar(
        name=NAME,
        position=position,
        toas_s=toas,
        residuals_s=np.zeros(len(toas)),
        errors_s=rng.uniform(0.5e-6, 2e-6, len(toas)),
        frequencies_mhz=frequencies,
        backends=backends,
        design=np.vander((toas - toas.mean()) / np.ptp(toas), 3),
        selections={"(-x y)": np.arange(len(toas)) % 16 < 11},
        solar_wind_dm=unit_dm(-earth, position),
    )


EARTH, PULSAR = observed()
SPAN_S, FREQUENCIES, MASK = np.ptp(PULSAR.toas_s), PULSAR.frequencies_mhz, PULSAR.selections["(-x y)"]
UWL = np.char.find(PULSAR.backends, "UWL") >= 0


def on(rows):
    return Selection(lambda toas: {"part": rows})


def having(part):
    return np.char.find(PULSAR.backends, part) >= 0


def law(log10_A=-12.5, gamma=2.5):
    return utils.powerlaw(log10_A=Constant(log10_A), gamma=Constant(gamma))


def keys(prefix, log10_A=-12.5, gamma=2.5):
    return {f"{prefix}log10_A": log10_A, f"{prefix}gamma": gamma}


def ecorr(rows, value, name="ecorr"):
    return gp_signals.EcorrBasisModel(log10_ecorr=Constant(value), selection=on(rows), name=name)


def achromatic(modes, rows=None, **options):
    options |= {} if rows is None else {"selection": on(rows)}
    return gp_signals.FourierBasisGP(law(), components=modes, **options)


def process(basis, name="process", **options):
    return gp_signals.BasisGP(law(**options), basis, name=name)


def delay(waveform):
    return deterministic_signals.Deterministic(waveform, name="delay")


def dip(index):
    shape = {"log10_Amp": -5.0, "t0": 55000.0, "log10_tau": 2.0, "sign_param": -1.0, "idx": index}
    return delay(chromatic.chrom_exp_decay(**shape))


def dip_keys(prefix):
    return {f"{prefix}_log10_Amp": -5, f"{prefix}_t0": 55000, f"{prefix}_log10_tau": 2}


@function
def gaussian(toas, freqs):
    """Neither library has this shape, so it is written out."""
    return 1e-5 * np.exp(-((toas - 55500 * DAY_S) ** 2) / (2 * (100 * DAY_S) ** 2)) * (1400 / freqs) ** 2


def system_noise(rows):
    span_s = np.ptp(PULSAR.toas_s[rows])
    modes = int(span_s / (30 * DAY_S))
    basis = utils.createfourierdesignmatrix_red(nmodes=modes, fmax=1 / (30 * DAY_S))
    return gp_signals.BasisGP(law(), basis, selection=on(rows), name="system")


def modes(period_days):
    return int(SPAN_S / (period_days * DAY_S))


DR3, DR3_ECORR = {"basis_ecorr_all_uwl_log10_ecorr": -9}, lambda: ecorr(UWL, -9.0)
DM, SCATTERING = utils.createfourierdesignmatrix_dm, utils.createfourierdesignmatrix_chromatic
# The keys of a term, and what makes enterprise's signal for it.
CASES = {
    "old EQUAD": ({"log10_equad": -6}, lambda: white_signals.TNEquadNoise(Constant(-6.0))),
    "EQUAD outside": (
        {"UWL_sbA_log10_tnequad": -5.5},
        lambda: white_signals.TNEquadNoise(Constant(-5.5), on(having("sbA"))),
    ),
    "EQUAD inside": (
        {"log10_t2equad": -6},
        lambda: white_signals.TNEquadNoise(Constant(-6 + np.log10(1.2))),
    ),
    "masked EQUAD": (
        {"(-x y)_log10_tnequad": -6},
        lambda: white_signals.TNEquadNoise(Constant(-6.0), on(MASK)),
    ),
    "masked EFAC": (
        {"(-x y)_efac": 2},
        lambda: white_signals.MeasurementNoise(Constant(1.2 * np.sqrt(3)), selection=on(MASK), name="more"),
    ),
    "ECORR": ({"UWL_sbA_log10_ecorr": -5.5}, lambda: ecorr(having("sbA"), -5.5)),
    "masked ECORR": ({"(-x y)_log10_ecorr": -5.5}, lambda: ecorr(MASK, -5.5)),
    "overlapping ECORRs": (
        {
            "basis_ecorr_all_uwl_log10_ecorr": -5.9,
            "basis_ecorr_all_dr2_log10_ecorr": -5.8,
            "basis_ecorr_40CM_log10_ecorr": -5.7,
            "basis_ecorr_20CM_uwl_log10_ecorr": -5.6,
            "basis_ecorr_10CM_uwl_log10_ecorr": -5.5,
            "basis_ecorr_group_PDFB_20CM_log10_ecorr": -5.4,
            "basis_ecorr_UWL_sbE_log10_ecorr": -5.3,
        },
        lambda: (
            ecorr(UWL, -5.9, "a")
            + ecorr(~UWL, -5.8, "b")
            + ecorr(~UWL & (FREQUENCIES < 960), -5.7, "c")
            + ecorr(UWL & (FREQUENCIES > 960) & (FREQUENCIES < 2048), -5.6, "d")
            + ecorr(UWL & (FREQUENCIES > 2048), -5.5, "e")
            + ecorr(having("PDFB_20CM"), -5.4, "f")
            + ecorr(having("UWL_sbE"), -5.3, "g")
        ),
    ),
    "red": (keys("rn_") | {"red_components": 7}, lambda: achromatic(7)),
    "red of NANOGrav 11": (keys(""), lambda: achromatic(30)),
    "red of PPTA DR3": (keys("red_noise_") | DR3, lambda: achromatic(modes(240)) + DR3_ECORR()),
    "fast red": (keys("hf_noise_"), lambda: achromatic(modes(30))),
    "DM of TempoNest": (
        keys("dm_gp_", -11),
        lambda: process(utils.createfourierdesignmatrix_dm_tn(nmodes=30), log10_A=-11),
    ),
    "DM of PPTA DR2": (keys("dm_gp_") | {"nmodel": 0.3}, lambda: process(DM(nmodes=30))),
    "DM of PPTA DR3": (keys("dm_gp_") | DR3, lambda: process(DM(nmodes=modes(60))) + DR3_ECORR()),
    "DM on a par file's span": (
        keys("dm_gp_") | {"dm_gp_convention": "enterprise", "span_days": 4000},
        lambda: process(DM(nmodes=30, Tspan=4000 * DAY_S)),
    ),
    "scattering": (
        keys("cn_3.5_gp_") | {"chrom_components": 9},
        lambda: process(SCATTERING(nmodes=9, idx=3.5)),
    ),
    "scattering of PPTA DR3": (
        keys("chrom_gp_") | DR3,
        lambda: process(SCATTERING(nmodes=modes(240), idx=4)) + DR3_ECORR(),
    ),
    "low band": (keys("band_noise_low_"), lambda: achromatic(modes(60), FREQUENCIES <= 960)),
    "middle band": (
        keys("band_noise_mid_mid_"),
        lambda: achromatic(modes(60), abs(FREQUENCIES - 1500) < 500),
    ),
    "high band": (keys("band_noise_high_high_"), lambda: achromatic(modes(60), FREQUENCIES >= 2048)),
    "band of a par file": (
        keys("band_noise_(-x y)_") | {"band_noise_(-x y)_components": 8},
        lambda: achromatic(8, MASK, Tspan=SPAN_S),
    ),
    "system": (keys("group_noise_UWL_sb_"), lambda: system_noise(having("UWL_sb"))),
    "system of a par file": (
        keys("group_noise_(-x y)_")
        | {"group_noise_(-x y)_components": 8, "group_noise_(-x y)_span_days": 2000},
        lambda: achromatic(8, MASK, Tspan=2000 * DAY_S),
    ),
    "mean wind": ({"n_earth": 6}, lambda: delay(solar_wind.solar_wind(n_earth=6.0))),
    "varying wind": (
        keys("gp_sw_", -6, -1),
        lambda: process(
            solar_wind.createfourierdesignmatrix_solar_dm(nmodes=modes(60)), log10_A=-6, gamma=-1
        ),
    ),
    "dip of EPTA": (dip_keys("expd-1.0_54990_55010"), lambda: dip(1.0)),
    "dip of PPTA DR2": (dip_keys("dmexp_0"), lambda: dip(2.0)),
    "dip with an index": (dip_keys("0_magnexp_") | {"0_magnexp__idx": -0.8}, lambda: dip(-0.8)),
    "event of PPTA DR3": (
        {"dmgauss_log10_Amp": -5, "dmgauss_epoch": 55500, "dmgauss_log10_sigma": 2},
        lambda: delay(gaussian()),
    ),
    "event of PPTA DR2": (
        {"dm_gauss__log10_Amp": -5, "dm_gauss__t0": 55500, "dm_gauss__sigma": 100},
        lambda: delay(gaussian()),
    ),
    "annual": (
        {"dm1yr_log10_Amp": -6, "dm1yr_phase": 1.0},
        lambda: delay(chromatic.chrom_yearly_sinusoid(log10_Amp=-6.0, phase=1.0, idx=2)),
    ),
}


def with_terms(terms, pulsar=PULSAR):
    pulsar = replace(
        pulsar, noise_dictionary={f"{NAME}_{key}": v for key, v in ({"efac": 1.2} | terms).items()}
    )
    return pulsar, noise_terms(Array((pulsar,)), NoiseSettings())[0]


def our_likelihood(terms, residuals):
    pulsar, noise = with_terms(terms)
    return whitened_chi2(replace(pulsar, residuals_s=residuals), noise, SPAN_S).log_likelihood


class Observed(SimpleNamespace):
    __hash__ = object.__hash__


def their_likelihood(signal, residuals):
    planets = np.zeros((len(residuals), 9, 6))
    planets[:, 2, :3] = EARTH
    pulsar = Observed(
        name=NAME,
        toas=PULSAR.toas_s,
        residuals=residuals,
        toaerrs=PULSAR.errors_s,
        freqs=FREQUENCIES,
        backend_flags=PULSAR.backends,
        Mmat=PULSAR.design,
        pos=PULSAR.position,
        pos_t=np.tile(PULSAR.position, (len(residuals), 1)),
        planetssb=planets,
        sunssb=np.zeros((len(residuals), 6)),
    )
    model = gp_signals.TimingModel(use_svd=True) + white_signals.MeasurementNoise(Constant(1.2)) + signal
    return signal_base.PTA([model(pulsar)]).get_lnlikelihood({})


@pytest.mark.parametrize("case", CASES)
def test_differences_in_the_likelihood_are_those_of_enterprise(case):
    terms, make_signal = CASES[case]
    pulsar, noise = with_terms(terms)
    rng = np.random.default_rng(2)
    residuals = [
        np.zeros(len(MASK)),
        *(draw_noise(pulsar, noise, noise.red, 1, SPAN_S, rng) for _ in range(2)),
    ]
    ours = np.diff([our_likelihood(terms, each) for each in residuals])
    theirs = np.diff([their_likelihood(make_signal(), each) for each in residuals])
    without = np.diff([our_likelihood({}, each) for each in residuals])
    assert np.abs(ours - theirs).max() < 1e-5
    assert np.abs(ours - without).max() > 1


def test_overlapping_ecorrs_are_drawn_with_their_covariance():
    pulsar, noise = with_terms(CASES["overlapping ECORRs"][0])
    rng = np.random.default_rng(3)
    draws = np.column_stack([draw_noise(pulsar, noise, None, 1, SPAN_S, rng) for _ in range(100)])
    assert np.mean(draws * weigh(noise, draws)) == pytest.approx(1, abs=4 * np.sqrt(2 / draws.size))


def test_masks_and_the_solar_wind_survive_a_feather_file(tmp_path):
    terms = {"(-x y)_efac": 2, "n_earth": 4}
    pulsar, noise = with_terms(terms)
    write_pulsar(pulsar, tmp_path / "a.feather")
    _, again = with_terms(terms, read_pulsar(tmp_path / "a.feather"))
    np.testing.assert_array_equal(again.variance_s2, noise.variance_s2)
    np.testing.assert_array_equal(again.delay_s, noise.delay_s)
