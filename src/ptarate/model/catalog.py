"""A catalog of mergers is a structured array of `SOURCE`."""

import numpy as np

# The angles give the direction to the source. The chirp mass is in solar masses, in the source frame, and the
# distance is the luminosity distance. The strain follows from the mass, the distance and the mass ratio.
SOURCE_FIELDS = ("t0_mjd", "cos_theta", "phi", "psi", "chirp_mass", "distance_mpc", "mass_ratio", "strain")
SOURCE = np.dtype([(name, np.float64) for name in SOURCE_FIELDS], align=True)

# A step in one pulsar's spin frequency: a delay of slope × max(t − t0, 0). `pulsar` is an index into the array, and
# a slope of zero marks an unused entry.
GLITCH = np.dtype([("pulsar", np.int64), ("t0_mjd", np.float64), ("slope", np.float64)], align=True)
