"""Reading the keys of one pulsar's noise dictionary. Every key is either used or an error."""

import math
import re

import numpy as np

from ptarate.base.errors import InputError
from ptarate.config.schema import NoiseSettings
from ptarate.data.array import Pulsar
from ptarate.data.noise.dictionary import belongs_to

DEFAULT_MODES = 30  # enterprise's
LOG_SECONDS = (-100.0, -1.0)  # a value outside was not given as a logarithm, or not in seconds


class Entries:
    """A dictionary by term: the key in lower case, less the pulsar's name. It knows which terms were read."""

    def __init__(self, pulsar: Pulsar, settings: NoiseSettings) -> None:
        self.pulsar, self.settings, self.name = pulsar, settings, pulsar.name
        self._keys: dict[str, str] = {}
        self._read: set[str] = set()
        self.backends: list[str] = np.unique(pulsar.backends).tolist()
        if len({backend.lower() for backend in self.backends}) < len(self.backends):
            raise self.error(f"the backends {', '.join(self.backends)} must differ by more than letter case.")
        for key in pulsar.noise_dictionary:
            if not belongs_to(key, pulsar.name):
                raise self.error(f"the key {key} does not start with the pulsar's name.")
            term = key.strip()[len(pulsar.name) + 1 :].lower()
            if self._keys.setdefault(term, key) != key:
                raise self.error(f"the key {key} is repeated, as {self._keys[term]}. Keep one of them.")

    def error(self, cause: str) -> InputError:
        source = self.settings.path or "the data's noise dictionary"
        return InputError(f"Pulsar {self.name}, in {source}: {cause}")

    def key(self, term: str) -> str:
        return self._keys.get(term, f"{self.name}_{term}")

    def matching(self, pattern: str) -> list[re.Match[str]]:
        return [match for term in sorted(self._keys) if (match := re.fullmatch(pattern, term))]

    def unread(self) -> list[str]:
        return [key for term, key in self._keys.items() if term not in self._read]

    def number(self, term: str, low: float, high: float) -> float | None:
        """None for a term that is absent or null."""
        self._read.add(term)
        value = self.pulsar.noise_dictionary[self._keys[term]] if term in self._keys else None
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

    def modes(self, terms: tuple[str, ...], default: int = DEFAULT_MODES) -> int:
        """The number of modes that any of these terms gives."""
        counts = {count for term in terms if (count := self.number(term, 0, 10_000))}
        if len(counts) > 1 or not all(count.is_integer() for count in counts):
            keys = " and ".join(self.key(term) for term in terms if term in self._keys)
            raise self.error(f"{keys} must give one whole number of modes.")
        return int(counts.pop()) if counts else default

    def power_law(self, prefix: str) -> tuple[float, float] | None:
        """log10 A and γ."""
        values = self.together(prefix, log10_A=(-100, -5), gamma=(-20, 20))
        return (values[0], values[1]) if values else None

    def by_backend(self, term: str, low: float, high: float) -> dict[str, float]:
        """The value for each backend that has one. An entry without a backend holds for all the others."""
        given: dict[str, float] = {}
        present = {backend.lower() for backend in self.backends}
        for match in self.matching(rf"(?:basis_ecorr_)?(?:(.*)_)?{term}"):
            backend, key, value = match[1] or "", self.key(match[0]), self.number(match[0], low, high)
            if backend in given:
                raise self.error(f"{key} repeats another key's term. Keep one of them.")
            # A backend whose TOAs were cut leaves a whole set of entries. One without an EFAC is a misspelling.
            if backend and backend not in present and f"{backend}_efac" not in self._keys:
                raise self.error(f"{key} names none of the backends {', '.join(self.backends)}.")
            if value is not None:
                given[backend] = value
        values = {backend: given.get(backend.lower(), given.get("")) for backend in self.backends}
        return {backend: value for backend, value in values.items() if value is not None}
