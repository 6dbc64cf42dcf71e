"""Compare what ptarate reads from par and tim files with tempo2's own results.

    python validation/releases.py SAMPLES [--timing tempo2] [--clocks DIR] [RELEASE ...]

SAMPLES holds the releases, and `expected/summary.csv` with a row for each pair of files: release, pulsar, par, tim,
toas and rank. `expected/<release>/<pulsar>.csv` has each TOA's bat_mjd, freq_mhz, error_us and residual_us, which is
what a weighted fit of the design matrix leaves.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from ptarate.base.errors import InputError
from ptarate.config.schema import ArraySettings
from ptarate.data.array import Pulsar
from ptarate.data.readers.folder import read_array
from ptarate.data.readers.par import read_par

TEMPO2_LIMIT_NS = 1.0
PINT_LIMIT = 0.2  # of the median TOA error


def projected_us(pulsar: Pulsar) -> tuple[np.ndarray, int]:
    """What a weighted fit of the timing model leaves of the residuals, and the rank of the design matrix."""
    design = pulsar.design[:, pulsar.design.any(axis=0)]
    rank = int(np.linalg.matrix_rank(design / np.linalg.norm(design, axis=0)))
    design = design / pulsar.errors_s[:, None]
    basis = np.linalg.svd(design / np.linalg.norm(design, axis=0), full_matrices=False)[0][:, :rank]
    white = pulsar.residuals_s / pulsar.errors_s
    return (white - basis @ (basis.T @ white)) * pulsar.errors_s * 1e6, rank


def in_one_order(mjd: np.ndarray, frequency_mhz: np.ndarray, error_us: np.ndarray) -> np.ndarray:
    """By observation, then by error and frequency: the programs' times differ by their time scale and rounding."""
    observation = np.cumsum(np.diff(mjd, prepend=mjd[0]) > 1e-3)
    return np.lexsort((mjd, frequency_mhz, np.round(error_us, 3), observation))


def compare(samples: Path, row: pd.Series, settings: ArraySettings) -> tuple[bool, str]:
    par, tim = samples / row.par, samples / row.tim
    folder = par.parent if par.parent == tim.parent else par.parents[1]
    try:
        chosen = settings.model_copy(update={"par": (par.name,)})
        (pulsar,) = read_array(folder, [read_par(par).name], chosen, cores=1).pulsars
    except InputError as error:
        return settings.timing == "pint", f"refused: {str(error).replace(str(samples), '')}"
    expected = pd.read_csv(samples / "expected" / row.release / f"{row.pulsar}.csv")
    residuals_us, rank = projected_us(pulsar)
    if len(residuals_us) != row.toas:
        return False, f"{len(residuals_us)} TOAs, not {row.toas}"
    ours = in_one_order(pulsar.toas_s / 86400, pulsar.frequencies_mhz, pulsar.errors_s * 1e6)
    theirs = in_one_order(*(expected[name].to_numpy() for name in ("bat_mjd", "freq_mhz", "error_us")))
    if not np.allclose(pulsar.frequencies_mhz[ours], expected.freq_mhz.to_numpy()[theirs], rtol=1e-5):
        return False, "other radio frequencies"
    if not np.allclose(pulsar.toas_s[ours] / 86400, expected.bat_mjd.to_numpy()[theirs], rtol=0, atol=1e-3):
        return False, "other arrival times"
    rms_ns = 1e3 * np.sqrt(np.mean((residuals_us[ours] - expected.residual_us.to_numpy()[theirs]) ** 2))
    share = rms_ns / (1e3 * expected.error_us.median())
    passed = (
        share < PINT_LIMIT if settings.timing == "pint" else rms_ns < TEMPO2_LIMIT_NS and rank == row["rank"]
    )
    return passed, f"rank {rank} of {row['rank']}, {rms_ns:.3f} ns rms, {share:.4f} of the median error"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=Path)
    parser.add_argument("releases", nargs="*")
    parser.add_argument("--timing", default="tempo2", choices=("tempo2", "pint"))
    parser.add_argument("--clocks", type=Path)
    options = parser.parse_intermixed_args()
    settings = ArraySettings(timing=options.timing, clocks=options.clocks)
    failures = 0
    for _, row in pd.read_csv(options.samples / "expected" / "summary.csv").iterrows():
        if not options.releases or {row.release, f"{row.release}/{row.pulsar}"} & set(options.releases):
            passed, text = compare(options.samples, row, settings)
            failures += not passed
            print(f"{'ok  ' if passed else 'FAIL'} {row.release} {row.pulsar}: {text}", flush=True)
    raise SystemExit(failures > 0)


if __name__ == "__main__":
    main()
