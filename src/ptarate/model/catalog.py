"""A catalog of mergers is a structured array of `SOURCE`."""

import numpy as np

# The angles give the direction to the source. The chirp mass is in solar masses, in the source frame, and the
# distance is the luminosity distance. The strain follows from the mass, the distance and the mass ratio.
SOURCE_FIELDS = ("t0_mjd", "cos_theta", "phi", "psi", "chirp_mass", "distance_mpc", "mass_ratio", "strain")
SOURCE = np.dtype([(name, np.float64) for name in SOURCE_FIELDS], align=True)
