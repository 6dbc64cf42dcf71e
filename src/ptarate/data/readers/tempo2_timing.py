"""From a par file and its TOAs to residuals, through tempo2 and libstempo, in a process of their own."""

import os
import re
import shutil
import subprocess
from collections.abc import Callable, Container
from math import dist
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ptarate.base.errors import InputError
from ptarate.data.array import Provenance, Pulsar
from ptarate.data.readers.beside import Auxiliary
from ptarate.data.readers.clocks import Chains, clock_text, gap_caveat
from ptarate.data.readers.par import NOISE_KEY, Line, Par, split_mask
from ptarate.data.readers.partim import Pair
from ptarate.data.readers.tempo2_install import Tempo2
from ptarate.data.readers.tim import Tim
from ptarate.data.readers.timed import Timed, as_pulsar, read_pair
from ptarate.data.solar_wind import unit_dm

# The flags that change a residual by themselves. Others matter only where the par file names them.
_ACTIVE_FLAGS = ("-padd", "-radd", "-pn", "-pnadd", "-dm", "-dmo", "-telx", "-tely", "-telz")
_NEVER_FITTED = re.compile(r"DMX(R1|R2|EP|F1|F2)_\d+")  # a stray fit flag on these crashes libstempo
_BARYCENTRE = ("@", "bat")
_WITHOUT_CLOCK = (*_BARYCENTRE, "stl", "stl_fbat")
_IDEAL_SITES = ("coe", "axi")  # their TOAs are in UTC
_OVERRIDES = ("TEMPO2_CLOCK_DIR", "TEMPO2_ALIAS")  # the clocks that are reported must be those that are used
# As InPTA gives it. Only with this position does its DR2 have the χ² that its par files state.
_GMRT_M = (1657059.36, 5797913.14, 2073026.71)
_SAME_SITE_M = 30  # 100 ns of light travel
_UNKNOWN = re.compile(r"Unknown parameter in par file:\s+(\S+)")
_REMARKS = re.compile(r"CHI2R?|DMDATA|DMRES|INFO|ECL|SWM|NHARMS|K96|DMX((EP|F1|F2)_\d+)?")


def convert(pair: Pair, auxiliary: Auxiliary, tempo2: Tempo2) -> Pulsar:
    """The checked pulsar, with the par file's noise parameters as its dictionary."""
    par, tim = read_pair(pair)
    site_name = _observatories(tempo2.runtime)
    clocks = {file.name: file for file in sorted((tempo2.runtime / "clock").iterdir())}
    clocks |= {file.name: file for file in reversed(auxiliary.clocks)}
    chains = Chains([file for file in clocks.values() if file.suffix == ".clk"])
    site_clocks = _site_clocks(tempo2.runtime, par, tim, site_name)
    used, caveats = _clock_report(par, tim, chains, site_name, site_clocks)
    # tempo2 reads every clock file that it sees, which takes longer than the timing.
    unneeded = chains.unneeded(site_clocks.values())
    clocks = {name: file for name, file in clocks.items() if file not in unneeded}
    with TemporaryDirectory() as name:
        scratch = Path(name)
        _link_runtime(tempo2.runtime, scratch / "runtime", clocks, auxiliary)
        lines, ephemeris = _with_ephemeris(par, auxiliary, tempo2, scratch)
        _write_inputs(lines, tim, site_name, scratch)
        results = _run(tempo2, scratch, pair)

    direction, design = results["direction"], results["design"]
    if len(direction) != len(tim.toas):
        raise InputError(f"{pair.tim}: tempo2 read {len(direction)} of its {len(tim.toas)} TOAs.")
    # tempo2 keeps the frequencies of these TOAs in other units.
    at_barycentre = [site_name(toa.site) in _BARYCENTRE for toa in tim.toas]
    written_mhz = [float(toa.frequency_mhz) for toa in tim.toas]
    timed = Timed(
        position=par.position,
        toas_s=results["toas_s"],
        residuals_s=results["residuals_s"],
        errors_s=np.array([toa.error_us for toa in tim.toas]) * 1e-6,
        frequencies_mhz=np.where(at_barycentre, written_mhz, results["frequencies_mhz"]),
        design=design[:, design.any(axis=0)],
        solar_wind_dm=unit_dm(results["to_sun_s"], direction),
        provenance=Provenance(f"tempo2 {results['version']}", tuple(map(str, used)), ephemeris),
        caveats=(*caveats, *_misplaced(tempo2.runtime, site_clocks), *_ignored(par, str(results["log"]))),
        site_name=site_name,
    )
    return as_pulsar(pair, par, tim, timed)


def _observatories(runtime: Path) -> Callable[[str], str]:
    """From any alias, code or name of an observatory to its code. As in tempo2, the first match counts."""
    codes = {site: site for site in _WITHOUT_CLOCK}
    for _, _, _, name, code, *_ in _site_table(runtime):
        codes = dict.fromkeys((name.lower(), code.lower()), code.lower()) | codes
    aliases: dict[str, str] = {}
    for code, *others in _rows(runtime / "observatory" / "aliases"):
        aliases = dict.fromkeys(map(str.lower, others), code.lower()) | aliases
    return lambda site: codes.get(aliases.get(site.lower(), site.lower()), "")


def _site_table(runtime: Path) -> list[list[str]]:
    """Each observatory's x, y, z, name and code, and its clock unless that is UTC(code)."""
    files = sorted((runtime / "observatory").glob("*.dat"))
    return [words for file in files for words in _rows(file) if len(words) >= 5]


def _rows(file: Path) -> list[list[str]]:
    return [words for line in clock_text(file).split("\n") if (words := line.partition("#")[0].split())]


def _site_clocks(runtime: Path, par: Par, tim: Tim, site_name: Callable[[str], str]) -> dict[str, str]:
    """The clock of each observatory that the files name."""
    sites = {toa.site for toa in tim.toas}
    if unknown := sorted(site for site in sites if not site_name(site)):
        raise InputError(
            f"{par.path}: its TOAs name the observatory {unknown[0]}, which tempo2 does not know. Mend the code, "
            "or add it to $TEMPO2/observatory/observatories.dat."
        )
    stated = {words[4].lower(): words[5] for words in _site_table(runtime) if words[5:]}
    stated |= dict.fromkeys(_IDEAL_SITES, "UTC")
    codes = map(site_name, (*sites, par.word("TZRSITE")))
    return {code: stated.get(code, f"UTC({code})") for code in codes}


def _misplaced(runtime: Path, codes: Container[str]) -> list[str]:
    """A warning if the files name the GMRT, and this tempo2 has its old position."""
    row = next((words for words in _site_table(runtime) if words[4].lower() == "gmrt"), None)
    off_m = dist([float(word) for word in row[:3]], _GMRT_M) if row and "gmrt" in codes else 0
    return [
        f"this tempo2 has the GMRT {off_m:.0f} m from InPTA's position, which costs microseconds. In "
        f"$TEMPO2/observatory/observatories.dat, give it the coordinates {' '.join(map(str, _GMRT_M))}"
    ] * (off_m > _SAME_SITE_M)


def _clock_report(
    par: Par, tim: Tim, chains: Chains, site_name: Callable[[str], str], site_clocks: dict[str, str]
) -> tuple[list[Path], list[str]]:
    """The clock files that tempo2 will use, and a warning for each observatory where they fall short."""
    sites = np.array([site_name(toa.site) for toa in tim.toas])
    dates = np.array([float(toa.mjd) for toa in tim.toas])
    target = par.word("CLK", "CLOCK")
    target = target if target.startswith("TT(") else "TT(TAI)"
    used: set[Path] = set()
    caveats = []
    for site in sorted(set(sites.tolist()) - set(_WITHOUT_CLOCK)):
        mjd = dates[sites == site]
        # tempo2 falls back on each half of the chain by itself.
        files, lacking = chains.follow(site_clocks[site], "UTC", mjd)
        more, lacking_too = chains.follow("UTC", target, mjd)
        used |= files | more
        caveats += gap_caveat(site, mjd, lacking | lacking_too)
    return sorted(used), caveats


def _link_runtime(source: Path, runtime: Path, clocks: dict[str, Path], auxiliary: Auxiliary) -> None:
    """A copy of tempo2's runtime folder, made of links, with these clock files. libstempo has no other way in."""
    (runtime / "clock").mkdir(parents=True)
    for entry in source.iterdir():
        if entry.name != "clock":
            (runtime / entry.name).symlink_to(entry)
    for name, file in clocks.items():
        if file in auxiliary.clocks:
            (runtime / "clock" / name).write_text(clock_text(file), encoding="utf-8")
        else:
            (runtime / "clock" / name).symlink_to(file)


def _with_ephemeris(par: Par, auxiliary: Auxiliary, tempo2: Tempo2, scratch: Path) -> tuple[list[Line], str]:
    """The par file's lines, pointed at the ephemeris beside the data if there is one; and that ephemeris."""
    wanted = par.word("EPHEM")
    others = [line for line in par.lines if line[0].upper() not in ("EPHEM", "EPHEM_FILE", "EPH_FILE")]
    stated = par.line("EPHEM_FILE", "EPH_FILE")
    name = Path(stated[1]).name[:5].upper() if stated else wanted
    shipped = bool(name) and any((tempo2.runtime / "ephemeris").glob(f"{name}.*"))
    if stated and (par.path.parent / stated[1]).is_file():
        files = [par.path.parent / stated[1]]
    else:
        files = [file for file in auxiliary.ephemerides if file.name[:5].upper() == name]
    # Few builds of tempo2 read a .bsp file, so that is the last resort.
    plain = [file for file in files if file.suffix.lower() != ".bsp"]
    if plain or (files and not shipped):
        file = (plain or files)[0]
        (scratch / file.name).symlink_to(file.absolute())
        return [*others, ["EPHEM_FILE" if plain else "EPH_FILE", file.name]], str(file)
    if (stated or name) and not shipped and not (tempo2.runtime / "ephemeris" / name).is_file():
        lacking = stated[1] if stated else f"{name}.1950.2050"
        raise InputError(f"{par.path}: tempo2 lacks its ephemeris. Put {lacking} beside the data.")
    return others + [["EPHEM", name]] * bool(name), name or "tempo2's default"


def _write_inputs(lines: list[Line], tim: Tim, site_name: Callable[[str], str], scratch: Path) -> None:
    lines = [line for line in lines if not NOISE_KEY.fullmatch(line[0].upper())]
    lines = [line[:2] if _NEVER_FITTED.fullmatch(line[0].upper()) else line for line in lines]
    named = {*_ACTIVE_FLAGS, *(word for line in lines for word in line[1:])}
    flags = [[pair for pair in toa.flags if pair[0] in named] for toa in tim.toas]
    for number, line in enumerate(lines):
        mask, rest = split_mask(line)
        # The plain list of TOAs has no names, and tempo2 takes the wrong side of a TEL mask.
        if "JUMP" in line[0].upper() and mask and mask[0].upper() in ("NAME", "TEL"):
            lines[number] = [line[0], "-mask", str(number), *rest]
            for row in np.flatnonzero(tim.select(mask, site_name)):
                flags[row].append(("-mask", str(number)))
    (scratch / "pulsar.par").write_text("".join(" ".join(line) + "\n" for line in lines), encoding="utf-8")
    (scratch / "pulsar.tim").write_text(tim.text(flags), encoding="utf-8")


def _run(tempo2: Tempo2, scratch: Path, pair: Pair) -> dict[str, np.ndarray]:
    worker = shutil.copy(Path(__file__).with_name("tempo2_worker.py"), scratch)
    environment = {name: value for name, value in os.environ.items() if name not in _OVERRIDES}
    done = subprocess.run(
        [*tempo2.python, worker, "pulsar.par", "pulsar.tim", "results.npz"],
        cwd=scratch,
        env=environment | {"TEMPO2": "runtime"},  # a relative path, since tempo2 cuts long ones short
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        check=False,
    )
    log = done.stdout.decode(errors="replace")
    if "unable to use calceph" in log:
        raise InputError(
            f"{pair.par}: this tempo2 was built without calceph, and cannot read a .bsp ephemeris. Put it beside "
            "the data in JPL's binary format, named as in DE440.1950.2050, or set array.timing: pint."
        )
    if done.returncode or not (scratch / "results.npz").exists():
        last = (
            " ".join(" ".join(log.strip().split("\n")[-3:]).split())
            or f"it ended with status {done.returncode}"
        )
        raise InputError(f"{pair.par}: tempo2 cannot apply it to {pair.tim.name}: {last}")
    with np.load(scratch / "results.npz") as results:
        return {**results, "log": np.array(log)}


def _ignored(par: Par, log: str) -> list[str]:
    keys = {line[0].upper() for line in par.lines}
    unknown = {
        key for key in _UNKNOWN.findall(log) if key.upper() in keys and not _REMARKS.fullmatch(key.upper())
    }
    return [f"tempo2 does not know {', '.join(sorted(unknown))} in the par file, and left it out"] * bool(
        unknown
    )
