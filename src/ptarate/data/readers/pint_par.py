"""A par file as PINT must be given it, so that it models what tempo2 would."""

import re
from collections.abc import Callable
from decimal import Decimal
from math import factorial

import numpy as np

from ptarate.data.readers.par import NOISE_KEY, Line, Par, split_mask
from ptarate.data.readers.tim import BACKEND_FLAGS, Flags, Tim
from ptarate.model.constants import DAY_S

# What tempo2 assumes where a par file is silent, and PINT does not.
_TEMPO2_DEFAULTS = {
    ("UNITS",): "TCB",
    ("NE_SW", "SOLARN0", "NE1AU"): "4",
    ("PLANET_SHAPIRO",): "Y",
    ("CORRECT_TROPOSPHERE",): "Y",
    ("CLK", "CLOCK"): "TT(TAI)",
}
_SWITCHES = ("PLANET_SHAPIRO", "CORRECT_TROPOSPHERE", "DILATEFREQ")
# These leave the residuals as they are, or are dealt with here.
_REMARKS = re.compile(
    r"EPHVER|NITS|MODE|IBOOT|CHI2R?|NTOA|TRES|INFO|DMDATA|DMRES|DM_SERIES|FDJUMP_SCALE|START|FINISH"
)
_MASKED = re.compile(r"JUMP|FDJUMPDM|FDJUMP\d+|FD\d+JUMP")
_NEVER_FITTED = re.compile(r"DMX(R1|R2|EP|F1|F2)_\d+")


def pint_inputs(par: Par, tim: Tim, site_name: Callable[[str], str]) -> tuple[str, list[Flags]]:
    """The par file's text, and each TOA's flags.

    PINT keeps one value of a flag for each TOA, and folds its case. So each mask gets a flag of its own.
    """
    flags = [_own_flags(toa.flags, toa.total("-padd"), toa.total("-radd"), par) for toa in tim.toas]
    single: dict[str, Line] = {}
    masked: list[Line] = []
    for line in par.lines:
        key, (mask, rest) = line[0].upper(), split_mask(line)
        if _MASKED.fullmatch(key) and mask:
            flag = f"-mask{len(masked)}"
            masked.append([key, flag, "1", *rest])
            for row in np.flatnonzero(tim.select(mask, site_name)):
                flags[row].append((flag, "1"))
        elif not (NOISE_KEY.fullmatch(key) and key != "TNCHROMIDX") and not _REMARKS.fullmatch(key):
            single[key] = [key, line[1]] if _NEVER_FITTED.fullmatch(key) else line  # the last of two counts
    if "CM" not in single:
        single.pop("TNCHROMIDX", None)
    if not all("-pn" in dict(toa.flags) for toa in tim.toas):
        single.pop("TRACK", None)
    _fill_in(par, single)
    return "".join(" ".join(line) + "\n" for line in (*single.values(), *masked)), [*flags]


def _own_flags(flags: Flags, padd_turns: Decimal, radd_s: Decimal, par: Par) -> list[tuple[str, str]]:
    turns = float(padd_turns) + (float(radd_s) * (par.number("F0") or 0) if radd_s else 0)
    kept = {flag: value for flag, value in flags if flag in (*BACKEND_FLAGS, "-fe", "-be", "-pn")}
    return [*kept.items(), *[("-padd", repr(turns))] * bool(turns)]


def _fill_in(par: Par, lines: dict[str, Line]) -> None:
    """Spell out what tempo2 takes for granted."""
    if par.written_by_tempo2:
        lines |= {
            keys[0]: [keys[0], value] for keys, value in _TEMPO2_DEFAULTS.items() if not par.line(*keys)
        }
        if par.line("ELONG", "LAMBDA"):
            lines["ECL"] = ["ECL", "IERS2003"]
    for key in _SWITCHES:
        if lines.get(key, [])[1:]:
            lines[key] = [key, "Y" if lines[key][1][0].upper() in ("Y", "1", "T") else "N"]
    if par.word("UNITS") == "SI":
        lines["UNITS"] = ["UNITS", "TCB"]
    if par.word("FDJUMP_SCALE") == "LINEAR":
        lines["FDJUMPLOG"] = ["FDJUMPLOG", "N"]
    if "FB1" in lines and "FB0" not in lines and "PB" in lines:
        period = lines.pop("PB")
        frequency = 1 / (Decimal(period[1].upper().replace("D", "E")) * int(DAY_S))
        lines["FB0"] = ["FB0", str(frequency), *period[2:3]]
    for series in ("FD", "FB", "DM", "F"):  # PINT wants no gap in a series
        orders = [int(key[len(series) :]) for key in lines if re.fullmatch(rf"{series}\d+", key)]
        for order in range(1, max(orders, default=0)):
            lines.setdefault(f"{series}{order}", [f"{series}{order}", "0"])
    if par.word("DM_SERIES") == "POLY":
        for key, line in lines.items():
            if re.fullmatch(r"DM\d+", key):
                lines[key] = [key, repr(par.value(line, 1) * factorial(int(key[2:]))), *line[2:]]
