"""Tim files are read by tempo2's rules."""

from decimal import Decimal

import pytest

from ptarate.base.errors import InputError
from ptarate.data.readers.tim import read_tim


def toa(day, rest="", name="a.ar", error=1.0):
    return f"{name} 1400.0 {day}.500000000000000 {error} pks {rest}"


def read(tmp_path, *lines, **others):
    for name, content in {"main": lines, **others}.items():
        (tmp_path / f"{name}.tim").write_text("\n".join(["FORMAT 1", *content, ""]))
    return read_tim(tmp_path / "main.tim")


def days(tim):
    return [int(float(each.mjd)) for each in tim.toas]


def test_end_and_time_act_within_their_own_file(tmp_path):
    first, second = ["TIME 2", toa(55001), "end", toa(55002)], [toa(55003)]
    tim = read(tmp_path, "INCLUDE first.tim", "INCLUDE second.tim", toa(55004), first=first, second=second)
    assert (days(tim), [each.shift_s for each in tim.toas]) == ([55001, 55003, 55004], [2, 0, 0])
    assert tim.dropped == {"after END": 1}


def test_any_line_that_starts_with_a_capital_c_is_a_comment(tmp_path):
    lines = [
        toa(55001, name="C" + "J09.ar"),
        toa(55002, name="c061996.ar"),
        "C " + toa(55003),
        " # " + toa(55004),
    ]
    tim = read(
        tmp_path, *lines, "-padd -0.22", "SKIP", toa(55005), toa(55006), "NOSKIP", toa(55007, name="END1")
    )
    assert (days(tim), tim.dropped) == ([55002, 55007], {"commented out": 3, "under SKIP": 2})


def test_every_value_of_a_repeated_flag_counts(tmp_path):
    tim = read(
        tmp_path,
        "TIME 1",
        toa(55001, "-j A -j B -padd 0.1 -padd -0.3 -addsat -4 -to 0.5"),
        toa(55002, "-j B"),
    )
    assert [tim.select(["-j", value]).tolist() for value in "AB"] == [[True, False], [True, True]]
    assert (tim.toas[0].total("-padd"), tim.toas[0].shift_s) == (Decimal("-0.2"), Decimal("-2.5"))


def test_commands_on_errors_come_in_tempo2s_order(tmp_path):
    tim = read(tmp_path, "EQUAD 4", "EFAC 2", "EMAX 11", toa(55001, error=3), toa(55002, error=4))
    assert ([each.error_us for each in tim.toas], tim.dropped) == ([10], {"beyond EMIN or EMAX": 1})


def test_the_formats_of_tempo_and_a_missing_format_line(tmp_path):
    princeton = f"{'3':15}{'1410.000':>9}{'53001.1234567890123':>20}{'2.50':>9}"
    parkes = f" {'a.ar':24}{'1410.000':>9}  53002.1234567890123{'0.00':>8}{'2.50':>8}{'7':>9}"
    (tmp_path / "a.tim").write_text("\n".join([princeton, parkes, toa(53003, error=2.5)]))
    read = [(each.mjd[:7], each.site, each.error_us) for each in read_tim(tmp_path / "a.tim").toas]
    assert read == [("53001.1", "3", 2.5), ("53002.1", "7", 2.5), ("53003.5", "pks", 2.5)]


def test_a_damaged_line_is_named(tmp_path):
    tim = read(tmp_path, toa(55001), toa(55002, error="1,5"))
    assert (days(tim), tim.unreadable) == ([55001], [f"{tmp_path / 'main.tim'}, line 3"])
    for line, cause in (
        (toa(55001, "-addsat x"), "line 2: a value"),
        ("INCLUDE main.tim", "includes itself"),
    ):
        with pytest.raises(InputError, match=cause):
            read(tmp_path, line)
    with pytest.raises(InputError, match=r"absent\.tim: there is no such file"):
        read(tmp_path, "INCLUDE absent.tim")
