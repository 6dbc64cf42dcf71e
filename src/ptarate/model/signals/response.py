"""A pulsar's response to a gravitational wave, at the Earth."""

import numpy as np


def antenna_patterns(position: np.ndarray, cos_theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """(F+, F×) of one pulsar, 2 × sources. The angles give the direction n̂ to the source.

    F+ = [(ê_φ·p)² − (ê_θ·p)²] / [2 (1 − n̂·p)] and F× = (ê_φ·p)(ê_θ·p) / (1 − n̂·p), as in enterprise.
    """
    sin_theta = np.sqrt(1 - cos_theta**2)
    x, y, z = position
    radial = x * np.cos(phi) + y * np.sin(phi)
    along_phi = y * np.cos(phi) - x * np.sin(phi)
    along_theta = cos_theta * radial - sin_theta * z
    gap = np.maximum(1 - sin_theta * radial - cos_theta * z, 1e-16)
    return np.array([(along_phi**2 - along_theta**2) / 2, along_phi * along_theta]) / gap
