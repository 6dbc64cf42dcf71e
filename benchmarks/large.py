"""Time and memory until sampling has begun, for arrays up to the size of NANOGrav's 15-year set.

The pulsars are synthetic: 125 visits in two bands, with ECORR, and 144 timing parameters that include a DM for each
visit. They are read from feather files and fitted with the EPTA example's settings.
"""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.cases import CAMPAIGNS
from benchmarks.memory import in_new_process, peak_memory
from benchmarks.timing import duration
from ptarate.campaigns.limits import open_checked
from ptarate.data.array import Pulsar
from ptarate.data.inspect import noise_warnings
from ptarate.data.readers.feather import write_pulsar
from ptarate.engines.native.markov_chain import MarkovChain
from ptarate.engines.native.plan import plan_for
from ptarate.model.constants import DAY_S, YEAR_S
from ptarate.model.settings import load_campaign

HEADER = ("Pulsars", "TOAs in all", "Until the first moves are made", "Peak memory")
PULSARS, VISITS = 70, 125
CHANNELS = (10, 20, 40)  # in each band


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


def _measure(folder: Path) -> tuple[str, ...]:
    start = time.process_time()
    analysis = open_checked(
        load_campaign(CAMPAIGNS.parent / "examples" / "epta_dr2.yaml", {"array": {"path": folder}})
    )
    pulsars = analysis.array.pulsars
    noise_warnings(analysis.array, analysis.campaign.noise)
    problem = analysis.problem([pulsar.residuals_s for pulsar in pulsars])
    next(MarkovChain.start(problem, 0).run(problem, plan_for(problem)))
    toas = sum(len(pulsar.toas_s) for pulsar in pulsars)
    return str(len(pulsars)), f"{toas:,}", duration(time.process_time() - start), peak_memory()


def large() -> Iterator[tuple[str, ...]]:
    for channels in CHANNELS:
        with tempfile.TemporaryDirectory() as folder:
            for index in range(PULSARS):
                pulsar = _pulsar(index, channels)
                write_pulsar(pulsar, Path(folder, f"{pulsar.name}.feather"))
            yield in_new_process(_measure, Path(folder))
