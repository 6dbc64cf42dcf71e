"""A simulated array: pulsars uniform on the sky, observed at uneven times."""

import numpy as np

from ptarate.config.schema import ArraySettings
from ptarate.data.array import Array, Pulsar
from ptarate.model.constants import DAY_S, YEAR_S

# The longest gap between TOAs is this many times the shortest: 2 to 9 days for the toy array.
_GAP_RATIO = 4.0


def timing_model(toas_s: np.ndarray, longitude: float) -> np.ndarray:
    """Offset, spin, spin-down, two coordinates of position, and parallax."""
    x = (toas_s - toas_s.mean()) / np.ptp(toas_s)
    orbit = 2 * np.pi * toas_s / YEAR_S - longitude
    return np.column_stack([np.ones_like(x), x, x**2, np.sin(orbit), np.cos(orbit), np.cos(2 * orbit)])


def _name(cos_theta: float, phi: float, taken: set[str]) -> str:
    hours, minutes = divmod(int(phi / (2 * np.pi) * 1440), 60)
    degrees, arcminutes = divmod(int(abs(np.degrees(np.arcsin(cos_theta))) * 60), 60)
    name = f"J{hours:02d}{minutes:02d}{'+' if cos_theta >= 0 else '-'}{degrees:02d}{arcminutes:02d}"
    while name in taken:
        name += "A"
    return name


def simulate_array(settings: ArraySettings, rng: np.random.Generator) -> Array:
    """Every pulsar spans the whole of `span_mjd`. The residuals are zero."""
    pulsars: dict[str, Pulsar] = {}
    n, (first, last) = settings.toas, settings.span_mjd
    # Positions come first, so that they do not change with the number of TOAs.
    for cos_theta, phi in rng.uniform([-1, 0], [1, 2 * np.pi], size=(settings.pulsars, 2)):
        elapsed = np.concatenate([[0], np.cumsum(rng.uniform(1, _GAP_RATIO, n - 1))])
        toas_s = (first + (last - first) * (elapsed / elapsed[-1])) * DAY_S
        sin_theta = np.sqrt(1 - cos_theta**2)
        name = _name(cos_theta, phi, set(pulsars))
        pulsars[name] = Pulsar(
            name=name,
            position=np.array([sin_theta * np.cos(phi), sin_theta * np.sin(phi), cos_theta]),
            toas_s=toas_s,
            residuals_s=np.zeros(n),
            errors_s=np.full(n, settings.precision_ns * 1e-9),
            frequencies_mhz=np.full(n, 1400.0),
            backends=np.full(n, "simulated"),
            design=timing_model(toas_s, phi),
        )
    return Array(tuple(pulsars[name] for name in sorted(pulsars)))
