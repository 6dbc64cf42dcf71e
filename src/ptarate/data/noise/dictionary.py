"""Noise files, and the dictionary that they give each pulsar."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ptarate.base.errors import InputError
from ptarate.data.array import Pulsar
from ptarate.data.files import files_in
from ptarate.data.names import is_other_name
from ptarate.data.noise.formats import MODE_FILES, is_noise_text, read_noise_file

_COMMON_PROCESS = re.compile(r"(gwb?|curn|crn)_", re.IGNORECASE)  # the background, which a fit samples itself


def belongs_to(key: str, name: str) -> bool:
    """Whether this is one of the named pulsar's keys."""
    return f"{key.strip().lower()}_".startswith(f"{name.lower()}_")


@dataclass(frozen=True)
class NoiseFiles:
    """The entries of a noise file, or of a folder of them."""

    source: Path
    entries: dict[str, Any]
    mode_counts: dict[str, Any]  # kept apart, since they list pulsars that have no noise file here
    unread: tuple[str, ...] = ()  # text files of pulsars that have JSON entries

    @cached_property
    def names(self) -> set[str]:
        """A release's dictionary also holds pulsars that are not in the fit. Each of them has an EFAC."""
        return {
            key.strip().partition("_")[0] for key in self.entries if key.strip().lower().endswith("_efac")
        }

    def name_for(self, pulsar: Pulsar) -> str:
        """What the files call the pulsar, which may be its other name; empty if they do not hold it."""
        if any(belongs_to(key, pulsar.name) for key in self.entries):
            return pulsar.name
        others = [name for name in self.names if is_other_name(name, pulsar.name, pulsar.position)]
        return others[0] if len(others) == 1 else ""

    def applied_to(self, pulsars: Sequence[Pulsar]) -> list[Pulsar]:
        """The pulsars, with these dictionaries in place of those that they carry."""
        known = {name.lower() for name in (*self.names, *(pulsar.name for pulsar in pulsars))}
        for key in self.entries:
            listed = key.strip().lower().partition("_")[0] in known or _COMMON_PROCESS.match(key)
            if not listed and not any(belongs_to(key, pulsar.name) for pulsar in pulsars):
                raise InputError(
                    f"{self.source}: the key {key} belongs to no pulsar with an EFAC. "
                    f"Each key starts with its pulsar's name, as in {pulsars[0].name}_red_noise_gamma."
                )
        return [self._applied_to(pulsar) for pulsar in pulsars]

    def _applied_to(self, pulsar: Pulsar) -> Pulsar:
        names = {pulsar.name, *(n for n in self.names if is_other_name(n, pulsar.name, pulsar.position))}
        names = {pulsar.name} if len(names) > 2 else names
        dictionary: dict[str, Any] = {}
        for entries in (self.entries, self.mode_counts):
            for key, value in entries.items():
                for name in (name for name in names if belongs_to(key, name)):
                    own = key if name == pulsar.name else pulsar.name + key.strip()[len(name) :]
                    if dictionary.setdefault(own, value) != value and value == value:  # NaN is refused later
                        raise InputError(f"{self.source}: {own} has two values. Keep one of them.")
            if not dictionary:
                break

        old = pulsar.provenance
        not_applied = list(old.not_applied)
        if pulsar.noise_dictionary:
            origin = old.noise_source or "the data"
            not_applied.append(f"the noise model of {origin} ({self.source.name} replaces it)")
        if common := [key for key in self.entries if _COMMON_PROCESS.match(key)]:
            not_applied.append(f"{', '.join(common)} (the common process, which a fit samples itself)")
        not_applied += [
            f"{file} (a JSON file has its pulsar)" for file in self.unread if belongs_to(file, pulsar.name)
        ]
        provenance = replace(
            old, noise_source=str(self.source), noise_fault="", not_applied=tuple(not_applied)
        )
        return replace(pulsar, noise_dictionary=dictionary, provenance=provenance)


def noise_files(path: Path, required: bool = True) -> list[Path]:
    """The files that `noise.path` stands for. EPTA's mode counts go with any file of their folder."""
    if not path.is_dir():
        counts = (path.with_name(name) for name in MODE_FILES if name != path.name)
        return [path, *(file for file in counts if file.is_file())]
    files = files_in(path, ".json") + list(filter(is_noise_text, files_in(path, ".txt")))
    if required and not files:
        raise InputError(
            f"noise.path: {path} holds no .json files, and no text files such as B1855+09_noise.txt."
        )
    return files


def read_noise_files(source: Path, files: Sequence[Path]) -> NoiseFiles:
    """The files' entries together. No key may have two values."""
    entries: dict[str, Any] = {}
    mode_counts: dict[str, Any] = {}
    origin: dict[str, Path] = {}
    unread = []
    for file in sorted(files, key=lambda file: file.suffix.lower() != ".json"):
        name = file.stem.partition("_")[0]
        if file.suffix.lower() == ".txt" and any(
            belongs_to(key, name) for key in entries if origin[key].suffix.lower() == ".json"
        ):
            unread.append(file.name)
            continue
        merged = mode_counts if file.name.lower() in MODE_FILES else entries
        for key, value in read_noise_file(file).items():
            if key in merged and merged[key] != value and not _COMMON_PROCESS.match(key):
                raise InputError(f"The key {key} is repeated, in {origin[key]} and {file}. Keep one value.")
            merged[key], origin[key] = value, file
    return NoiseFiles(source, entries, mode_counts, tuple(unread))
