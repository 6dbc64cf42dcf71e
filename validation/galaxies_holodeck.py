"""Compare the density of `galaxies`, without scatter, with that of holodeck's semi-analytic model.

    PYTHONPATH=tests python validation/galaxies_holodeck.py PYTHON

PYTHON is the interpreter of another environment, which has holodeck 1.6. There holodeck is given Planck18's H0 and
Ωm. Its density is per redshift of pairing, and is carried to the merger along its own merger redshifts.
"""

import io
import json
import subprocess
import sys

import numpy as np

MASSES, RATIOS, REDSHIFTS = (
    (1e8, 2e10, 12),
    (0.05, 1, 10),
    (0.08, 5, 1201),
)  # the ends and the size of each axis
EVERY = 100  # of the redshifts is compared; their neighbours give the derivative of the merger's redshift


def holodecks(p: dict[str, float]) -> None:
    """Runs in the other environment, and writes the density and the merger redshifts to standard output."""
    import cosmopy
    import holodeck
    from holodeck import host_relations, sams
    from holodeck.constants import GYR, MSOL

    planck = cosmopy.Cosmology(
        h=0.6766, Om0=0.30966 + 0.00144, Ob0=0.049, size=2000
    )  # with the neutrino's mass
    for name, module in list(sys.modules.items()):
        if name.startswith("holodeck") and hasattr(module, "cosmo"):
            module.cosmo = planck
    assert holodeck.cosmo is planck
    model = sams.Semi_Analytic_Model(
        mtot=(MASSES[0] * MSOL, MASSES[1] * MSOL, MASSES[2]),
        mrat=RATIOS,
        redz=REDSHIFTS,
        gsmf=sams.GSMF_Schechter(
            phi0=p["gsmf_phi0_log10"], phiz=p["gsmf_phiz"], mchar0_log10=p["gsmf_mchar0_log10"],
            mcharz=p["gsmf_mcharz"], alpha0=p["gsmf_alpha0"], alphaz=p["gsmf_alphaz"],
        ),
        gpf=sams.GPF_Power_Law(
            frac_norm_allq=p["gpf_frac_norm_allq"], malpha=0, qgamma=p["gpf_qgamma"], zbeta=p["gpf_zbeta"], max_frac=1
        ),
        gmt=sams.GMT_Power_Law(
            time_norm=p["gmt_norm"] * GYR, malpha=0, qgamma=p["gmt_qgamma"], zbeta=p["gmt_zbeta"]
        ),
        mmbulge=host_relations.MMBulge_KH2013(mamp_log10=p["mmb_mamp_log10"], mplaw=p["mmb_plaw"], scatter_dex=0),
    )  # fmt: skip
    result = np.array([model.static_binary_density, model._redz_prime])
    sys.stdout.flush()
    sys.stdout.buffer.write(b"\0" + _bytes(result))


def _bytes(array: np.ndarray) -> bytes:
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def compare(python: str, values: dict[str, float]) -> np.ndarray:
    """The ratio of the two densities, less 1, wherever holodeck's pairs merge."""
    from astropy.cosmology import Planck18
    from support.galaxies import DAYS, galaxies

    from ptarate.model.catalog import SOURCE

    output = subprocess.run([python, __file__, json.dumps(values)], stdout=subprocess.PIPE, check=True).stdout
    density, merger_z = np.load(io.BytesIO(output.partition(b"\0")[2]))
    axes = [np.geomspace(*axis) for axis in (MASSES, RATIOS, REDSHIFTS)]
    merged = (merger_z > 0.02) & (np.arange(REDSHIFTS[2]) % EVERY == EVERY // 2)
    total, ratio, _ = (values[merged] for values in np.meshgrid(*axes, indexing="ij"))
    per_merger_z, z = density[merged] / np.gradient(merger_z, axes[2], axis=2)[merged], merger_z[merged]
    # Mergers in the data, per dex, Mpc of luminosity distance and unit q = 1 / ratio.
    comoving, hubble_mpc = (
        Planck18.comoving_distance(z).value,
        Planck18.hubble_distance.value / Planck18.efunc(z),
    )
    light_mpc = 299_792_458 * 86_400 * DAYS / 3.0856776e22
    theirs = per_merger_z * 4 * np.pi * comoving**2 * light_mpc / (comoving + (1 + z) * hubble_mpc) * ratio**2

    model = galaxies(values, chirp_mass=[1e6, 1e11], distance_mpc=[10, 1e5], mass_ratio=[1, 100])
    hyper, sources = model.bounds[:, 0], np.zeros(len(z), SOURCE)
    sources["chirp_mass"] = total * (ratio / (1 + ratio) ** 2) ** 0.6
    sources["distance_mpc"], sources["mass_ratio"] = (1 + z) * comoving, 1 / ratio
    return model.derive(hyper)[0] * np.exp(model.log_source_density(sources, hyper)) / theirs - 1


def main(python: str) -> None:
    from support.galaxies import FIDUCIAL

    changes = {"gsmf_mchar0_log10": 11.6, "gsmf_alpha0": -1.0, "gpf_qgamma": 0.5, "gpf_zbeta": 0.8}
    changes |= {"gmt_norm": 2.0, "gmt_zbeta": -1.5, "mmb_mamp_log10": 8.4, "mmb_plaw": 1.25}
    for name, values in (("fiducial", FIDUCIAL), ("another set", FIDUCIAL | changes)):
        errors = np.abs(compare(python, values | {"mmb_scatter_dex": 0}))
        print(
            f"{name}: {len(errors)} points, median difference {np.median(errors):.2%}, largest {errors.max():.2%}"
        )


if __name__ == "__main__":
    holodecks(json.loads(sys.argv[1])) if sys.argv[1].startswith("{") else main(sys.argv[1])
