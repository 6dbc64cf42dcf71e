"""A par file's noise parameters, as the terms of a noise dictionary.

A parameter with no counterpart goes in under a key of its own. Release noise then refuses it by name, while
white noise and `noise.path` still work.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ptarate.base.errors import InputError
from ptarate.data.readers.par import NOISE_KEY, Line, Par, split_mask
from ptarate.data.readers.tim import Tim
from ptarate.model.constants import YEAR_S

_MASKED = {
    **dict.fromkeys(("EFAC", "T2EFAC", "TNEF", "TNGLOBALEF", "GLOBAL_EFAC"), "efac"),
    **dict.fromkeys(("EQUAD", "T2EQUAD"), "log10_t2equad"),
    **dict.fromkeys(("ECORR", "TNECORR"), "log10_ecorr"),
    **dict.fromkeys(("TNEQ", "TNGLOBALEQ"), "log10_tnequad"),
}
_PLAIN = {
    "TNREDAMP": "red_noise_log10_A",
    "TNREDGAM": "red_noise_gamma",
    "TNREDC": "red_components",
    "TNDMAMP": "dm_gp_log10_A",
    "TNDMGAM": "dm_gp_gamma",
    "TNDMC": "dm_gp_components",
    "TNCHROMAMP": "chrom_gp_log10_A",
    "TNCHROMGAM": "chrom_gp_gamma",
    "TNCHROMIDX": "chrom_gp_idx",
    "TNCHROMC": "chrom_components",
    "SWAMP": "gp_sw_log10_A",
    "SWGAM": "gp_sw_gamma",
    "SWC": "gp_sw_components",
}
_NOT_APPLIED = {
    r"TNGW(AMP|GAM|C)": "the common process, which a fit samples itself",
    r"TNSUBTRACT\w*": "switches for tempo2's output",
    r"DM(EFAC|EQUAD|JUMP)": "for wideband DM measurements",
}
_NO_AMPLITUDE = -99  # with no modes, this is how TempoNest writes that a process is absent


@dataclass
class ParNoise:
    terms: dict[str, Any] = field(default_factory=dict)  # the dictionary's keys, less the pulsar's name
    selections: dict[str, np.ndarray] = field(default_factory=dict)  # the masks that are not whole backends
    not_applied: tuple[str, ...] = ()


def par_noise(par: Par, tim: Tim, backends: np.ndarray, site_name: Callable[[str], str]) -> ParNoise:
    """No terms if the par file holds no noise parameters."""
    noise = ParNoise()
    lines = [line for line in par.lines + tim.noise_lines if NOISE_KEY.fullmatch(line[0].upper())]
    idle: dict[str, list[str]] = {}
    for line in map(list, dict.fromkeys(map(tuple, lines))):  # a line that is repeated counts once
        key = line[0].upper().rstrip("0123456789")
        cause = next((cause for pattern, cause in _NOT_APPLIED.items() if re.fullmatch(pattern, key)), "")
        if cause:
            idle.setdefault(cause, []).append(line[0])
        elif key in _MASKED or key in ("TNBANDNOISE", "TNGROUPNOISE"):
            mask, rest = split_mask([key, "FREQ", *line[1:]] if key == "TNBANDNOISE" else line)
            try:
                rows = tim.select(mask, site_name)
            except (ValueError, IndexError):
                raise InputError(
                    f"{par.path}: cannot tell which TOAs this line is for: {' '.join(line)}"
                ) from None
            values = [par.value(line, place) for place in range(len(line) - max(len(rest), 1), len(line))]
            if not rows.any():
                idle.setdefault("which selects no TOA", []).append(" ".join([line[0], *mask]))
            elif key in _MASKED:
                _add_white(noise, _MASKED[key], values[0], mask, rows, backends)
            else:
                own_span = key == "TNGROUPNOISE" and bool(par.number("TNGROUPSETSPAN"))
                _add_process(noise, key, values if own_span else values[:3], mask, rows)
        elif key in _PLAIN:
            noise.terms[_PLAIN[key]] = par.value(line, 1)
        elif key not in ("RNAMP", "RNIDX", "TNGROUPSETSPAN"):
            noise.terms[f"par file {line[0]}"] = " ".join(line[1:])

    _settle_processes(par, lines, noise.terms)
    noise.not_applied = tuple(f"{', '.join(dict.fromkeys(keys))} ({cause})" for cause, keys in idle.items())
    if noise.terms:  # in a par file, a backend without an EFAC has its errors as they stand
        noise.terms = {_term(backend, "efac"): 1.0 for backend in np.unique(backends)} | noise.terms
    return noise


def _term(backend: str, term: str) -> str:
    return f"{backend}_{term}" if backend else term


def _selection(noise: ParNoise, mask: Line, rows: np.ndarray) -> str:
    name = f"({' '.join(mask) or 'all'})"
    noise.selections[name] = rows
    return name


def _add_white(
    noise: ParNoise, term: str, value: float, mask: Line, rows: np.ndarray, backends: np.ndarray
) -> None:
    # These are in µs; but MeerKAT writes log10 of seconds, which is negative.
    if term in ("log10_t2equad", "log10_ecorr"):
        if value == 0:
            return
        value = float(np.log10(value * 1e-6)) if value > 0 else value
    covered = np.unique(backends[rows])
    keys = [_term(backend, term) for backend in covered]
    whole = np.isin(backends, covered).sum() == rows.sum() and ("" not in covered or rows.all())
    if not whole or (term == "log10_ecorr" and len(covered) > 1) or noise.terms.keys() & keys:
        keys = [f"{_selection(noise, mask, rows)}_{term}"]
    noise.terms |= dict.fromkeys(keys, value)


def _add_process(noise: ParNoise, key: str, values: list[float], mask: Line, rows: np.ndarray) -> None:
    prefix = f"{'band' if key == 'TNBANDNOISE' else 'group'}_noise_{_selection(noise, mask, rows)}"
    parts = ("log10_A", "gamma", "components", "span_days")
    noise.terms |= {f"{prefix}_{part}": value for part, value in zip(parts, values, strict=False)}


def _settle_processes(par: Par, lines: list[Line], terms: dict[str, Any]) -> None:
    """Remove the processes that are switched off, and add what the others take from the rest of the file."""
    for prefix, modes in (("red_noise", "red"), ("dm_gp", "dm_gp"), ("chrom_gp", "chrom")):
        if terms.get(f"{prefix}_log10_A", 0) <= _NO_AMPLITUDE and not terms.get(f"{modes}_components"):
            for key in (f"{prefix}_log10_A", f"{prefix}_gamma", f"{modes}_components"):
                terms.pop(key, None)
    if "chrom_gp_log10_A" not in terms and "chrom_gp_gamma" not in terms:
        terms.pop("chrom_gp_idx", None)
    if "red_noise_log10_A" not in terms and (amplitude := par.number("RNAMP")):
        # Tempo's amplitude is in µs √yr, of a spectrum without the factor 1/(12π²).
        terms["red_noise_log10_A"] = float(np.log10(amplitude * 1e-6 * np.sqrt(12) * np.pi / YEAR_S))
        terms["red_noise_gamma"] = None if (index := par.number("RNIDX")) is None else -index
    if "dm_gp_log10_A" in terms and _has_enterprises_dm(par, lines):
        terms["dm_gp_convention"] = "enterprise"
    start, finish = par.number("START"), par.number("FINISH")
    processes = any(key.endswith("log10_A") and not key.startswith("red") for key in terms)
    if par.written_by_tempo2 and processes and start and finish and finish > start:
        terms["span_days"] = finish - start


def _has_enterprises_dm(par: Par, lines: list[Line]) -> bool:
    """PINT and the MeerKAT PTA write TempoNest's key for an amplitude in enterprise's convention."""
    by_pint = par.written_by_pint or (any(line[0] == "TNDMAMP" for line in lines) and not par.made_for_tempo2)
    logarithmic = any(line[0].upper() == "TNECORR" and line[-1].startswith("-") for line in lines)
    return by_pint or logarithmic or bool(par.line("TNGWAMP", "SWAMP"))
