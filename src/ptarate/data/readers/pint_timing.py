"""From a par and a tim file to a pulsar, through PINT."""

import re
from dataclasses import replace
from io import StringIO
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from pint.models import get_model
from pint.residuals import Residuals
from pint.toa import get_TOAs

from ptarate.base.errors import InputError
from ptarate.base.textfile import read_text
from ptarate.data.array import Pulsar
from ptarate.data.checks import checked
from ptarate.data.chi2 import whitened_chi2
from ptarate.data.noise.terms import white_noise
from ptarate.data.readers.par_noise import noise_dictionary
from ptarate.data.readers.partim import INCLUDE, Pair
from ptarate.data.readers.pint_offline import local_ephemeris, offline_pint
from ptarate.model.constants import DAY_S

_BACKEND_FLAGS = ("group", "g", "sys", "i", "f")  # enterprise's order of preference
_UNITS = re.compile(r"^[ \t]*UNITS[ \t]", re.IGNORECASE | re.MULTILINE)
_FAR_ABOVE_ERRORS = 5.0
_LOST_PHASE_TURNS = 0.1  # residuals spread evenly over a turn have an rms of 0.29


def convert(pair: Pair) -> Pulsar:
    """The checked pulsar, with the par file's noise parameters as its dictionary."""
    with offline_pint() as missing_clocks:
        model, toas = load(pair)
        pulsar = checked(_pulsar(pair, model, toas, missing_clocks), pair.tim)
        return replace(pulsar, fault=_fault(pair, pulsar, model, toas))


def _fault(pair: Pair, pulsar: Pulsar, model: Any, toas: Any) -> str:
    """Why the residuals mean nothing, if so. Strong red noise alone is no fault."""
    excess, rms_s = _scatter(pulsar)
    if excess < _FAR_ABOVE_ERRORS:
        return ""
    par_text = read_text(pair.par)
    if not _UNITS.search(par_text):
        as_tcb = _pulsar(pair, _model(par_text + "\nUNITS TCB\n"), toas, set())
        if _scatter(checked(as_tcb, pair.tim))[0] < excess / 2:
            return (
                "the par file is in TCB, but has no UNITS line and so was read as TDB, which leaves "
                f"residuals {excess:.0f} times the errors. Add the line: UNITS TCB"
            )
    if rms_s * model.F0.value > _LOST_PHASE_TURNS:
        return (
            f"the par file does not fit the TOAs: the residuals are {excess:.0f} times the errors and fill "
            "the pulse period. Check UNITS (TCB read as TDB does this), and that the two files match."
        )
    return ""


def load(pair: Pair) -> tuple[Any, Any]:
    """PINT's timing model and TOAs. Call it within `offline_pint`."""
    source = pair.par
    try:
        model = _model(read_text(pair.par))
        source = pair.tim
        with TemporaryDirectory() as scratch:
            tim = _decoded_copy(pair.tim, Path(scratch), count())
            toas = get_TOAs(tim, model=model, ephem=local_ephemeris(model.EPHEM.value), planets=True)
        # A mask that selects no TOA, as after a cut, is harmless here, but PINT refuses to fit it.
        model.find_empty_masks(toas, freeze=True)
    except InputError:
        raise
    except Exception as error:  # PINT's parsers raise many kinds
        raise InputError(f"{source}: PINT cannot read it: {error}") from error
    return model, toas


def _model(par_text: str) -> Any:
    return get_model(StringIO(par_text), allow_tcb=True, allow_T2=True)


def _decoded_copy(tim: Path, folder: Path, numbers: "count[int]") -> Path:
    """A copy in the plain UTF-8 that PINT expects, beside copies of the files that it includes."""
    copy = folder / f"{next(numbers)}.tim"
    text = INCLUDE.sub(
        lambda line: f"INCLUDE {_decoded_copy(tim.parent / line[1], folder, numbers).name}", read_text(tim)
    )
    copy.write_text(text, encoding="utf-8")
    return copy


def barycentric_toas_s(model: Any, toas: Any) -> np.ndarray:
    """In the order of the tim file."""
    return np.array(model.get_barycentric_toas(toas).value, dtype=np.float64) * DAY_S


def residuals_s(model: Any, toas: Any) -> np.ndarray:
    """In the order of the tim file."""
    residuals = Residuals(toas, model, use_weighted_mean=False)
    return np.array(residuals.time_resids.to_value("s"), dtype=np.float64)


def _pulsar(pair: Pair, model: Any, toas: Any, missing_clocks: set[str]) -> Pulsar:
    backends = np.array([_backend(flags) for flags in toas.get_flags()], dtype=str)
    try:
        return Pulsar(
            name=pair.name,
            position=np.array(model.ssb_to_psb_xyz_ICRS().value, dtype=np.float64),
            toas_s=barycentric_toas_s(model, toas),
            residuals_s=residuals_s(model, toas),
            errors_s=np.array(toas.get_errors().to_value("s"), dtype=np.float64),
            frequencies_mhz=np.array(model.barycentric_radio_freq(toas).to_value("MHz"), dtype=np.float64),
            backends=backends,
            design=np.array(model.designmatrix(toas)[0], dtype=np.float64),
            noise_dictionary=noise_dictionary(pair.name, read_text(pair.par), model, toas, backends),
            caveats=_caveats(model, toas, missing_clocks),
        )
    except (ValueError, AttributeError) as error:
        raise InputError(f"{pair.par}: PINT cannot apply it to {pair.tim.name}: {error}") from error


def _backend(flags: Any) -> str:
    for flag in _BACKEND_FLAGS:
        if flags.get(flag):
            return flags[flag]
    return f"{flags['fe']}_{flags['be']}" if flags.get("fe") and flags.get("be") else ""


def _caveats(model: Any, toas: Any, missing_clocks: set[str]) -> tuple[str, ...]:
    caveats = []
    if missing_clocks:
        caveats.append(
            f"clock corrections were left out, for want of {', '.join(sorted(missing_clocks))}. A clock "
            "error can mimic a signal: put the files in a folder and name it in PINT_CLOCK_OVERRIDE"
        )
    if model.EPHEM.value and model.EPHEM.value.upper() != toas.ephem.upper():
        caveats.append(f"{toas.ephem} was used, since the ephemeris {model.EPHEM.value} is not at hand")
    return tuple(caveats)


def _scatter(pulsar: Pulsar) -> tuple[float, float]:
    """The weighted rms of the residuals after a fit: in units of the errors, and in seconds."""
    fit = whitened_chi2(pulsar, white_noise(pulsar), span_s=0.0)
    excess = float(np.sqrt(fit.chi2 / max(fit.dof, 1)))
    return excess, excess / float(np.sqrt(np.mean(pulsar.errors_s**-2)))
