"""From a par file and its TOAs to residuals, through PINT. What PINT cannot model is refused."""

import re
import warnings
from dataclasses import replace
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from pint import __version__
from pint.models import get_model
from pint.observatory import get_observatory
from pint.observatory.topo_obs import TopoObs
from pint.residuals import Residuals
from pint.toa import get_TOAs

from ptarate.data.array import Provenance, Pulsar
from ptarate.data.readers.beside import Auxiliary
from ptarate.data.readers.clocks import gap_caveat, measured_span, uncovered
from ptarate.data.readers.par import Par
from ptarate.data.readers.partim import Pair
from ptarate.data.readers.pint_offline import ClockLog, local_ephemeris, offline_pint
from ptarate.data.readers.pint_par import pint_inputs
from ptarate.data.readers.tim import Tim
from ptarate.data.readers.timed import (
    FAR_ABOVE_ERRORS,
    TRY_TEMPO2,
    BeyondPint,
    Timed,
    as_pulsar,
    read_pair,
    scatter,
)
from ptarate.data.solar_wind import unit_dm
from ptarate.model.constants import C_M_S, DAY_S

_UNRECOGNIZED = re.compile(r"Unrecognized parfile line '(\S+)")
_UNMODELLED_FLAGS = ("-dmo", "-pnadd", "-telx")
_HARMONICS_OF_TEMPO2 = 4  # of the Shapiro delay
_OTHER_CLOCK = ("aoutc",)  # to PINT this is Arecibo's own clock; its TOAs are in UTC already


def convert(pair: Pair, auxiliary: Auxiliary) -> Pulsar:
    """The checked pulsar, with the par file's noise parameters as its dictionary."""
    par, tim = read_pair(pair)
    with offline_pint(auxiliary.clocks) as clocks:
        model, toas = load(par, tim, auxiliary)
        pulsar = as_pulsar(pair, par, tim, _timed(par, model, toas, auxiliary, clocks))
        excess = scatter(pulsar)[0]
        if excess > FAR_ABOVE_ERRORS and not par.line("UNITS") and not par.written_by_tempo2:
            in_tcb = replace(par, lines=[*par.lines, ["UNITS", "TCB"]])
            model = _model(in_tcb, pint_inputs(in_tcb, tim, _site_name)[0])
            model.find_empty_masks(toas, freeze=True)
            if (
                scatter(as_pulsar(pair, par, tim, _timed(par, model, toas, auxiliary, clocks)))[0]
                < excess / 2
            ):
                return replace(
                    pulsar,
                    fault="the par file is in TCB, but has no UNITS line and so was read as TDB, which leaves "
                    f"residuals {excess:.0f} times the errors. Add the line: UNITS TCB",
                )
        if par.made_for_tempo2 and (cause := _lacking(model, toas, clocks, pulsar) or pulsar.fault):
            return replace(pulsar, fault=f"{cause} {TRY_TEMPO2}")
    return pulsar


def load(par: Par, tim: Tim, auxiliary: Auxiliary) -> tuple[Any, Any]:
    """PINT's timing model and TOAs. Call it within `offline_pint`."""
    for site in sorted({toa.site for toa in tim.toas}):
        if not _site_name(site) or site.lower() in _OTHER_CLOCK:
            raise BeyondPint(f"{par.path}: its TOAs name the observatory {site}, which PINT does not model.")
    for flag in _UNMODELLED_FLAGS + ("-dm",) * par.written_by_tempo2:
        if any(toa.total(flag) for toa in tim.toas):
            raise BeyondPint(f"{par.path}: its TOAs have the flag {flag}, which PINT does not model.")
    text, flags = pint_inputs(par, tim, _site_name)
    model = _model(par, text)
    try:
        ephemeris = local_ephemeris(model.EPHEM.value, auxiliary.ephemeris(model.EPHEM.value or "", ".bsp"))
        with TemporaryDirectory() as scratch:
            (plain := Path(scratch) / "pulsar.tim").write_text(tim.text(flags), encoding="utf-8")
            toas = get_TOAs(plain, model=model, ephem=ephemeris, planets=True)
        # A mask that selects no TOA, as after a cut, is harmless here, but PINT refuses to fit it.
        model.find_empty_masks(toas, freeze=True)
    except Exception as error:  # PINT's parsers raise many kinds
        raise BeyondPint(f"{par.path}: PINT cannot read its TOAs: {error}.") from error
    return model, toas


def _model(par: Par, text: str) -> Any:
    shapiro = "absorbed" if par.made_for_tempo2 else "full"  # the programs differ on what H3 with STIG means
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            model = get_model(StringIO(text), allow_tcb=True, allow_T2=True, ell1h_shapiro=shapiro)
        except Exception as error:  # PINT's parsers raise many kinds
            raise BeyondPint(f"{par.path}: PINT cannot read it: {str(error).rstrip('.')}.") from error
    if dropped := [key for warning in caught for key in _UNRECOGNIZED.findall(str(warning.message))]:
        raise BeyondPint(f"{par.path}: PINT does not model {', '.join(dropped)}, and would leave it out.")
    if par.made_for_tempo2 and "BinaryELL1H" in model.components and par.line("H4"):
        model.NHARMS.value = int(
            par.number("NHARMS", "NHARM") or _HARMONICS_OF_TEMPO2
        )  # PINT takes 7 at least
    for name in model.free_params:  # PINT frees DMX_0001 unless it is told not to
        line = par.line(name)
        if line and not re.fullmatch(r"[1-9A-Za-z]\w*", "".join(line[2:3])):
            model[name].frozen = True
    model.component_types.sort()  # their order, and so that of the design matrix, would differ from run to run
    return model


def _site_name(code: str) -> str:
    try:
        return str(get_observatory(code).name)
    except (KeyError, OSError):
        return ""


def barycentric_toas_s(model: Any, toas: Any) -> np.ndarray:
    """In the order of the tim file."""
    return np.array(model.get_barycentric_toas(toas).value, dtype=np.float64) * DAY_S


def residuals_s(model: Any, toas: Any) -> np.ndarray:
    """In the order of the tim file."""
    residuals = Residuals(toas, model, use_weighted_mean=False)
    return np.array(residuals.time_resids.to_value("s"), dtype=np.float64)


def _timed(par: Par, model: Any, toas: Any, auxiliary: Auxiliary, clocks: ClockLog) -> Timed:
    caveats, used = [], set()
    for site, mjd, names in _clock_files(toas):
        used |= {clocks.paths[name] for name in names if name in clocks.paths}
        lacking = {
            f"there is no {name}": np.ones(len(mjd), bool) for name in names if name not in clocks.found
        }
        tables = {Path(clocks.paths[name]).name: clocks.found[name] for name in names if name in clocks.found}
        spans = {
            name: measured_span(table.time.mjd, table.clock.value)
            for name, table in tables.items()
            if not table.valid_beyond_ends
        }
        caveats += gap_caveat(site, mjd, lacking | uncovered(spans, mjd))
    if model.EPHEM.value and model.EPHEM.value.upper() != toas.ephem.upper():
        caveats.append(f"{toas.ephem} was used, since the ephemeris {model.EPHEM.value} is not at hand")
    ephemeris = str(auxiliary.ephemeris(toas.ephem, ".bsp") or toas.ephem)
    try:
        position = np.array(model.ssb_to_psb_xyz_ICRS().value, dtype=np.float64)
        return Timed(
            position=position,
            toas_s=barycentric_toas_s(model, toas),
            residuals_s=residuals_s(model, toas),
            errors_s=np.array(toas.get_errors().to_value("s"), dtype=np.float64),
            frequencies_mhz=np.array(model.barycentric_radio_freq(toas).to_value("MHz"), dtype=np.float64),
            design=np.array(model.designmatrix(toas)[0], dtype=np.float64),
            solar_wind_dm=unit_dm(toas.table["obs_sun_pos"].quantity.to_value("km") * 1e3 / C_M_S, position),
            provenance=Provenance(f"PINT {__version__}", sorted(used), ephemeris),
            caveats=tuple(caveats),
            site_name=_site_name,
        )
    except (ValueError, AttributeError) as error:
        raise BeyondPint(f"{par.path}: PINT cannot apply it to its TOAs: {error}.") from error


def _clock_files(toas: Any) -> list[tuple[str, np.ndarray, list[str]]]:
    """Each observatory, the dates of its TOAs, and the clock files that PINT corrects them with."""
    sites = []
    for name, rows in toas.get_obs_groups():
        site = get_observatory(name)
        files = [
            file["name"] if isinstance(file, dict) else file for file in getattr(site, "clock_files", ())
        ]
        files += ["gps2utc.clk"] * bool(site.apply_gps2utc)
        if toas.clock_corr_info.get("include_bipm") and site.timescale.lower() != "tdb":
            files.append(f"tai2tt_{toas.clock_corr_info['bipm_version'].lower()}.clk")
        sites.append((str(name), np.asarray(toas.table["mjd_float"][rows]), list(filter(None, files))))
    return sites


def _lacking(model: Any, toas: Any, clocks: ClockLog, pulsar: Pulsar) -> str:
    """What tempo2 brings for its own files, and without which their residuals are wrong by microseconds."""
    for site, _, names in _clock_files(toas):
        absent = [
            name for name in names if name not in clocks.found and not name.startswith(("gps2", "tai2"))
        ]
        if absent:
            return next(caveat for caveat in pulsar.caveats if f" at {site} " in caveat) + "."
    if _below_horizon(model, toas):
        return "some TOAs are from below the horizon, where PINT does not model CORRECT_TROPOSPHERE as tempo2 does."
    replaced = (model.EPHEM.value or toas.ephem).upper() != toas.ephem.upper()
    if replaced and not {"RAJ", "ELONG"} & set(model.free_params):
        return f"PINT lacks {model.EPHEM.value}, and the position is not fitted. Put its .bsp file beside the data."
    return ""


def _below_horizon(model: Any, toas: Any) -> bool:
    """Whether PINT has left out the troposphere for some TOAs, as for those of a simulation by tempo2."""
    if "TroposphereDelay" not in model.components or not model.CORRECT_TROPOSPHERE.value:
        return False
    delays = model.troposphere_delay(toas).value
    on_ground = (rows for site, rows in toas.get_obs_groups() if isinstance(get_observatory(site), TopoObs))
    return not all(delays[rows].all() for rows in on_ground)
