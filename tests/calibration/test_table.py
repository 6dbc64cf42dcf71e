import numpy as np
import pytest

from ptarate.base.errors import InputError
from ptarate.calibration.table import QuantileTable, format_table, read_table
from ptarate.calibration.verdict import calibrate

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
    "fence": f"```csv\n{CLEAN}```\n",
    "units": CLEAN.replace("sd_k\n", "sd_k\n-,,-,-,-,-\n"),
    "full width": CLEAN.replace("0.25", "０．２５"),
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


@pytest.mark.parametrize(
    ("content", "statuses"),
    [
        ("q_a,q_b\n,\n0.1,0.2\n\n0.3,0.4\n,\n\n\n", "failed ok ok failed"),
        ("q_a\tq_b\n\t\n0.1\t0.2\n\t\n\n", "failed ok failed"),
        ("q_a q_b\n0.1 0.2\n \n0.3 0.4\n", "ok failed ok"),
        ('q_a\n""\n0.1\n""\n\n', "failed ok failed"),
        ("q_a\n0,1\n\n0,2\n0,3\n\n \n", "ok failed ok ok"),
        ("q_a\n\n0.1\n\n0.2\n\n0.3\n\n", "ok ok ok"),
        ("q_a,q_b\n#DIV/0!,#N/A\n# a remark\n0.1,0.2\n", "failed ok"),
        ("q_a,note\n0.1,\n,# diverged\n", "ok failed"),
        ("run,q_a\nfirst,0.1\n,\nfirst,0.2\n", "ok failed ok"),
        ("run,q_a\n1,0.1\n,\n2,0.2\n", "ok ok"),
        ("status,q_a\nok,0.1\n,\n", "ok failed"),
        ("realization,q_a\n0,0.1\n,\n1,\n", "ok failed"),
        (",q_a\n0,0.1\n,\n1,\n", "ok failed"),
        (",a\n0,0.1\n,\n1,\n", "ok failed"),
    ],
)
def test_an_empty_row_is_a_failed_fit_unless_rows_are_numbered(tmp_path, content, statuses):
    assert list(read(tmp_path, content).status) == statuses.split()


def test_empty_rows_keep_a_table_from_passing(tmp_path):
    rows = [f"{(i + 0.5) / 41},{(i + 0.3) / 41}" for i in range(41)]
    result = calibrate(read(tmp_path, "\n".join(["q_a,q_b", *rows, *[","] * 9])))
    assert result.verdict == "inconclusive"
    assert "9 of 50 rows are empty and count as failed fits, the first on line 43" in result.headline()


@pytest.mark.parametrize(
    ("header", "delimiter", "names"),
    [
        ('"q_L[1,1]","q_L[2, 1]"', ",", ["L[1,1]", "L[2, 1]"]),
        ("q_L[1,1],q_L[2, 1]", ",", ["L[1,1]", "L[2, 1]"]),
        ("q_L[1,1]\tq_L(2,1)", "\t", ["L[1,1]", "L(2,1)"]),
        ("q_L[1,1] q_L[2,1]", " ", ["L[1,1]", "L[2,1]"]),
        ('"q_mass, solar";"q_a|b"', ";", ["mass, solar", "a|b"]),
        ('"q_L[1,1]"', ",", ["L[1,1]"]),
    ],
)
def test_names_that_hold_a_delimiter_stay_as_typed(tmp_path, header, delimiter, names):
    table = read(tmp_path, f"{header}\n{delimiter.join(['0.25'] * len(names))}\n")
    assert {name: list(column) for name, column in table.quantiles.items()} == {
        name: [0.25] for name in names
    }


LONG = """"","sim_id","variable","simulated_value","rank","q5","max_rank"
"1",1,"L[1,2]",-3.2,0,7.5,9
"2",1,"status",0.4,3,-2,3
"3",2,"status",1.5,NA,NA,NA
"4",2,"L[1,2]",0.1,2,0.2,4
"5",4,"L[1,2]",12,9,1.1,9
"""


@pytest.mark.parametrize(
    "content", [LONG, LONG.replace('"', ""), "Rank by variable, run 3\n" + LONG + ",,,,,,\n"]
)
def test_the_long_table_of_rs_sbc(tmp_path, content):
    table = read(tmp_path, content)
    assert dict(zip(table.realization, table.status, strict=True)) == {
        "1": "ok",
        "2": "ok",
        "3": "failed",
        "4": "ok",
    }
    nan = np.nan
    np.testing.assert_equal(
        table.quantiles, {"L[1,2]": [0.05, 0.5, 0.95, nan], "status": [0.875, nan, nan, nan]}
    )
    np.testing.assert_equal(table.draws["L[1,2]"], [9, 4, 9, nan])
    assert (
        "1 of 4 simulations have no rank and count as failed fits (sim_id skips 1"
        in calibrate(table).headline()
    )


@pytest.mark.parametrize("row", ["7;1,000", "7;1.000", "7;1 000", "7.000;1000.000"])
def test_ranks_with_thousands_marks_or_decimals(tmp_path, row):
    assert read(tmp_path, f"sim_id;variable;rank;max_rank\n1;x;{row}\n").quantiles["x"] == [7.5 / 1001]


@pytest.mark.parametrize("ids", [(10, 20, 30), (17, 18, 90211), ("a", "b", "d")])
def test_ids_that_do_not_count_up_hide_no_failed_fit(tmp_path, ids):
    table = read(tmp_path, "sim_id,variable,rank,max_rank\n" + "".join(f"{each},x,1,3\n" for each in ids))
    assert list(table.status) == ["ok"] * 3


@pytest.mark.parametrize(
    "content",
    [
        ",chirp_mass,q\n0,0.25,1.0\n1,0.5,0.0\n",
        ",chirp_mass,q\n0,0.25,1.0\n0,0.5,0.0\n",
        "chirp_mass,q,,label\n0.25,1.0,0,first\n0.5,0.0,1,\n",
        "PP test\n;chirp_mass;q\n0;0,25;1\n1;0,5;0\n",
        ",Unnamed: 0,chirp_mass,q\n0,5,0.25,1.0\n1,6,0.5,0.0\n",
        '"chirp_mass" "q"\n"1" 0.25 1\n"2" 0.5 0\n',
    ],
)
def test_bilbys_credible_levels(tmp_path, content):
    np.testing.assert_equal(read(tmp_path, content).quantiles, {"chirp_mass": [0.25, 0.5], "q": [1, 0]})


def test_a_parameter_named_index_is_tested(tmp_path):
    np.testing.assert_equal(read(tmp_path, ",id,index\n0,7,0.25\n1,8,1\n").quantiles, {"index": [0.25, 1]})


def test_q_columns_come_before_any_other_layout(tmp_path):
    table = read(tmp_path, "sim_id,variable,rank,max_rank,q_a\n1,x,0,9,0.25\n")
    np.testing.assert_equal(table.quantiles, {"a": [0.25]})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",chirp_mass,q\n0,0.3,0.5\n1,28.1,0.9\n", "line 3: chirp_mass '28.1' is not a quantile.*q_<name>"),
        (",a,q\n0,first,0.5\n1,0.2,0.1\n", "line 2: a 'first' is not a number"),
        (LONG.replace("12,9,", "12,10,"), "line 6: rank '10' is not a whole number from 0 to max_rank"),
        (LONG.replace("12,9,", "12,0.5,"), "line 6: rank '0.5'"),
        (LONG.replace("7.5,9", "7.5,NA"), "line 2: max_rank 'NA' is not a number of draws"),
        (LONG.replace('"5",4', '"5",2'), "line 6: variable .* of sim_id 2 is on line 5 already"),
        (LONG.replace('"5",4', '"5",'), "line 6: sim_id '' is empty"),
        ("sim_id,variable,rank\n1,x,0\n", "its columns are sim_id, variable, rank.*max_rank"),
    ],
)
def test_other_numbers_and_impossible_ranks_are_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
