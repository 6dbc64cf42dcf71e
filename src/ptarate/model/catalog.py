"""A catalog of mergers is a structured array of `SOURCE`."""

from collections.abc import Sequence

import numpy as np

# The angles give the direction to the source. The chirp mass is in solar masses, in the source frame, and the
# distance is the luminosity distance. The strain is the memory's step, and follows from the other fields.
SOURCE_FIELDS = ("t0_mjd", "cos_theta", "phi", "psi", "chirp_mass", "distance_mpc", "mass_ratio", "strain")
# Only some signals have these. The others leave them at these values: the paper's inclination is 60°.
ORIENTATION = {"cos_inclination": 0.5, "phase": 0.0}
SOURCE = np.dtype([(name, np.float64) for name in (*SOURCE_FIELDS, *ORIENTATION)], align=True)

# A step in one pulsar's spin frequency: a delay of slope × max(t − t0, 0). `pulsar` is an index into the array, and
# a slope of zero marks an unused entry.
GLITCH = np.dtype([("pulsar", np.int64), ("t0_mjd", np.float64), ("slope", np.float64)], align=True)


def with_fields(catalog: np.ndarray, fields: Sequence[str] = (*SOURCE_FIELDS, *ORIENTATION)) -> np.ndarray:
    """A copy with these fields alone, by default those of `SOURCE`."""
    copy = np.zeros(catalog.shape, np.dtype([(name, np.float64) for name in fields], align=True))
    for name in fields:
        copy[name] = catalog[name] if name in (catalog.dtype.names or ()) else ORIENTATION[name]
    return copy


def as_sources(catalog: np.ndarray) -> np.ndarray:
    """As kernels read it: contiguous and of `SOURCE`. It is copied only if it is not so already."""
    if catalog.dtype != SOURCE:
        return with_fields(catalog)
    return np.require(catalog, requirements=["C", "W"]).view(SOURCE)
