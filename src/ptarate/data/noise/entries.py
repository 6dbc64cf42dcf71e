"""Reading the keys of one pulsar's noise dictionary. Every key is either used or an error."""

import math
import re
from functools import cached_property

import numpy as np

from ptarate.base.errors import InputError
from ptarate.config.schema import NoiseSettings
from ptarate.data.array import Pulsar
from ptarate.data.noise.dictionary import belongs_to
from ptarate.model.constants import DAY_S

_DEFAULT_MODES = 30  # enterprise's
LOG_SECONDS = (-100.0, -1.0)  # a value outside was not given as a logarithm, or not in seconds
MASK = r"\(.*\)"  # in a key, a par file's mask stands in brackets
NO_TOAS = "for TOAs that the pulsar does not have"


class Entries:
    """A dictionary by term: the key in lower case, less the pulsar's name. It knows which terms were read."""

    def __init__(self, pulsar: Pulsar, settings: NoiseSettings, array_span_s: float) -> None:
        self.pulsar, self.settings, self.name = pulsar, settings, pulsar.name
        self.array_span_s = array_span_s
        # The factors by which an extension has lengthened the pulsar's span and the array's.
        own_s, whole_s = pulsar.measured_spans_s or (0.0, array_span_s)
        self.stretch = float(np.ptp(pulsar.toas_s)) / own_s if own_s else 1.0
        self.array_stretch = array_span_s / whole_s if whole_s else 1.0
        self.not_applied: dict[str, list[str]] = {}  # by cause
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
        source = self.settings.path or self.pulsar.provenance.noise_source or "the data's noise dictionary"
        return InputError(f"Pulsar {self.name}, in {source}: {cause}")

    @cached_property
    def ppta_dr3(self) -> bool:
        """Whether these are entries of PPTA DR3, as its ECORRs by band show. They leave the modes unstated."""
        backends = {backend.lower() for backend in self.backends}
        found = self.matching(r"basis_ecorr_((?:all|[124]0cm)(?:_uwl|_dr2)?|group_.+)_log10_ecorr")
        return any(key[1] not in backends and not self.has(f"{key[1]}_efac") for key in found)

    @cached_property
    def span_s(self) -> float:
        """T of the pulsar's processes: its own span, unless a par file's START and FINISH gave another."""
        return self.stated_span_s("span_days") or float(np.ptp(self.pulsar.toas_s))

    def stated_span_s(self, term: str) -> float:
        """The span that this term gives in days, or 0."""
        return (self.number(term, 1, 1e5) or 0) * DAY_S * self.stretch

    def has(self, term: str) -> bool:
        return term in self._keys

    def pass_over(self, term: str, cause: str) -> None:
        """Record a term, given by its key or by the start of its keys, as read but not applied."""
        spelt = next(key for each, key in self._keys.items() if each.startswith(term)).strip()
        self._read.add(term)
        self.not_applied.setdefault(cause, []).append(spelt[len(self.name) + 1 :][: len(term)])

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

    def word(self, term: str, choices: tuple[str, ...]) -> str | None:
        """None for a term that is absent or null."""
        self._read.add(term)
        value = self.pulsar.noise_dictionary[self._keys[term]] if term in self._keys else None
        if value is not None and str(value).lower() not in choices:
            raise self.error(f"{self.key(term)} is {value!r}, but must be {' or '.join(choices)}.")
        return None if value is None else str(value).lower()

    def together(self, prefix: str, **ranges: tuple[float, float]) -> list[float] | None:
        """The values of a term that needs all of its keys, or none."""
        start = f"{prefix}_" if prefix else ""
        values = {part: self.number(f"{start}{part.lower()}", *ends) for part, ends in ranges.items()}
        given = [value for value in values.values() if value is not None]
        for part, value in values.items():
            if given and value is None:
                raise self.error(
                    f"{self.name}_{start}{part} is missing, although the rest of its term is given."
                )
        return given or None

    def modes(self, terms: tuple[str, ...], default: int | None = None, stretch: float | None = None) -> int:
        """The number of modes that any of these terms gives, or else `default`, or else enterprise's.

        The first and the last grow with the span, by `stretch` if that is not the pulsar's, and so keep their
        highest frequency.
        """
        counts = {count for term in terms if (count := self.number(term, 0, 10_000))}
        if len(counts) > 1 or not all(count.is_integer() for count in counts):
            keys = " and ".join(self.key(term) for term in terms if term in self._keys)
            raise self.error(f"{keys} must give one whole number of modes.")
        if default is not None and not counts:
            return default
        return round((counts.pop() if counts else _DEFAULT_MODES) * (stretch or self.stretch))

    def modes_down_to(self, period_days: float) -> int:
        """The number of the pulsar's modes with at least this period, as PPTA DR3 counts them."""
        return max(int(self.span_s / (period_days * DAY_S)), 1)

    def power_law(self, prefix: str) -> tuple[float, float] | None:
        """log10 A and γ."""
        values = self.together(prefix, log10_A=(-100, -5), gamma=(-20, 20))
        return (values[0], values[1]) if values else None

    def selection(self, name: str) -> np.ndarray:
        """Which TOAs a par file's mask takes, such as `(-sys A)`."""
        for known, rows in self.pulsar.selections.items():
            if known.lower() == name:
                return rows
        raise self.error(f"the mask {name} is not in the pulsar's par file. Name a backend in its place.")

    def containing(self, part: str) -> np.ndarray:
        """Which TOAs have this, in lower case, in their backend's name. PPTA DR3's groups are chosen so."""
        return np.isin(
            self.pulsar.backends, [backend for backend in self.backends if part in backend.lower()]
        )

    def by_selection(self, term: str, low: float, high: float) -> list[tuple[np.ndarray, float]]:
        """The TOAs and the value of each entry that is for a par file's mask."""
        values = ((key[1], self.number(key[0], low, high)) for key in self.matching(rf"({MASK})_{term}"))
        return [(self.selection(name), value) for name, value in values if value is not None]

    def by_backend(self, term: str, low: float, high: float) -> dict[str, float]:
        """The value for each backend that has one. An entry without a backend holds for all the others."""
        given: dict[str, float] = {}
        present = {backend.lower() for backend in self.backends}
        prefix = "(?!basis_ecorr_)" if self.ppta_dr3 else "(?:basis_ecorr_)?"
        for match in self.matching(rf"(?!{MASK}){prefix}(?:(.*)_)?{term}"):
            backend, key, value = match[1] or "", self.key(match[0]), self.number(match[0], low, high)
            if backend in given:
                raise self.error(f"{key} repeats another key's term. Keep one of them.")
            # A backend whose TOAs were cut leaves a whole set of entries. One without an EFAC is a misspelling.
            if backend and backend not in present and f"{backend}_efac" not in self._keys:
                raise self.error(f"{key} names none of the backends {', '.join(self.backends)}.")
            if backend and backend not in present:
                self.pass_over(match[0], NO_TOAS)
            if value is not None:
                given[backend] = value
        values = {backend: given.get(backend.lower(), given.get("")) for backend in self.backends}
        return {backend: value for backend, value in values.items() if value is not None}
