import json
from dataclasses import replace

import numpy as np
import pytest
from support.pulsar_files import small_pulsar

from ptarate.base.errors import InputError
from ptarate.config.schema import NoiseSettings
from ptarate.data.array import Array
from ptarate.data.noise.terms import RedNoise, default_model, noise_terms, with_dictionaries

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
        (WHITE | {"A_log10_equad": -7}, "whether EFAC scales it"),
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


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ([f'{{"{NAME}_efac": 1, "{NAME}_efac": 2}}'], "is repeated"),
        ([f'{{"{NAME}_efac": 1}}', f'{{"{NAME}_efac": 2}}'], "is repeated"),
        ([f'{{"{NAME}_efac": 1, "J001+0001_rn_gamma": 2}}'], "belongs to no pulsar"),
        (['{"J0002+0002_efac": 1}'], "no noise entries"),
        (["{\n,}"], "not valid JSON at line 2"),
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
