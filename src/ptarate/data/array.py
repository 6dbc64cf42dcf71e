"""Pulsars, and the array that they form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ptarate.model.constants import DAY_S


@dataclass(frozen=True)
class Provenance:
    """How a pulsar was read, for the user to see. No result depends on it."""

    program: str = ""  # that gave the residuals, with its version
    clocks: Sequence[str] = ()  # the files that it used
    ephemeris: str = ""
    par: str = ""
    dropped: Mapping[str, int] = field(default_factory=dict)  # TOAs of the tim file, by cause
    noise_source: str = ""  # where the dictionary came from
    noise_fault: str = ""  # why the release's noise files cannot be used
    not_applied: Sequence[str] = ()  # what the files hold and the dictionary does not, each with the reason


@dataclass(frozen=True, eq=False)
class Pulsar:
    """One pulsar's timing data, sorted by time of arrival (TOA)."""

    name: str
    position: np.ndarray  # equatorial unit vector towards the pulsar
    toas_s: np.ndarray  # barycentric, in seconds since MJD 0
    residuals_s: np.ndarray
    errors_s: np.ndarray
    frequencies_mhz: np.ndarray
    backends: np.ndarray  # a name for each TOA
    design: np.ndarray  # TOAs × timing parameters, in any scaling; it may be rank-deficient
    noise_dictionary: Mapping[str, float | str | None] = field(default_factory=dict)
    caveats: tuple[str, ...] = ()  # what its reader could not do as asked, for the user to see
    fault: str = ""  # why its residuals mean nothing; a simulation may still use its TOAs
    selections: Mapping[str, np.ndarray] = field(default_factory=dict)  # masks of TOAs that noise terms name
    solar_wind_dm: np.ndarray | None = None  # for each TOA, in pc/cm³, of a wind with 1/cm³ at 1 AU
    provenance: Provenance = field(default_factory=Provenance)
    measured_spans_s: tuple[float, float] | None = (
        None  # in an extended array: its own and the array's, before
    )


@dataclass(frozen=True, eq=False)
class Array:
    """The pulsars of a data set, in order of name."""

    pulsars: tuple[Pulsar, ...]

    @property
    def span_mjd(self) -> tuple[float, float]:
        """The first and the last TOA of the whole array."""
        first = min(float(pulsar.toas_s[0]) for pulsar in self.pulsars)
        last = max(float(pulsar.toas_s[-1]) for pulsar in self.pulsars)
        return first / DAY_S, last / DAY_S

    @property
    def span_s(self) -> float:
        """T, which sets the Fourier frequencies i/T of the background and the red noise."""
        first, last = self.span_mjd
        return (last - first) * DAY_S

    @property
    def positions(self) -> np.ndarray:
        """Unit vectors, pulsars × 3."""
        return np.array([pulsar.position for pulsar in self.pulsars])

    def with_residuals(self, residuals_s: Sequence[np.ndarray]) -> "Array":
        """The same array holding other residuals."""
        pairs = zip(self.pulsars, residuals_s, strict=True)
        return Array(tuple(replace(p, residuals_s=residuals, caveats=(), fault="") for p, residuals in pairs))
