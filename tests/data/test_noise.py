import json
from dataclasses import replace

import numpy as np
import pytest
from support.pulsar_files import small_pulsar

from ptarate.base.errors import InputError
from ptarate.config.schema import NoiseSettings
from ptarate.data.array import Array
from ptarate.data.noise.formats import read_noise_file
from ptarate.data.noise.terms import RedNoise, default_model, noise_terms, with_dictionaries
from ptarate.data.readers.par import read_par
from ptarate.data.readers.par_noise import par_noise
from ptarate.data.readers.tim import Tim, Toa

NAME = "J0001+0001"
WHITE = {"A_efac": 2.0, "A_log10_t2equad": -6.0, "B_efac": 3.0, "B_log10_tnequad": -6.0}
RED = {"rn_log10_A": -14.0, "rn_gamma": -1.0}
DM = {"dm_gp_log10_A": -12.0, "dm_gp_gamma": 2.0}


def noise_of(terms, **settings):
    return noise_terms(Array((small_pulsar(dictionary=terms),)), NoiseSettings(**settings))[0]


def test_efac_scales_one_kind_of_equad_and_not_the_other():
    errors, variance = small_pulsar().errors_s, noise_of(WHITE).variance_s2
    np.testing.assert_allclose(variance[::2], 4 * (errors[::2] ** 2 + 1e-12))
    np.testing.assert_allclose(variance[1::2], 9 * errors[1::2] ** 2 + 1e-12)


def test_epochs_are_those_of_enterprise():
    utils = pytest.importorskip("enterprise.signals.utils")
    pulsar = small_pulsar(dictionary=WHITE | {"A_log10_ecorr": -6.0, "basis_ecorr_B_log10_ecorr": -7.0})
    pulsar = replace(pulsar, toas_s=5e9 + np.cumsum(np.random.default_rng(0).choice([0, 0.25, 0.5, 3], 120)))
    noise = noise_terms(Array((pulsar,)), NoiseSettings())[0]
    expected = np.zeros((120, 120))
    for backend, ecorr_s in (("A", 1e-6), ("B", 1e-7)):
        rows = pulsar.backends == backend
        members = utils.create_quantization_matrix(pulsar.toas_s[rows])[0]
        expected[np.ix_(rows, rows)] = ecorr_s**2 * members @ members.T
    members = (noise.epoch[:, None] == np.arange(len(noise.ecorr_s))) * noise.ecorr_s
    np.testing.assert_allclose(members @ members.T, expected)


def test_mode_counts_may_be_null_or_stand_alone():
    assert noise_of(WHITE | RED | {"red_components": 12}).red == RedNoise(-14, -1, 12)
    assert noise_of(WHITE | RED | {"red_components": None}).red == RedNoise(-14, -1, 30)
    alone = noise_of(WHITE | {"red_components": 12, "dm_gp_components": 5})
    assert (alone.red, alone.basis_s.shape[1]) == (None, 0)


def test_the_dm_conventions_differ_by_their_scale():
    plain = noise_of(WHITE | DM, dm_convention="enterprise").basis_s
    np.testing.assert_allclose(noise_of(WHITE | DM).basis_s, 0.0230392 * plain, rtol=1e-5)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        (WHITE | {"band_low_log10_A": -13}, "unknown noise term .*band_low_log10_A"),
        (WHITE | {"B_log10_equad": -7}, "repeats another key's term"),
        (WHITE | {"n_earth": 4}, "need the Sun's position"),
        (WHITE | {"(-f A)_efac": 4}, "is not in the pulsar's par file"),
        ({"A_efac": 1}, "backend B has no noise entry"),
        (WHITE | {"C_log10_ecorr": -7}, "C_log10_ecorr names none of the backends"),
        (WHITE | {"rn_gamma": 3}, "rn_log10_A is missing"),
        (WHITE | RED | {"red_noise_log10_A": -14, "red_noise_gamma": 3}, "given twice"),
        (WHITE | {"a_EFAC": 1}, "repeated"),
        (WHITE | {"A_efac": "high"}, "A_efac is 'high'"),
        (WHITE | {"A_efac": float("nan")}, "A_efac is nan"),
        (WHITE | {"A_log10_ecorr": 1e-7}, "A_log10_ecorr is 1e-07"),
        (WHITE | {"red_components": 2.5}, "whole number"),
        ({}, "no noise entries"),
    ],
)
def test_a_doubtful_dictionary_is_refused(terms, cause):
    with pytest.raises(InputError, match=cause):
        noise_of(terms, model="release")


def test_chromatic_noise_needs_frequencies_in_mhz():
    pulsar = small_pulsar(dictionary=WHITE | DM)
    for scale in (1e6, 1e-3, np.nan):
        with pytest.raises(InputError, match="in MHz"):
            noise_terms(
                Array((replace(pulsar, frequencies_mhz=pulsar.frequencies_mhz * scale),)), NoiseSettings()
            )


def test_release_is_the_default_where_there_is_a_dictionary(tmp_path):
    bare, carrying = Array((small_pulsar(),)), Array((small_pulsar(dictionary=WHITE),))
    assert default_model(bare, NoiseSettings()) == "white"
    assert default_model(carrying, NoiseSettings()) == "release"
    assert default_model(bare, NoiseSettings(path=tmp_path)) == "release"
    assert not with_dictionaries(carrying, NoiseSettings(model="white")).pulsars[0].noise_dictionary
    with pytest.raises(InputError, match="would ignore it"):
        default_model(bare, NoiseSettings(model="white", path=tmp_path))


def test_noise_files_as_people_save_them_replace_the_carried_dictionary(tmp_path):
    white = {f"{NAME}_{term}".upper(): f"{value:E}" for term, value in WHITE.items()}
    others = {
        "gw_log10_A": -14.6,
        f"{NAME}ao_A_efac": 9,
        f"{NAME}_cut_efac": 1,
        f"{NAME}_cut_log10_ecorr": -7,
    }
    (tmp_path / "white.json").write_bytes(json.dumps(white | others, indent=1).encode("utf-16"))
    (tmp_path / "red.json").write_text(json.dumps({f"{NAME}_{term}": value for term, value in RED.items()}))
    noise = noise_of({"efac": 7} | DM, path=tmp_path)
    np.testing.assert_array_equal(noise.variance_s2, noise_of(WHITE).variance_s2)
    assert (noise.red, noise.basis_s.size, noise.ecorr_s.size) == (RedNoise(-14, -1, 30), 0, 0)


@pytest.mark.parametrize("name", ["noise.json", "noise.txt"])
def test_a_noise_file_edited_by_hand_keeps_its_entries_and_its_strings(tmp_path, name):
    text = '```json\n// "white" noise\n{\n"J1_a#b//,}_efac": 1.5, # refitted\n// "J1_c_efac": 2\n}\n```\n'
    (tmp_path / name).write_text(text)
    assert read_noise_file(tmp_path / name) == {"J1_a#b//,}_efac": 1.5}


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ([f'{{"{NAME}_efac": 1, "{NAME}_efac": 2}}'], "is repeated"),
        ([f'{{"{NAME}_efac": 1}}', f'{{"{NAME}_efac": 2}}'], "is repeated"),
        ([f'{{"{NAME}_efac": 1, "J001+0001_rn_gamma": 2}}'], "belongs to no pulsar"),
        (['{"J0002+0002_efac": 1}'], "no noise entries"),
        (["{\n,}"], "not valid JSON at line 2"),
        (["# EFAC\n{,,}"], "not valid JSON at line 2"),
        ([f'{{"{NAME}_efac": NaN}}'], "efac is nan"),
        (["[1]"], "one JSON object"),
        ([], "no .json files"),
    ],
)
def test_a_doubtful_noise_file_is_refused(tmp_path, texts, cause):
    for i, text in enumerate(texts):
        (tmp_path / f"{i}.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        noise_of(WHITE, path=tmp_path)


def test_eptas_mode_counts_go_with_its_noise_files(tmp_path):
    (tmp_path / f"{NAME}_noise.json").write_text(
        json.dumps({f"{NAME}_{t}": v for t, v in (WHITE | RED | DM).items()})
    )
    for kind, modes in (("red", 10), ("dm", 99), ("chrom", None)):
        (tmp_path / f"{kind}_dict.json").write_text(json.dumps({NAME: modes, "J0002+0002": 5}))
    for path in (tmp_path, tmp_path / f"{NAME}_noise.json"):
        assert noise_of({}, path=path).labels == ("EFAC", "EQUAD", "red(10)", "DM(99)")


def test_nanogravs_text_files_are_read(tmp_path):
    lines = [
        "efac-A 2",
        "efac-B\t3",
        "equad-B -6",
        "jitter_q-A -7",
        "RN-Amplitude -14",
        "RN-spectral-index -1",
    ]
    (tmp_path / f"{NAME}_noise.txt").write_text("\n".join(lines))
    (tmp_path / "README.txt").write_text("Noise files of a release")
    noise = noise_of({}, path=tmp_path)
    same = noise_of({"A_efac": 2, "B_efac": 3, "B_log10_tnequad": -6, "A_log10_ecorr": -7} | RED)
    np.testing.assert_array_equal(noise.variance_s2, same.variance_s2)
    assert (noise.red, noise.ecorr_s.tolist()) == (same.red, same.ecorr_s.tolist())


def test_each_pulsar_has_the_solar_wind_of_its_own_file(tmp_path):
    pulsars = [replace(small_pulsar(name), solar_wind_dm=np.ones(120)) for name in (NAME, "J0002+0002")]
    for density, pulsar in enumerate(pulsars, start=1):
        (tmp_path / f"{density}.json").write_text(json.dumps({f"{pulsar.name}_efac": 1, "n_earth": density}))
    first, second = noise_terms(Array(tuple(pulsars)), NoiseSettings(path=tmp_path))
    np.testing.assert_allclose(
        [2 * first.delay_s, second.delay_s], [2 * 4148.808 / pulsars[0].frequencies_mhz ** 2] * 2
    )


def test_a_noise_file_may_call_a_pulsar_by_its_other_name(tmp_path):
    ra, dec = np.radians([298.866, 29.145])
    position = np.array([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])
    pulsar = replace(small_pulsar("B1953+29"), position=position)
    (tmp_path / "noise.json").write_text('{"J1955+2908_efac": 2, "J1955+2527_efac": 3}')
    (noise,) = noise_terms(Array((pulsar,)), NoiseSettings(path=tmp_path))
    np.testing.assert_allclose(noise.variance_s2, 4 * pulsar.errors_s**2)


def par_file_noise(tmp_path, text):
    pulsar = small_pulsar()
    (tmp_path / "a.par").write_text(text)
    rows = zip(pulsar.frequencies_mhz, pulsar.toas_s / 86400, pulsar.backends, strict=True)
    tim = Tim([Toa("", str(mhz), str(mjd), 1, "@", [("-f", str(backend))]) for mhz, mjd, backend in rows])
    read = par_noise(read_par(tmp_path / "a.par"), tim, pulsar.backends, str.lower)
    pulsar = replace(small_pulsar(dictionary=read.terms), selections=read.selections)
    return noise_terms(Array((pulsar,)), NoiseSettings())[0]


def test_a_negative_ecorr_in_a_par_file_is_a_logarithm(tmp_path):
    noise = par_file_noise(tmp_path, "TNECORR -f A -6.5\nTNECORR -f B 0.5\n")
    np.testing.assert_allclose(np.unique(noise.ecorr_s), [10**-6.5, 0.5e-6])


@pytest.mark.parametrize(
    ("text", "convention"),
    [
        ("EPHVER 5\nTNDMAmp -12\n", "temponest"),
        ("# PINT_version: 1.1\nTNDMAMP -12\n", "enterprise"),
        ("TNDMAMP -12\n", "enterprise"),
        ("EPHVER 5\nTNDMAmp -12\nTNGWAmp -14\n", "enterprise"),
    ],
)
def test_a_par_files_dm_amplitude_is_read_as_its_writer_meant(tmp_path, text, convention):
    noise = par_file_noise(tmp_path, text + "TNDMGam 2\n")
    np.testing.assert_array_equal(noise.basis_s, noise_of(WHITE | DM, dm_convention=convention).basis_s)


def test_a_par_files_masks_and_processes(tmp_path):
    lines = ["t2efac -f A 2", "EFAC MJD 55000 56000 3", "TNRedAmp -99", "TNRedGam 20", "TNRedC 0"]
    lines += ["TNBandNoise 400 800 -13 2 5", "TNGroupSetSpan 1", "TNGroupNoise -f B -13 2 4 900"]
    lines += ["TNChromAmp -13", "TNChromGam 2", "TNChromGam 2", "TNChromC 3"]
    noise, pulsar = par_file_noise(tmp_path, "\n".join(lines)), small_pulsar()
    efacs = np.where(pulsar.backends == "A", 2, 1) * np.where(pulsar.toas_s < 56000 * 86400, 3, 1)
    np.testing.assert_allclose(noise.variance_s2, (efacs * pulsar.errors_s) ** 2)
    assert noise.labels == ("EFAC", "chromatic(3)", "band(5)", "system(4)")
    np.testing.assert_array_equal(noise.basis_s[:, 6] != 0, pulsar.frequencies_mhz < 800)
    np.testing.assert_array_equal(noise.basis_s[:, 16] != 0, pulsar.backends == "B")
