"""A source as a point of the unit cube, as the `nested` and `eryn` engines sample it.

The first five coordinates are the burst, which is all that the likelihood sees: the epoch, the three angles
and the strain. The last two choose among the binaries of that strain, and the chirp mass follows. Uniform
points of the cube are the reference prior, which depends on the catalog's domain and on no hyperprior.
"""

import numpy as np

from ptarate.config.schema import Domain
from ptarate.engines.cube_kernels import BURST_DIMS, PHI, PSI, CubeTables, fill_binaries, fill_bursts
from ptarate.model.catalog import ORIENTATION, SOURCE
from ptarate.model.populations.shapes import gauss_legendre
from ptarate.model.signals.ramp import strain

ANGLES = slice(PHI, PSI + 1)  # periodic

_TABLE_POINTS = 1025
_STRAIN_CELLS = 128
_FLAT_SHARE = 0.1  # keeps the loudest and the quietest strains within reach


class SourceCube:
    """The map from the cube to the sources of one domain. Coordinates lie along the last axis."""

    def __init__(self, domain: Domain) -> None:
        assert domain.t0_mjd is not None
        distance_mpc = np.geomspace(*domain.distance_mpc, _TABLE_POINTS)
        mass_ratio = np.linspace(*domain.mass_ratio, _TABLE_POINTS)
        dimming = -np.log(strain(1, distance_mpc, 1))
        asymmetry = np.log(strain(1, 100, 1) / strain(1, 100, mass_ratio))
        quietest, loudest = np.log(domain.chirp_mass) - (dimming + asymmetry)[[-1, 0]]
        self.log_strain_range = float(quietest), float(loudest)
        edges = np.linspace(*self.log_strain_range, _STRAIN_CELLS + 1)
        self.tables = CubeTables(
            domain.t0_mjd, domain.chirp_mass, distance_mpc, dimming, mass_ratio, asymmetry, edges, 0 * edges
        )
        shares = self._reference_shares((edges[1:] + edges[:-1]) / 2)
        self.tables.cumulative[1:] = np.cumsum(shares)
        self._log_reference = np.log(shares / np.diff(edges))

    def log_strain(self, unit: np.ndarray) -> np.ndarray:
        """ln h at values of the strain coordinate."""
        return np.interp(unit, self.tables.cumulative, self.tables.log_strain)

    def strain_coordinate(self, log_strain: np.ndarray) -> np.ndarray:
        """The inverse of `log_strain`, and −1 for a strain outside the domain."""
        return np.interp(log_strain, self.tables.log_strain, self.tables.cumulative, left=-1, right=-1)

    def log_reference(self, log_strain: np.ndarray) -> np.ndarray:
        """ln of the reference prior's density in ln h."""
        return self._log_reference[np.searchsorted(self.tables.log_strain[1:-1], log_strain)]

    def bursts(self, units: np.ndarray) -> np.ndarray:
        """Sources with only the burst's fields set, from the first five coordinates."""
        bursts = np.zeros(units.shape[:-1], SOURCE)
        bursts["cos_inclination"] = ORIENTATION["cos_inclination"]
        fill_bursts(self.tables, _rows(units), bursts.reshape(-1))
        return bursts

    def sources(self, units: np.ndarray) -> np.ndarray:
        sources = self.bursts(units)
        self.set_binaries(sources, units[..., BURST_DIMS:])
        return sources

    def set_binaries(self, bursts: np.ndarray, units: np.ndarray) -> np.ndarray:
        """Complete contiguous bursts in place, from the last two coordinates. Returns the Jacobians."""
        return fill_binaries(self.tables, _rows(units), bursts.reshape(-1, copy=False)).reshape(bursts.shape)

    def quadrature(self, log_strain: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
        """Sources and weights, a row for each strain: Σ weight × density is the density in ln h."""
        distance, distance_weights = gauss_legendre((0, 1), 2 * order)
        ratio, ratio_weights = gauss_legendre((0, 1), order if np.ptp(self.tables.mass_ratio) else 1)
        units = np.stack(np.meshgrid(distance, ratio, indexing="ij"), axis=-1).reshape(-1, 2)
        sources = np.zeros((len(log_strain), len(units)), SOURCE)
        sources["strain"] = np.exp(log_strain)[:, None]
        jacobians = self.set_binaries(sources, np.tile(units, (len(log_strain), 1, 1)))
        return sources, jacobians * np.outer(distance_weights, ratio_weights).ravel()

    def _reference_shares(self, log_strain: np.ndarray) -> np.ndarray:
        """The strains of binaries uniform in ln Mc, ln q and Euclidean volume.

        That lies amid the populations of interest, which is what keeps the weights of recycling even.
        """
        sources, weights = self.quadrature(log_strain, order=4)
        shares = np.sum(weights * sources["distance_mpc"] ** 2 / sources["mass_ratio"], axis=1)
        return (1 - _FLAT_SHARE) * shares / shares.sum() + _FLAT_SHARE / len(shares)


def _rows(units: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(units.reshape(-1, units.shape[-1]))


def separation(points: np.ndarray, origins: np.ndarray) -> np.ndarray:
    """points − origins, the short way round in the angles."""
    difference = points - origins
    difference[..., ANGLES] -= np.rint(difference[..., ANGLES])
    return difference


def wrap(points: np.ndarray) -> np.ndarray:
    """Bring the angles back into the cube, in place."""
    points[..., ANGLES] -= np.floor(points[..., ANGLES])
    return points
