"""Small pulsars, and par and tim files for them, made without any timing software."""

from decimal import Decimal
from pathlib import Path

import numpy as np

from ptarate.data.array import Pulsar


def small_pulsar(name: str = "J0001+0001", seed: int = 0, dictionary: dict | None = None) -> Pulsar:
    """30 epochs of 4 TOAs within half a second, on the backends A and B in turn."""
    rng = np.random.default_rng(seed)
    toas = (np.sort(rng.uniform(55000, 58000, 30))[:, None] * 86400 + np.arange(4) * 0.15).ravel()
    direction = rng.normal(size=3)
    errors = rng.uniform(0.5e-6, 2e-6, len(toas))
    return Pulsar(
        name=name,
        position=direction / np.linalg.norm(direction),
        toas_s=toas,
        residuals_s=errors * rng.normal(size=len(toas)),
        errors_s=errors,
        frequencies_mhz=rng.uniform(400, 2000, len(toas)),
        backends=np.tile(["A", "B"], len(toas) // 2),
        design=np.vander(toas - toas.mean(), 3),
        noise_dictionary={f"{name}_{term}": value for term, value in (dictionary or {}).items()},
    )


def write_partim(
    folder: Path,
    name: str = "J0001+0001",
    seed: int = 0,
    toas: int = 40,
    error_us: float = 1.0,
    site: str = "@",
    extra: str = "UNITS TDB\n",
    f0: str = "200",
) -> np.ndarray:
    """A 200 Hz pulsar, whose TOAs are whole turns at the barycentre plus the residuals that this returns."""
    rng = np.random.default_rng(seed)
    hours, degrees = rng.uniform(0, 24), np.degrees(np.arcsin(rng.uniform(-1, 1)))
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.par").write_text(
        f"PSRJ {name}\nRAJ {int(hours)}:{int(hours % 1 * 60)}:00\nDECJ {int(degrees)}:30:00\n"
        f"F0 {f0} 1\nF1 0 1\nPEPOCH 55000\nDM 0\nEPHEM DE440\nCLK TT(TAI)\n{extra}"
    )
    residuals_s = rng.normal(size=toas) * error_us * 1e-6
    days = np.sort(rng.choice(np.arange(53000, 57000), toas, replace=False))
    lines = [
        f"toa 1400 {day + Decimal(1) / 2 + Decimal(residual) / 86400:.18f} {error_us} {site} -f {'AB'[i % 2]}"
        for i, (day, residual) in enumerate(zip(days.tolist(), residuals_s, strict=True))
    ]
    (folder / f"{name}.tim").write_text("\n".join(["FORMAT 1", *lines, ""]))
    return residuals_s
