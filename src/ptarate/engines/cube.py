"""A source as a point of the unit cube, as the `nested` and `eryn` engines sample it.

The first five coordinates are the burst, which is all that the likelihood sees: the epoch, the three angles and
the strain. The last two choose among the binaries of that strain, and the chirp mass follows. Uniform points of
the cube are the reference prior, which depends on the catalog's domain and on no hyperprior.
"""

import numpy as np

from ptarate.catalog import SOURCE
from ptarate.config.schema import Domain
from ptarate.physics.memory import strain

EPOCH, COS_THETA, PHI, PSI, STRAIN, DISTANCE, MASS_RATIO = range(7)
BURST_DIMS, SOURCE_DIMS = 5, 7
ANGLES = slice(PHI, PSI + 1)  # periodic

_TABLE_POINTS = 2049
_STRAIN_CELLS = 128
_FLAT_SHARE = 0.1  # keeps the loudest and the quietest strains within reach


class SourceCube:
    """The map from the cube to the sources of one domain.

    It rests on ln h = ln Mc − dimming(D) − asymmetry(q), where both terms rise with their argument.
    """

    def __init__(self, domain: Domain) -> None:
        assert domain.t0_mjd is not None
        self._t0_mjd, self._chirp_mass = domain.t0_mjd, domain.chirp_mass
        self.has_mass_ratio = domain.mass_ratio[0] < domain.mass_ratio[1]
        self._distance_mpc = np.geomspace(*domain.distance_mpc, _TABLE_POINTS)
        self._mass_ratio = np.linspace(*domain.mass_ratio, _TABLE_POINTS)
        self._dimming = -np.log(strain(1, self._distance_mpc, 1))
        self._asymmetry = np.log(strain(1, 100, 1) / strain(1, 100, self._mass_ratio))
        self._log_mass = np.log(domain.chirp_mass)
        self.log_strain_range = (
            self._log_mass[0] - self._dimming[-1] - self._asymmetry[-1],
            self._log_mass[1] - self._dimming[0] - self._asymmetry[0],
        )
        self._edges = np.linspace(*self.log_strain_range, _STRAIN_CELLS + 1)
        shares = self._reference_shares()
        self._cumulative = np.concatenate([[0.0], np.cumsum(shares)])
        self._log_reference = np.log(shares / np.diff(self._edges))

    def log_strain(self, unit: np.ndarray) -> np.ndarray:
        """ln h at values of the strain coordinate."""
        return np.interp(unit, self._cumulative, self._edges)

    def strain_coordinate(self, log_strain: np.ndarray) -> np.ndarray:
        """The inverse of `log_strain`, and −1 for a strain outside the domain."""
        return np.interp(log_strain, self._edges, self._cumulative, left=-1, right=-1)

    def log_reference(self, log_strain: np.ndarray) -> np.ndarray:
        """ln of the reference prior's density in ln h."""
        return self._log_reference[np.searchsorted(self._edges[1:-1], log_strain)]

    def bursts(self, unit: np.ndarray) -> np.ndarray:
        """Sources with only the burst's fields set, from the first five coordinates on the last axis."""
        bursts = np.zeros(unit.shape[:-1], SOURCE)
        bursts["t0_mjd"] = self._t0_mjd[0] + (self._t0_mjd[1] - self._t0_mjd[0]) * unit[..., EPOCH]
        bursts["cos_theta"] = 2 * unit[..., COS_THETA] - 1
        bursts["phi"] = 2 * np.pi * unit[..., PHI]
        bursts["psi"] = np.pi * unit[..., PSI]
        bursts["strain"] = np.exp(self.log_strain(unit[..., STRAIN]))
        return bursts

    def sources(self, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Whole sources, and ln of the factor that turns the population's density into one on the cube."""
        sources = self.bursts(unit)
        log_strain = np.log(sources["strain"])
        jacobian = self.set_binaries(sources, log_strain, unit[..., DISTANCE], unit[..., MASS_RATIO])
        with np.errstate(divide="ignore"):
            return sources, np.log(jacobian) - self.log_reference(log_strain)

    def set_binaries(
        self, sources: np.ndarray, log_strain: np.ndarray, distance_unit: np.ndarray, ratio_unit: np.ndarray
    ) -> np.ndarray:
        """Give each source a binary of its strain within the domain, uniform in ln q and then in distance.

        Returns |∂(log10 Mc, D, q) / ∂(ln h, distance_unit, ratio_unit)|, without q where that is fixed.
        """
        least, most = self._log_mass[0] - log_strain, self._log_mass[1] - log_strain
        if self.has_mass_ratio:
            low = np.interp(least - self._dimming[-1], self._asymmetry, self._mass_ratio)
            width = np.log(np.interp(most - self._dimming[0], self._asymmetry, self._mass_ratio) / low)
            ratio = np.minimum(low * np.exp(width * ratio_unit), self._mass_ratio[-1])
            asymmetry, jacobian = np.interp(ratio, self._mass_ratio, self._asymmetry), ratio * width
        else:
            ratio, asymmetry, jacobian = self._mass_ratio[0], self._asymmetry[0], 1.0
        near = np.interp(least - asymmetry, self._dimming, self._distance_mpc)
        far = np.interp(most - asymmetry, self._dimming, self._distance_mpc)
        distance_mpc = np.minimum(near + (far - near) * distance_unit, far)
        log_mass = log_strain + asymmetry + np.interp(distance_mpc, self._distance_mpc, self._dimming)
        sources["chirp_mass"] = np.clip(np.exp(log_mass), *self._chirp_mass)
        sources["distance_mpc"], sources["mass_ratio"] = distance_mpc, ratio
        return jacobian * (far - near) / np.log(10)

    def quadrature(self, log_strain: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
        """Sources and weights, a row for each strain: Σ weight × density is the density in ln h."""
        distance, distance_weights = _gauss_legendre(2 * order)
        ratio, ratio_weights = _gauss_legendre(order if self.has_mass_ratio else 1)
        grid = [
            axis.reshape(len(log_strain), -1)
            for axis in np.meshgrid(log_strain, distance, ratio, indexing="ij")
        ]
        sources = np.zeros(grid[0].shape, SOURCE)
        sources["t0_mjd"] = np.mean(self._t0_mjd)
        sources["strain"] = np.exp(grid[0])
        return sources, self.set_binaries(sources, *grid) * np.outer(distance_weights, ratio_weights).ravel()

    def _reference_shares(self) -> np.ndarray:
        """The strains of binaries uniform in ln Mc, ln q and Euclidean volume.

        That lies amid the populations of interest, which is what keeps the weights of recycling even.
        """
        sources, weights = self.quadrature((self._edges[1:] + self._edges[:-1]) / 2, order=8)
        shares = np.sum(weights * sources["distance_mpc"] ** 2 / sources["mass_ratio"], axis=1)
        return (1 - _FLAT_SHARE) * shares / shares.sum() + _FLAT_SHARE / _STRAIN_CELLS


def _gauss_legendre(order: int) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def separation(points: np.ndarray, origins: np.ndarray) -> np.ndarray:
    """points − origins, the short way round in the angles."""
    difference = points - origins
    difference[..., ANGLES] -= np.rint(difference[..., ANGLES])
    return difference


def wrap(points: np.ndarray) -> np.ndarray:
    """Bring the angles back into the cube, in place."""
    points[..., ANGLES] -= np.floor(points[..., ANGLES])
    return points
