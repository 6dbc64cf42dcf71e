"""Folders as the collaborations release them. No timing program runs here."""

import json

import numpy as np
import pytest
from support.pulsar_files import small_pulsar

from ptarate.base.errors import InputError
from ptarate.config.schema import NoiseSettings
from ptarate.data.array import Array
from ptarate.data.names import is_other_name
from ptarate.data.noise.terms import default_model, noise_terms
from ptarate.data.readers.beside import auxiliary_files
from ptarate.data.readers.par import read_par
from ptarate.data.readers.partim import Pair, check_complete, choose_pairs, find_pulsars
from ptarate.data.readers.release_noise import with_release_noise

A, B = "J0001+0001", "J1857+0943"


def make(root, *files):
    for file in files:
        (root / file).parent.mkdir(parents=True, exist_ok=True)
        name = A if A in file else B
        (root / file).write_text(f"PSRJ {name}\nRAJ 18:57:36.4\nDECJ 09:43:17\n" * file.endswith(".par"))


def paired(root, folder=".", par=None):
    found = find_pulsars(root / folder)
    check_complete(root / folder, found)
    pairs = choose_pairs(found, par)
    return sorted(
        (pair.par.relative_to(root).as_posix(), pair.tim.relative_to(root).as_posix()) for pair in pairs
    )


@pytest.mark.parametrize(
    ("pairs", "others"),
    [
        (
            [(f"top/new/{n}/{n}.par", f"top/new/{n}/{n}_all.tim") for n in (A, B)],
            [f"top/new/{A}/J0001-old.par"],
        ),
        ([(f"par/{n}_v3.gls.par", f"tim/{n}_v3.tim") for n in (A, B)], []),
        ([(f"a/data/all/{A}.par", f"a/data/all/{A}.tim")], [f"a/data/all/{A}.kop.par"]),
        ([(f"{A}/{A}.DMX.par", f"{A}/{A}_all.tim")], [f"DM12.par/{A}.other.par"]),
        ([(f"{A}.par", f"{A}.tim")], [f"ecliptic/{A}.par", f"ecliptic/{A}.tim"]),
        ([(f"{A}.par", f"{A}.tim"), (f"{B}.par", "B1855+09.tim")], []),
        ([(f"one/{A}.par", f"one/{A}.tim"), (f"two/{B}.par", f"two/{B}.tim")], []),
        ([("model.par", "toas.tim")], []),
    ],
)
def test_the_releases_layouts_are_paired_from_their_top_folder(tmp_path, pairs, others):
    make(tmp_path, *(file for pair in pairs for file in pair), *others)
    assert paired(tmp_path) == pairs


def test_one_pulsars_folder_is_read_without_its_neighbours(tmp_path):
    make(tmp_path, *(f"{name}/{name}.{kind}" for name in (A, B) for kind in ("par", "tim")))
    assert paired(tmp_path, A) == [(f"{A}/{A}.par", f"{A}/{A}.tim")]


def test_an_ambiguous_choice_lists_the_candidates_and_the_key(tmp_path):
    make(
        tmp_path,
        *(f"{top}/{A}/{A}.{band}.{kind}" for top in "xy" for band in ("NB", "WB") for kind in ("par", "tim")),
    )
    with pytest.raises(InputError, match=r"2 data sets: .*x \(1 pulsars\), .*y .*array\.path"):
        paired(tmp_path)
    with pytest.raises(
        InputError, match=r"NB\.par, .*WB\.par\. Choose one with array\.par, as in par: \"\*\.NB"
    ):
        paired(tmp_path, "x")
    assert paired(tmp_path, "x", ["*.wb.par"]) == [(f"x/{A}/{A}.WB.par", f"x/{A}/{A}.WB.tim")]
    with pytest.raises(InputError, match="matches no par file"):
        paired(tmp_path, "x", ["*.kop.par"])


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ([f"{A}.par", f"{A}_a.tim", f"{A}_b.tim"], "could hold its TOAs"),
        ([f"{A}.par", f"{A}.tim", "J0003+0003.tim"], "has no par file"),
        ([f"{A}.par", f"{A}.tim", f"{B}.par"], "has no tim file"),
        ([f"top/{A}/{A}.par", f"top/{A}/{A}.tim", f"top/{B}/{B}.par"], "has no tim file"),
        ([f"top/{A}/{A}.par", f"top/{A}/{A}.tim", f"top/{B}/{B}.tim"], "has no par file"),
        ([f"one/{A}.par", f"one/{A}.tim", f"two/{B}.par"], "has no tim file"),
    ],
)
def test_a_file_without_its_partner_or_with_two_is_refused(tmp_path, files, cause):
    make(tmp_path, *files)
    with pytest.raises(InputError, match=cause):
        paired(tmp_path)


@pytest.mark.parametrize(
    ("j_name", "b_name", "place"),
    [
        ("J1857+0943", "B1855+09", "RAJ 18:57:36.39\nDECJ +09:43:17.2"),
        ("J1939+2134", "B1937+21", "LAMBDA 301.9732\nBETA 42.2968"),
        ("J1824-2452A", "B1821-24A", "RAJ 18:24:32.01\nDECJ -24:52:10.8"),
    ],
)
def test_a_pulsars_two_names_are_matched_by_its_position(tmp_path, j_name, b_name, place):
    (tmp_path / "a.par").write_text(place)
    position = read_par(tmp_path / "a.par").position
    assert is_other_name(j_name, b_name, position) and is_other_name(b_name, j_name, position)
    assert not any(is_other_name(other, j_name, position) for other in ("B1953+29", "B1855-09", "B1821-24B"))


def noise_around(root, home, files):
    for file, content in files.items():
        (root / file).parent.mkdir(parents=True, exist_ok=True)
        (root / file).write_text(json.dumps(content))
    (root / home).mkdir(parents=True, exist_ok=True)
    pair = Pair(A, root / "a.par", root / "a.tim", root / home)
    return Array(tuple(with_release_noise([small_pulsar(dictionary={"efac": 9})], [pair])))


def efac_of(array, **settings):
    return (
        np.sqrt(noise_terms(array, NoiseSettings(**settings))[0].variance_s2[0])
        / array.pulsars[0].errors_s[0]
    )


RIGHT, WRONG = {f"{A}_efac": 2}, {f"{A}_efac": 3}


@pytest.mark.parametrize(
    "files",
    [
        {
            "noisefiles/new/a.json": RIGHT,
            "noisefiles/full/a.json": WRONG,
            "noisefiles_t2equad/new/a.json": WRONG,
        },
        {"new/noiseFiles_maxlike/a.json": RIGHT, "new/noiseFiles/stats/a.json": WRONG, "noise.json": WRONG},
        {"new/all_noisedict.json": RIGHT, "new/median.json": WRONG},
        {"group1_psr_noise.json": {A: {"efac": 2}}, "noisemodels/a.json": {"model": {"name": "x"}}},
    ],
)
def test_a_releases_noise_files_are_found_and_replace_the_par_files_noise(tmp_path, files):
    array = noise_around(tmp_path, "new", files)
    assert efac_of(array) == pytest.approx(2)
    assert "replaces it" in array.pulsars[0].provenance.not_applied[0]


def test_two_sets_of_noise_files_stop_only_the_fit_that_needs_a_choice(tmp_path):
    array = noise_around(tmp_path, "data", {"noise_a/a.json": RIGHT, "noise_b/a.json": WRONG})
    assert default_model(array, NoiseSettings()) == "release"
    with pytest.raises(InputError, match=r"noise_a, .*noise_b\. Choose one with noise\.path"):
        efac_of(array)
    assert (efac_of(array, path=tmp_path / "noise_b"), efac_of(array, model="white")) == pytest.approx((3, 1))


def test_the_releases_clock_files_go_before_those_of_the_key(tmp_path):
    make(tmp_path, "top/clockfiles/a.clk", "top/clock/b.clk", "top/x/y/data/de436.bsp", "given/a.clk")
    found = auxiliary_files(tmp_path / "top/x/y/data", tmp_path / "given")
    assert found.clocks == (tmp_path / "top/clockfiles/a.clk", tmp_path / "given/a.clk")
    assert found.ephemeris("DE436") == tmp_path / "top/x/y/data/de436.bsp"
    with pytest.raises(InputError, match="holds no clock files"):
        auxiliary_files(tmp_path, tmp_path / "top/x")
