"""The meaning of the keys in one pulsar's noise dictionary. Every key is either used or an error."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ptarate.base.errors import InputError
from ptarate.data.array import Pulsar
from ptarate.data.noise.dictionary import belongs_to

DEFAULT_MODES = 30  # enterprise's
_RED = ("red_noise", "rn", "rednoise")
_RED_MODES = ("red_components", "red_noise_components", "rn_components", "")  # the last is the bare name
_WHITE = re.compile(r"(?:basis_ecorr_)?(?:(.*)_)?(efac|log10_t2equad|log10_tnequad|log10_ecorr)")
_CHROMATIC = re.compile(r"(cn_(\d+\.?\d*)_gp)_(?:log10_a|gamma)")
_DIP = re.compile(r"(expd-(\d+\.?\d*)(?:_[\d.]+)*)_(?:log10_amp|log10_tau|t0)")
_LOG_SECONDS = (-100.0, -1.0)  # a value outside was not given as a logarithm, or not in seconds


@dataclass(frozen=True)
class White:
    efac: float
    t2equad_s: float
    tnequad_s: float
    ecorr_s: float


@dataclass(frozen=True)
class Process:
    """A power law in time, which scales with radio frequency ν as ν^−index."""

    log10_A: float
    gamma: float
    modes: int
    index: float


@dataclass(frozen=True)
class Dip:
    amplitude_s: float
    tau_days: float
    t0_mjd: float
    index: float


@dataclass(frozen=True)
class Release:
    """A pulsar's released noise model."""

    white: Mapping[str, White]  # for each backend that has TOAs
    red: Process | None
    dm: Process | None
    chromatic: tuple[Process, ...]
    dips: tuple[Dip, ...]


class _Entries:
    """A dictionary by term: the key in lower case, less the pulsar's name. It knows which terms were read."""

    def __init__(self, pulsar: Pulsar, source: str) -> None:
        self.name, self._source = pulsar.name, source
        self._keys: dict[str, str] = {}
        self._values: Mapping[str, Any] = pulsar.noise_dictionary
        self._read: set[str] = set()
        for key in pulsar.noise_dictionary:
            if not belongs_to(key, pulsar.name):
                raise self.error(f"the key {key} does not start with the pulsar's name.")
            term = key.strip()[len(pulsar.name) + 1 :].lower()
            if self._keys.setdefault(term, key) != key:
                raise self.error(f"the key {key} is repeated, as {self._keys[term]}. Keep one of them.")

    def error(self, cause: str) -> InputError:
        return InputError(f"Pulsar {self.name}, in {self._source}: {cause}")

    def key(self, term: str) -> str:
        return self._keys.get(term, f"{self.name}_{term}")

    def matching(self, pattern: re.Pattern[str]) -> list[re.Match[str]]:
        return [match for term in sorted(self._keys) if (match := pattern.fullmatch(term))]

    def unread(self) -> list[str]:
        return [key for term, key in self._keys.items() if term not in self._read]

    def number(self, term: str, low: float, high: float) -> float | None:
        """None for a term that is absent or null."""
        self._read.add(term)
        value = self._values[self._keys[term]] if term in self._keys else None
        if value is None:
            return None
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not low <= number <= high:
            raise self.error(f"{self.key(term)} is {value!r}, but must be a number from {low:g} to {high:g}.")
        return number

    def together(self, prefix: str, **ranges: tuple[float, float]) -> list[float] | None:
        """The values of a term that needs all of its keys, or none."""
        values = {part: self.number(f"{prefix}_{part.lower()}", *ends) for part, ends in ranges.items()}
        given = [value for value in values.values() if value is not None]
        for part, value in values.items():
            if given and value is None:
                raise self.error(
                    f"{self.name}_{prefix}_{part} is missing, although the rest of its term is given."
                )
        return given or None

    def modes(self, terms: tuple[str, ...], default: int) -> int:
        counts = {count for term in terms if (count := self.number(term, 0, 10_000))}
        if len(counts) > 1 or not all(count.is_integer() for count in counts):
            keys = " and ".join(self.key(term) for term in terms if term in self._keys)
            raise self.error(f"{keys} must give one whole number of modes.")
        return int(counts.pop()) if counts else default


def parse_release(pulsar: Pulsar, source: str, red_modes: int = DEFAULT_MODES) -> Release:
    """The noise model in a pulsar's dictionary. `source` says in messages where that came from."""
    entries = _Entries(pulsar, source)
    if not pulsar.noise_dictionary:
        raise entries.error(
            "there are no noise entries. Give them with noise.path, or set noise.model: white."
        )
    release = Release(
        white=_white(entries, np.unique(pulsar.backends).tolist()),
        red=_red(entries, entries.modes(_RED_MODES, red_modes)),
        dm=_process(entries, "dm_gp", entries.modes(("dm_gp_components",), DEFAULT_MODES), index=2),
        chromatic=_chromatic(entries),
        dips=_dips(entries),
    )
    if unknown := entries.unread():
        raise entries.error(_unknown(unknown))
    return release


def _unknown(keys: list[str]) -> str:
    for key in keys:
        if key.lower().endswith("log10_equad"):
            return (
                f"{key} does not say whether EFAC scales it. Rename these keys to log10_tnequad if it does "
                "not (as in enterprise before 3.3), or to log10_t2equad if it does."
            )
    return (
        f"unknown noise term {', '.join(keys)}. The known terms are efac, log10_t2equad, log10_tnequad, "
        "log10_ecorr, red_noise, dm_gp, chrom_gp, cn_<index>_gp and expd-<index>. To fit without a term, "
        "give a dictionary that lacks it with noise.path."
    )


def _white(entries: _Entries, backends: list[str]) -> dict[str, White]:
    """Entries without a backend hold for every backend that has none of its own."""
    given: dict[str, dict[str, float]] = {}
    present = {backend.lower() for backend in backends}
    if len(present) < len(backends):
        raise entries.error(f"the backends {', '.join(backends)} must differ by more than letter case.")
    for match in entries.matching(_WHITE):
        value = entries.number(match[0], *((1e-3, 1e3) if match[2] == "efac" else _LOG_SECONDS))
        terms = given.setdefault(match[1] or "", {})
        if match[2] in terms:
            raise entries.error(f"{entries.key(match[0])} repeats another key's term. Keep one of them.")
        if value is not None:
            terms[match[2]] = value if match[2] == "efac" else 10**value

    white = {}
    for backend in backends:
        terms = given.get("", {}) | given.get(backend.lower(), {})
        if "efac" not in terms:
            key = "_".join(filter(None, (entries.name, backend, "efac")))
            raise entries.error(f"the backend {backend or '(unnamed)'} has no noise entry {key}. Add it.")
        added = (terms.get(f"log10_{term}", 0.0) for term in ("t2equad", "tnequad", "ecorr"))
        white[backend] = White(terms["efac"], *added)

    # A backend whose TOAs were cut leaves a whole set of entries. An entry without an EFAC is a misspelling.
    for match in entries.matching(_WHITE):
        if match[1] and match[1] not in present and "efac" not in given[match[1]]:
            raise entries.error(f"{entries.key(match[0])} names none of the backends {', '.join(backends)}.")
    return white


def _process(entries: _Entries, prefix: str, modes: int, index: float) -> Process | None:
    values = entries.together(prefix, log10_A=(-100, -5), gamma=(-20, 20))
    return Process(values[0], values[1], modes, index) if values else None


def _red(entries: _Entries, modes: int) -> Process | None:
    found = {prefix: process for prefix in _RED if (process := _process(entries, prefix, modes, index=0))}
    if len(found) > 1:
        raise entries.error(f"red noise is given twice, as {' and '.join(found)}. Keep one of them.")
    return next(iter(found.values()), None)


def _chromatic(entries: _Entries) -> tuple[Process, ...]:
    modes = entries.modes(("chrom_components", "chrom_gp_components"), DEFAULT_MODES)
    indices = {match[1]: float(match[2]) for match in entries.matching(_CHROMATIC)}
    stated = entries.number("chrom_gp_idx", -20, 20)
    indices["chrom_gp"] = 4.0 if stated is None else stated
    return tuple(filter(None, (_process(entries, prefix, modes, index) for prefix, index in indices.items())))


def _dips(entries: _Entries) -> tuple[Dip, ...]:
    dips = []
    for prefix, index in {match[1]: float(match[2]) for match in entries.matching(_DIP)}.items():
        if values := entries.together(prefix, log10_Amp=_LOG_SECONDS, log10_tau=(-3, 5), t0=(0, 1e5)):
            dips.append(Dip(10 ** values[0], 10 ** values[1], values[2], index))
    return tuple(dips)
