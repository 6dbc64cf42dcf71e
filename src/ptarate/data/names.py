"""Pulsars' names. A J name abbreviates the position in J2000 coordinates, and a B name that in B1950."""

import re

import numpy as np

NAME = re.compile(r"(?<![0-9])([JB])(\d\d)(\d\d)([-+])(\d\d)(\d\d)?([A-Z](?![A-Za-z]))?")
# The rotation from B1950 (FK4) to J2000 (FK5), of Standish (1982).
_B1950_TO_J2000 = np.array(
    [
        [0.9999256782, -0.0111820611, -0.0048579477],
        [0.0111820610, 0.9999374784, -0.0000271765],
        [0.0048579479, -0.0000271474, 0.9999881997],
    ]
)
_SLACK = 0.6  # in units of a name's last digit: some names are rounded, or date from a rough position


def is_other_name(other: str, name: str, position: np.ndarray) -> bool:
    """Whether `other` is the B name of a pulsar that is known by its J name, or the reverse."""
    theirs, ours = NAME.fullmatch(other.upper()), NAME.fullmatch(name.upper())
    if not theirs or not ours or theirs[1] == ours[1]:
        return False
    if theirs[7] and ours[7] and theirs[7] != ours[7]:  # two pulsars of one globular cluster
        return False
    x, y, z = position if theirs[1] == "J" else _B1950_TO_J2000.T @ position
    minutes = np.degrees(np.arctan2(y, x)) * 4 - (60 * int(theirs[2]) + int(theirs[3]))
    degrees = np.degrees(np.arcsin(z)) * (1 if theirs[4] == "+" else -1) - int(theirs[5])
    last_digit = degrees * 60 - int(theirs[6]) if theirs[6] else degrees
    return all(abs(excess - 0.5) < 0.5 + _SLACK for excess in ((minutes + 720) % 1440 - 720, last_digit))
