"""A stored fit is kept if its data are read as before, and not if they are read otherwise."""

import json
from dataclasses import replace

import numpy as np
from support.pulsar_files import small_pulsar

from ptarate.campaigns.analysis import Analysis
from ptarate.campaigns.keys import array_digest, changed, settings_of
from ptarate.data.array import Array, Provenance
from ptarate.data.readers.feather import write_array
from ptarate.model.settings import parse_campaign

DM = {"efac": 1, "dm_gp_log10_A": -13, "dm_gp_gamma": 2}


def settings(folder, terms=DM, array=None, **noise):
    write_array(Array((small_pulsar(dictionary=terms),)), folder / "data")
    content = {"array": {"path": "data", **(array or {})}, "noise": noise, "population": {"model": "toy"}}
    return settings_of(Analysis(parse_campaign(content, folder)))


def test_the_default_dm_convention_keeps_the_key_only_where_it_is_temponests(tmp_path):
    assert settings(tmp_path, array={"timing": "pint"}) == settings(tmp_path, dm_convention="temponest")
    shown = DM | {"nmodel": 0}
    assert changed(settings(tmp_path, shown), settings(tmp_path, shown, dm_convention="temponest")) == [
        "noise.dm_convention"
    ]


def test_mode_counts_change_the_key_of_a_noise_folder_that_format_1_read_without_them(tmp_path):
    (tmp_path / "noise.json").write_text(json.dumps({f"J0001+0001_{term}": DM[term] for term in DM}))
    plain = settings(tmp_path, path=".")
    (tmp_path / "dm_dict.json").write_text('{"J0001+0001": 9}')
    assert settings(tmp_path, path=".").keys() - plain.keys() == {"noise.path's mode counts"}


def test_masks_count_in_an_arrays_digest_and_its_provenance_does_not():
    def digest(**fields):
        return array_digest(Array((replace(small_pulsar(), **fields),)))

    assert digest(provenance=Provenance("tempo2"), solar_wind_dm=np.ones(120)) == digest()
    assert len({digest(selections={"(-f A)": np.arange(2000) == row}) for row in (900, 901)}) == 2
