# nearby.py
import numpy as np

from ptarate import Population


class Nearby(Population):
    """Flat in log mass and in mass ratio, and a power law in distance."""

    priors = {"rate": (0.1, 3), "slope": (0, 3)}

    def derive(self, hyper, constants):
        rate, slope = hyper
        (light, heavy), (near, far) = self.domain.chirp_mass, self.domain.distance_mpc
        ratios = np.ptp(self.domain.mass_ratio) or 1
        norm = np.log10(heavy / light) * ratios * (far ** (slope + 1) - near ** (slope + 1)) / (slope + 1)
        return rate, np.nan, np.log(norm)

    def log_density(self, chirp_mass, distance_mpc, mass_ratio, hyper, constants):
        return hyper[1] * np.log(distance_mpc)

    def sample(self, rng, hyper, constants):
        power, (near, far) = hyper[1] + 1, self.domain.distance_mpc
        chirp_mass = 10 ** rng.uniform(*np.log10(self.domain.chirp_mass))
        distance_mpc = rng.uniform(near**power, far**power) ** (1 / power)
        return chirp_mass, distance_mpc, rng.uniform(*self.domain.mass_ratio)
