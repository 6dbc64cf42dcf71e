"""What either timing program makes of a par file and its TOAs, and the pulsar that follows from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ptarate.base.errors import InputError
from ptarate.data.array import Provenance, Pulsar
from ptarate.data.checks import checked
from ptarate.data.chi2 import whitened_chi2
from ptarate.data.noise.terms import white_noise
from ptarate.data.readers.par import Par, read_par
from ptarate.data.readers.par_noise import par_noise
from ptarate.data.readers.partim import Pair
from ptarate.data.readers.tim import JUMP_FLAG, Tim, read_tim

INSTALL_TEMPO2 = "conda create -p ~/tempo2 -c conda-forge tempo2 libstempo && export PATH=$PATH:~/tempo2/bin"
TRY_TEMPO2 = (
    f"These files may need tempo2, which array.timing: auto takes once it is installed: {INSTALL_TEMPO2}"
)
FAR_ABOVE_ERRORS = 5.0
_LOST_PHASE_TURNS = 0.1  # residuals spread evenly over a turn have an rms of 0.29


class BeyondPint(InputError):
    """PINT cannot read a pair of files correctly, though tempo2 may."""


@dataclass(frozen=True)
class Timed:
    """A timing program's results, in the order of the tim file."""

    position: np.ndarray
    toas_s: np.ndarray
    residuals_s: np.ndarray
    errors_s: np.ndarray
    frequencies_mhz: np.ndarray
    design: np.ndarray
    solar_wind_dm: np.ndarray
    provenance: Provenance
    caveats: tuple[str, ...]
    site_name: Callable[[str], str]  # the program's name for an observatory, from any of its codes


def read_pair(pair: Pair) -> tuple[Par, Tim]:
    """Both files, less the TOAs that the par file cuts, and with a free JUMP for each of the tim file's."""
    par, tim = read_par(pair.par), read_tim(pair.tim)
    tim.keep_between(*par.window_mjd)
    if not tim.toas:
        causes = "".join(f"; {count} are {cause}" for cause, count in tim.dropped.items())
        raise InputError(f"{pair.tim}: pulsar {pair.name} has no TOAs{causes}. Mend or remove the file.")
    if not any(JUMP_FLAG in line for line in par.lines):
        jumps = [["JUMP", JUMP_FLAG, str(number + 1), "0", "1"] for number in range((tim.jumps + 1) // 2)]
        par = replace(par, lines=par.lines + jumps)
    return par, tim


def as_pulsar(pair: Pair, par: Par, tim: Tim, timed: Timed) -> Pulsar:
    """The checked pulsar, with the par file's noise parameters as its dictionary."""
    backends = np.array([toa.backend for toa in tim.toas], dtype=str)
    noise = par_noise(par, tim, backends, timed.site_name)
    caveats = timed.caveats
    if tim.unreadable:
        caveats += (f"{len(tim.unreadable)} damaged TOAs were left out; the first is in {tim.unreadable[0]}",)
    not_applied = noise.not_applied
    if any(flag == "-pp_dm" for toa in tim.toas for flag, _ in toa.flags):
        not_applied += ("the wideband DM measurements, -pp_dm",)
    pulsar = Pulsar(
        name=pair.name,
        position=timed.position,
        toas_s=timed.toas_s,
        residuals_s=timed.residuals_s,
        errors_s=timed.errors_s,
        frequencies_mhz=timed.frequencies_mhz,
        backends=backends,
        design=timed.design,
        noise_dictionary={f"{pair.name}_{term}": value for term, value in noise.terms.items()},
        caveats=caveats,
        selections=noise.selections,
        solar_wind_dm=timed.solar_wind_dm,
        provenance=replace(timed.provenance, dropped=dict(tim.dropped), not_applied=not_applied),
    )
    pulsar = checked(pulsar, pair.tim)
    excess, rms_s = scatter(pulsar)
    # Strong red noise alone is no fault.
    if (
        excess < FAR_ABOVE_ERRORS
        or rms_s * (par.number("F0") or 1 / (par.number("P0") or np.inf)) < _LOST_PHASE_TURNS
    ):
        return pulsar
    return replace(
        pulsar,
        fault=f"the par file does not fit the TOAs: the residuals are {excess:.0f} times the errors and fill "
        "the pulse period. Check UNITS (TCB read as TDB does this), and that the two files match.",
    )


def scatter(pulsar: Pulsar) -> tuple[float, float]:
    """The weighted rms of the residuals after a fit: in units of the errors, and in seconds."""
    fit = whitened_chi2(pulsar, white_noise(pulsar), span_s=0.0)
    excess = float(np.sqrt(fit.chi2 / max(fit.dof, 1)))
    return excess, excess / float(np.sqrt(np.mean(pulsar.errors_s**-2)))
