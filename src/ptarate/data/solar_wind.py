"""The solar wind's column density along the line of sight."""

import numpy as np

_AU_S = 499.00478384  # in light seconds
_AU_PC = np.pi / 648000


def unit_dm(to_sun_s: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """AU² (π − θ) / (r sin θ), in pc: the dispersion measure of a wind with 1 electron per cm³ at 1 AU.

    Args:
        to_sun_s: For each TOA, the vector from the Earth to the Sun, in light seconds. Its length is r.
        direction: The unit vector to the pulsar, in the same frame. θ is the angle between the two.
    """
    distance_s = np.linalg.norm(to_sun_s, axis=1)
    with np.errstate(all="ignore"):  # TOAs at the barycentre have no Earth
        from_opposition = np.arccos(np.clip(-np.sum(to_sun_s * direction, axis=1) / distance_s, -1, 1))
        return _AU_PC * _AU_S / distance_s / np.sinc(from_opposition / np.pi)
