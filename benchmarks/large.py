"""Time and memory of a whole fit, from files to report, for an array of the size of NANOGrav's 15-year set.

The pulsars are synthetic: 125 visits in two bands, with ECORR, and 144 timing parameters that include a DM for each
visit. Their residuals hold a background of log10 A = −14.6, and a third have red noise of their own.
"""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import ptarate
from benchmarks.memory import in_new_process, peak_memory
from benchmarks.timing import duration
from ptarate.data.array import Array, Pulsar
from ptarate.data.readers.feather import write_pulsar
from ptarate.model.constants import DAY_S, YEAR_S
from ptarate.model.fourier import fourier_basis, hellings_downs, mode_frequencies, power_law

HEADER = ("Pulsars", "TOAs in all", "Modes", "Converged", "log10 A: 5%, 50%, 95%", "CPU time", "Peak memory")
PULSARS, VISITS, CHANNELS = 67, 125, 39  # the last in each band
LOG10_A, MODES = -14.6, 30


def _pulsar(index: int, channels: int) -> Pulsar:
    rng, name = np.random.default_rng(index), f"J{index:04d}+0000"
    days = np.sort(rng.uniform(rng.uniform(53200, 56200), 59000, VISITS))
    toas_s = (np.add.outer(days, [0, 0.03])[..., None] * DAY_S + np.linspace(0, 0.1, channels)).ravel()
    mhz = np.tile(np.linspace([720, 1150], [920, 1850], channels).T.ravel(), VISITS)
    backends, x = np.where(mhz < 1000, "low", "high"), (toas_s - toas_s.mean()) / np.ptp(toas_s)
    phases = 2 * np.pi * toas_s / np.array([[YEAR_S], [DAY_S * rng.uniform(2, 60)]])
    waves = [
        wave(harmonic * phase) * x**power
        for wave in (np.sin, np.cos)
        for phase in phases
        for harmonic, power in ((1, 0), (1, 1), (2, 0))
    ]
    dispersion = np.repeat(np.eye(VISITS), 2 * channels, axis=0) / mhz[:, None] ** 2
    profile = np.vander(np.log(mhz / 1e3), 4)[:, :3]
    design = np.column_stack([np.vander(x, 3), *waves, profile, backends == "low", dispersion])
    errors_s, position = rng.uniform(0.5e-6, 4e-6, len(x)), rng.standard_normal(3)
    residuals_s = rng.normal(0, errors_s) + np.repeat(rng.normal(0, 2e-7, 2 * VISITS), channels)
    terms = {"red_noise_log10_A": -15.0, "red_noise_gamma": 3.0}
    for band in ("low", "high"):
        terms |= {f"{band}_efac": 1.0, f"{band}_log10_t2equad": -8.0, f"{band}_log10_ecorr": -6.7}
    noise = {f"{name}_{key}": value for key, value in terms.items()}
    position /= np.linalg.norm(position)
    return Pulsar(name, position, toas_s, residuals_s, errors_s, mhz, backends, design, noise)


def _with_processes(array: Array) -> Array:
    rng, frequency_hz = np.random.default_rng(0), mode_frequencies(MODES, array.span_s)

    def coefficients(log10_A: float, gamma: float, rows: int) -> np.ndarray:
        deviation = np.sqrt(power_law(frequency_hz, log10_A, gamma) / array.span_s)
        return deviation * rng.standard_normal((rows, len(deviation)))

    total = np.linalg.cholesky(hellings_downs(array.positions)) @ coefficients(LOG10_A, 13 / 3, PULSARS)
    for p in range(0, PULSARS, 3):
        total[p] += coefficients(rng.uniform(-14.5, -13), rng.uniform(1, 5), 1)[0]
    pairs = zip(array.pulsars, total, strict=True)
    return array.with_residuals(
        [p.residuals_s + fourier_basis(p.toas_s, MODES, array.span_s) @ c for p, c in pairs]
    )


def _measure(folder: Path) -> tuple[str, ...]:
    start, config = time.process_time(), {"population": {"model": "middleton"}}
    fit = ptarate.fit(folder / "pulsars", config, folder / "fit")
    amplitude = ", ".join(
        f"{fit.posterior.parameters['log10_A'][level]:.2f}" for level in ("q05", "q50", "q95")
    )
    size = f"{PULSARS * VISITS * 2 * CHANNELS:,}", str(fit.manifest["config"]["background"]["modes"])
    cost = duration(time.process_time() - start), peak_memory()
    return str(PULSARS), *size, "yes" if fit.posterior.converged else "no", amplitude, *cost


def large() -> Iterator[tuple[str, ...]]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "pulsars").mkdir()
        for pulsar in _with_processes(Array(tuple(_pulsar(i, CHANNELS) for i in range(PULSARS)))).pulsars:
            write_pulsar(pulsar, Path(folder, "pulsars", f"{pulsar.name}.feather"))
        yield in_new_process(_measure, Path(folder))
