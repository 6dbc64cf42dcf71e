"""Par files as lines of words, and what they tell before any timing program reads them."""

import re
from dataclasses import dataclass
from math import inf
from pathlib import Path

import numpy as np

from ptarate.base.errors import InputError
from ptarate.base.textfile import read_text

Line = list[str]
# The lines that describe noise. The timing programs never see them.
NOISE_KEY = re.compile(
    r"(T2|DM)?(EFAC|EQUAD)\d*|ECORR\d*|GLOBAL_EFAC|RNAMP|RNIDX|SW(AMP|GAM|C)|DMJUMP\d*|TN\w+|TDSW\w+"
)
_MASK_WORDS = {"MJD": 3, "FREQ": 3, "TEL": 2, "NAME": 2}
_OBLIQUITY_RAD = np.radians(84381.406 / 3600)


@dataclass(frozen=True)
class Par:
    path: Path
    lines: list[Line]  # without comments, and as they are spelt
    written_by_pint: bool

    def line(self, *keys: str) -> Line | None:
        """The last line with one of these keys, which is the one that tempo2 keeps."""
        return next((line for line in reversed(self.lines) if line[0].upper() in keys and line[1:]), None)

    def word(self, *keys: str) -> str:
        """A key's value in upper case; empty if the key is absent."""
        line = self.line(*keys)
        return line[1].upper() if line else ""

    def number(self, *keys: str) -> float | None:
        line = self.line(*keys)
        return self.value(line, 1) if line else None

    def value(self, line: Line, place: int) -> float:
        """The number at a place in a line. Fortran's D may mark its exponent."""
        try:
            return float(line[place].upper().replace("D", "E"))
        except (ValueError, IndexError):
            raise InputError(f"{self.path}: a number is missing or misspelt, in: {' '.join(line)}") from None

    @property
    def name(self) -> str:
        names = (line[1] for line in self.lines if line[0].upper() in ("PSR", "PSRJ", "PSRB") and line[1:])
        return next(names, "")

    @property
    def written_by_tempo2(self) -> bool:
        """If so, tempo2's defaults hold for what it leaves out: TCB above all."""
        return self.word("EPHVER") in ("5", "TEMPO2") and not self.written_by_pint

    @property
    def made_for_tempo2(self) -> bool:
        own_model = self.word("UNITS") in ("TCB", "SI") or self.word("BINARY") == "T2"
        return self.written_by_tempo2 or (own_model and not self.written_by_pint)

    @property
    def window_mjd(self) -> tuple[float, float]:
        """START and FINISH. They cut the TOAs only where their fit flag is set."""
        start, finish = (self.line(key) or [] for key in ("START", "FINISH"))
        return (
            self.value(start, 1) if start[2:3] == ["1"] else -inf,
            self.value(finish, 1) if finish[2:3] == ["1"] else inf,
        )

    @property
    def position(self) -> np.ndarray:
        """The equatorial unit vector, without proper motion."""
        if (longitude := self.number("ELONG", "LAMBDA")) is not None:
            return equatorial(_unit_vector(longitude, self.number("ELAT", "BETA") or 0.0))
        return _unit_vector(15 * self._sexagesimal("RAJ", "RA"), self._sexagesimal("DECJ", "DEC"))

    def _sexagesimal(self, *keys: str) -> float:
        word = self.word(*keys)
        parts = [keys[0], *word.split(":")]
        size = sum(abs(self.value(parts, place)) / 60 ** (place - 1) for place in range(1, len(parts)))
        return -size if word.startswith("-") else size


def read_par(path: Path) -> Par:
    text = read_text(path)
    lines = [line.partition("#")[0].split() for line in text.replace("−", "-").split("\n")]
    return Par(path, [line for line in lines if line and line[0] != "C"], "PINT_version" in text)


def split_mask(line: Line) -> tuple[Line, Line]:
    """What follows the key of a line such as a JUMP: the words that select TOAs, and the rest."""
    first = line[1] if line[1:] else ""
    length = 2 if re.match(r"-[^\d.]", first) else _MASK_WORDS.get(first.upper(), 0)
    return line[1 : 1 + length], line[1 + length :]


def equatorial(ecliptic: np.ndarray) -> np.ndarray:
    """A vector in ecliptic coordinates, turned about the equinox."""
    cos, sin = np.cos(_OBLIQUITY_RAD), np.sin(_OBLIQUITY_RAD)
    return np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]]) @ ecliptic


def _unit_vector(longitude_deg: float, latitude_deg: float) -> np.ndarray:
    longitude, latitude = np.radians([longitude_deg, latitude_deg])
    return np.array(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )
