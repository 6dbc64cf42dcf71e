import numpy as np
import pytest

from ptarate.base.errors import InputError
from ptarate.calibration.table import QuantileTable, format_table, read_table

ROWS = [
    {"realization": 2, "status": "unconverged", "k_true": 0, "sd_k": 2.0, "q_k": 1e-05, "q_log10_A": 0.5},
    {"realization": 0, "status": "failed"},
    {"realization": 1, "status": "ok", "k_true": 3, "sd_k": 1.5, "q_k": 0.25, "q_log10_A": 0.125},
]
CLEAN = """realization,status,k_true,q_k,q_log10_A,sd_k
0,failed,,,,
1,ok,3,0.25,0.125,1.5
2,unconverged,0,1e-05,0.5,2.0
"""


def read(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path)


def assert_clean(table):
    assert list(table.status) == ["failed", "ok", "unconverged"]
    np.testing.assert_equal(table.quantiles, {"k": [np.nan, 0.25, 1e-5], "log10_A": [np.nan, 0.125, 0.5]})


def test_the_text_does_not_depend_on_the_order_of_the_rows():
    assert format_table(ROWS) == format_table(ROWS[::-1]) == CLEAN
    assert_clean(QuantileTable.from_rows(ROWS))


SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "capitals": CLEAN.upper(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,,,,\n\n"),
    "title": "Run 3, status of q_k and q_log10_A\n" + CLEAN,
    "padding": CLEAN.replace(",", " , "),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "percent": CLEAN.replace("0.25", "25%"),
    "comments": "# made today\n" + CLEAN + "# the end\n",
    "savetxt": "# " + CLEAN.replace(",,,,", ",nan,nan,nan,nan").replace(",", "  "),
    "row names": "status k_true q_k q_log10_A\n1 failed NA NA NA\n2 ok 3 .25 .125\n3 unconverged 0 1E-5 .5\n",
    "remarks": CLEAN.replace("1.5", '"slow, but fine"'),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_table_as_people_save_it(tmp_path, name):
    assert_clean(read(tmp_path, SAVED[name]))


@pytest.mark.parametrize("content", ["q_M_star\n0.25\nnan\n", "Q_m\n0,25\nnan\n", "q_a q_b\n0.25 1\nNA NA\n"])
def test_quantiles_alone_are_a_table(tmp_path, content):
    table = read(tmp_path, content)
    assert next(iter(table.quantiles.values()))[0] == 0.25
    assert list(table.status) == ["ok", "failed"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header"),
        ("alpha,beta\n0.1,0.2\n", "q_<name>"),
        ("status,alpha\nok,0.2\n", "q_<name>"),
        ("q_a,q_b\n", "no realization"),
        ("q_a,Q_A\n0.1,0.2\n", "q_a appears twice"),
        ("q_a,q_b\n0,1,0,2\n", "line 2.*decimal commas"),
        (CLEAN.replace("0.25", "25"), "line 3: q_k '25' is not a quantile"),
        (CLEAN.replace("0.25", "inf"), "line 3: q_k 'inf' is not a number"),
        (CLEAN.replace("ok", "fine"), "line 3: status 'fine'"),
        (CLEAN.replace("2,unc", "1,unc"), "line 4: realization '1' is on line 3"),
        (CLEAN[:-12], "line 4.*cut short"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
