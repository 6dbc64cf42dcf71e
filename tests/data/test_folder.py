import json
import shutil
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import feather
from support.pulsar_files import small_pulsar
from support.real_data import real_folder

from ptarate.base.errors import InputError
from ptarate.data.array import Array
from ptarate.data.readers.feather import write_array, write_pulsar
from ptarate.data.readers.folder import read_array

FIRST = small_pulsar("J0001+0001", 1, {"efac": 1.5, "red_components": None})
SECOND = small_pulsar("J0002-0002", 2)
COLUMNS = ("position", "toas_s", "residuals_s", "errors_s", "frequencies_mhz", "backends", "design")


@pytest.fixture
def folder(tmp_path):
    write_array(Array((FIRST, SECOND)), tmp_path)
    return tmp_path


def assert_same(found, expected):
    assert (found.name, found.noise_dictionary) == (expected.name, expected.noise_dictionary)
    for column in COLUMNS:
        np.testing.assert_array_equal(getattr(found, column), getattr(expected, column))


def rewrite(path, change=lambda table: table, **metadata):
    table = feather.read_table(path)
    described = json.loads(table.schema.metadata[b"json"]) | metadata
    described.pop("format_version")
    feather.write_feather(change(table).replace_schema_metadata({"json": json.dumps(described)}), path)


def with_value(column, value):
    values = getattr(FIRST, column).copy()
    values[7] = value
    return {column: values}


def test_unsorted_rows_and_stray_files_change_nothing(folder):
    order = np.random.default_rng(0).permutation(len(FIRST.toas_s))
    rewrite(folder / "J0001+0001.feather", lambda table: table.take(order).select(table.column_names[::-1]))
    (folder / "J0002-0002.feather").rename(folder / "A.FEATHER")
    (folder / "._J0001+0001.feather").write_bytes(b"\0\5resource fork")
    (folder / "README").write_text("notes")
    (folder / "J0001+0001.par").write_text("PSR J0001+0001\n")
    feather.write_feather(pa.table({"log10_A": [-15.0]}), folder / "chain.feather")
    for found, expected in zip(read_array(folder).pulsars, (FIRST, SECOND), strict=True):
        assert_same(found, expected)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (with_value("residuals_s", np.nan), "residual that is NaN or infinite in row 7"),
        (with_value("toas_s", np.inf), "TOA that is NaN or infinite in row 7"),
        (with_value("errors_s", 0), "error that is zero or negative in row 7"),
        (with_value("errors_s", np.nan), "error that is NaN"),
        (with_value("design", np.nan), "design matrix entry"),
        ({"toas_s": FIRST.toas_s / 86400}, "look like days"),
        ({"toas_s": FIRST.toas_s - FIRST.toas_s[0]}, "different origins"),
        ({"toas_s": FIRST.toas_s.astype(np.float32)}, "single precision"),
        ({"errors_s": FIRST.errors_s * 1e6}, "look like microseconds"),
        ({"position": np.zeros(3)}, "no sky position"),
        ({"design": FIRST.design[:, :0]}, "no column Mmat_0"),
        ({"position": SECOND.position}, "present twice"),
    ],
)
def test_a_bad_pulsar_is_named_with_the_cause(folder, change, cause):
    write_pulsar(replace(FIRST, **change), folder / "J0001+0001.feather")
    with pytest.raises(InputError, match=cause) as error:
        read_array(folder)
    assert "J0001+0001.feather" in str(error.value)


def test_a_bad_folder_is_named_with_the_cause(folder):
    with pytest.raises(InputError, match="no such folder"):
        read_array(folder / "absent")
    (folder / "empty").mkdir()
    with pytest.raises(InputError, match="holds no pulsars"):
        read_array(folder / "empty")
    copy = shutil.copy(folder / "J0002-0002.feather", folder / "copy.feather")
    with pytest.raises(InputError, match="J0002-0002 is present twice"):
        read_array(folder)
    copy.write_bytes(copy.read_bytes()[:500])
    with pytest.raises(InputError, match=r"copy\.feather: cannot be read"):
        read_array(folder)


def test_select_takes_names_as_people_paste_them(folder):
    assert [pulsar.name for pulsar in read_array(folder, [" j0002−0002"]).pulsars] == ["J0002-0002"]
    with pytest.raises(InputError, match="nearest name is J0002-0002"):
        read_array(folder, ["J0002+0002"])


def test_positions_that_disagree_are_refused(folder):
    rewrite(folder / "J0001+0001.feather", pos=[0, 0, 1])
    with pytest.raises(InputError, match="ecliptic"):
        read_array(folder)


def test_writing_never_replaces_or_joins_other_data(folder):
    write_array(Array((FIRST, SECOND)), folder)
    with pytest.raises(InputError, match="J0002-0002"):
        write_array(Array((FIRST,)), folder)
    rewrite(folder / "J0001+0001.feather")
    with pytest.raises(InputError, match="already holds other data"):
        write_array(Array((FIRST, SECOND)), folder)


def test_enterprise_loads_what_is_written(folder):
    loaded = pytest.importorskip("enterprise.pulsar").Pulsar(str(folder / "J0001+0001.feather"))
    np.testing.assert_array_equal(loaded.Mmat, FIRST.design)
    np.testing.assert_array_equal(loaded.residuals, FIRST.residuals_s)
    np.testing.assert_allclose(np.cos(loaded.theta), FIRST.position[2])
    assert loaded.noisedict == FIRST.noise_dictionary


def test_a_pulsar_with_a_b_name_is_at_its_j2000_position():
    x, y, z = read_array(real_folder("ng15_sample"), ["B1953+29"]).pulsars[0].position
    # It is also called J1955+2908.
    assert np.degrees(np.arctan2(y, x)) % 360 / 15 == pytest.approx(19 + 55.5 / 60, abs=0.5 / 60)
    assert np.degrees(np.arcsin(z)) == pytest.approx(29 + 8.5 / 60, abs=0.5 / 60)
