"""The merger-rate density that a population's catalog implies, within the catalog's domain."""

import numpy as np

from ptarate.model.catalog import SOURCE
from ptarate.model.constants import YEAR_DAYS
from ptarate.model.cosmology import redshift, volume_per_distance
from ptarate.model.hierarchy import Model

_RATIO_NODES, _MASS_NODES = 4, 24
_CHUNK = 128


def rate_density(
    model: Model, hyper: np.ndarray, masses: np.ndarray, distances_mpc: np.ndarray
) -> np.ndarray:
    """R = λ p(log10 Mc, D_L) (1 + z) / (T_obs dV_c/dD_L), as rows of `hyper` × masses × distances.

    It is per comoving Mpc³, per Gyr in the source's frame and per dex of chirp mass, over all mass ratios.
    """
    ratios, weights = model.quadrature("mass_ratio", _RATIO_NODES)
    grid = np.zeros((len(masses), len(distances_mpc), len(ratios)), SOURCE)
    grid["chirp_mass"], grid["distance_mpc"], grid["mass_ratio"] = np.ix_(masses, distances_mpc, ratios)
    densities = [
        np.exp(model.log_source_density(np.broadcast_to(grid, (len(rows), *grid.shape)), rows)) @ weights
        for rows in np.split(hyper, range(_CHUNK, len(hyper), _CHUNK))
    ]
    duration_gyr = np.ptp(model.t0_mjd) / YEAR_DAYS * 1e-9
    per_volume = (1 + redshift(distances_mpc)) / (duration_gyr * volume_per_distance(distances_mpc))
    return model.derive(hyper)[:, :1, None] * np.concatenate(densities) * per_volume


def total_rate(model: Model, hyper: np.ndarray, distances_mpc: np.ndarray) -> np.ndarray:
    """∫ R dlog10 Mc over the domain's masses, per Mpc³ and Gyr, as rows of `hyper` × distances."""
    masses, weights = model.quadrature("chirp_mass", _MASS_NODES)
    return weights @ rate_density(model, hyper, masses, distances_mpc)
