"""The inner loop of recycling."""

import numpy as np

from ptarate.base.jit import compiled


@compiled
def reweigh(weights: np.ndarray, starts: np.ndarray, places: np.ndarray, density: np.ndarray) -> np.ndarray:
    """Multiply each weight by the density, interpolated at the places of that sample's bursts."""
    result = weights.copy()
    for sample in range(len(weights)):
        for burst in range(starts[sample], starts[sample + 1]):
            cell = min(int(places[burst]), len(density) - 2)
            result[sample] *= density[cell] + (places[burst] - cell) * (density[cell + 1] - density[cell])
    return result
