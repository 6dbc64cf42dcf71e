"""Sources carry no labels, so a burst's counterpart in another catalog is the nearest one."""

import numpy as np

from ptarate.jit import compiled

_BURST_DIMS, _PHI, _PSI = 5, 2, 3  # as in `cube`; compiled code would not notice a change there


@compiled
def nearest(points: np.ndarray, catalogs: np.ndarray, rows: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """For each point, the slot of the nearest burst among the first `counts[row]` of its row of catalogs."""
    slots = np.zeros(len(points), np.int64)
    for i, row in enumerate(rows):
        least = np.inf
        for slot in range(counts[row]):
            squared = 0.0
            for axis in range(_BURST_DIMS):
                gap = abs(points[i, axis] - catalogs[row, slot, axis])
                squared += (min(gap, 1 - gap) if _PHI <= axis <= _PSI else gap) ** 2
            if squared < least:
                least, slots[i] = squared, slot
    return slots
