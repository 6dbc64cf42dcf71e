"""What was read from a folder of pulsars, and whether their noise models fit them."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from rich.console import Group
from rich.table import Table
from rich.text import Text

from ptarate.base.errors import InputError
from ptarate.config.schema import NoiseSettings
from ptarate.data.array import Array, Pulsar
from ptarate.data.chi2 import WhitenedChi2, whitened_chi2
from ptarate.data.noise.terms import default_model, release_noise, white_noise, with_dictionaries
from ptarate.model.constants import DAY_S, YEAR_DAYS

FORMAT_VERSION = 1
# A misfit must be both significant and large: among thousands of TOAs, released models are 20% off at 5σ.
MISFIT_SIGMA = 5.0
MISFIT_FACTOR = 1.3
_CONVENTION_LOG_RATIO = 10.0


@dataclass(frozen=True)
class Row:
    name: str
    toas: int
    span_mjd: tuple[float, float]
    backends: int
    median_error_ns: float
    timing_parameters: int  # those that the TOAs can tell apart
    noise_terms: tuple[str, ...]
    chi2: float
    dof: int
    misfit: bool
    flags: tuple[str, ...]


@dataclass(frozen=True)
class Inspection:
    noise_model: str
    span_mjd: tuple[float, float]
    pulsars: tuple[Row, ...]

    def to_json(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION} | asdict(self)

    def warnings(self) -> list[str]:
        """Each flag once, after the pulsars that have it."""
        names = defaultdict(list)
        for row in self.pulsars:
            for flag in row.flags:
                names[flag].append(row.name)
        return [f"{', '.join(pulsars)}: {flag}." for flag, pulsars in names.items()]


def inspect(array: Array, settings: NoiseSettings | None = None) -> Inspection:
    """Judge each pulsar's own residuals under its noise model alone, at EFAC = 1 and with no signal."""
    settings = settings or NoiseSettings()
    model = default_model(array, settings)
    rows = (
        _row(pulsar, settings, model, array.span_s) for pulsar in with_dictionaries(array, settings).pulsars
    )
    return Inspection(model, array.span_mjd, tuple(rows))


def noise_warnings(array: Array, settings: NoiseSettings) -> list[str]:
    """What a fit should warn of. White noise is not judged, since a fit adds EFAC and its signals to it."""
    for pulsar in array.pulsars:
        if pulsar.fault:
            raise InputError(f"Pulsar {pulsar.name}: {pulsar.fault}")
    if default_model(array, settings) == "release":
        return inspect(array, settings).warnings()
    return [f"{pulsar.name}: {flag}." for pulsar in array.pulsars for flag in _data_flags(pulsar)]


def _row(pulsar: Pulsar, settings: NoiseSettings, model: str, span_s: float) -> Row:
    noise = release_noise(pulsar, settings) if model == "release" else white_noise(pulsar)
    fit = whitened_chi2(pulsar, noise, span_s)
    misfit = _misfits(fit)
    flags = _data_flags(pulsar)
    if misfit:
        flags.append(f"the noise model does not fit, with χ²/dof = {fit.chi2 / fit.dof:.3g}")
    if fit.dof < 1:
        flags.append("the timing model absorbs every TOA, so the pulsar adds nothing")
    if any(label.startswith("DM(") for label in noise.labels):
        other = "enterprise" if settings.dm_convention == "temponest" else "temponest"
        rescaled = release_noise(pulsar, settings.model_copy(update={"dm_convention": other}))
        rival = whitened_chi2(pulsar, rescaled, span_s)
        if rival.log_likelihood - fit.log_likelihood > _CONVENTION_LOG_RATIO:
            flags.append(f"the DM noise fits far better with noise.dm_convention: {other}")
    return Row(
        name=pulsar.name,
        toas=len(pulsar.toas_s),
        span_mjd=(pulsar.toas_s[0] / DAY_S, pulsar.toas_s[-1] / DAY_S),
        backends=len(np.unique(pulsar.backends)),
        median_error_ns=float(np.median(pulsar.errors_s) * 1e9),
        timing_parameters=len(pulsar.toas_s) - fit.dof,
        noise_terms=noise.labels,
        chi2=fit.chi2,
        dof=fit.dof,
        misfit=misfit,
        flags=tuple(flags),
    )


def _misfits(fit: WhitenedChi2) -> bool:
    if fit.dof < 1:
        return False
    ratio = fit.chi2 / fit.dof
    sigma = (np.cbrt(ratio) - 1 + 2 / (9 * fit.dof)) / np.sqrt(2 / (9 * fit.dof))  # Wilson and Hilferty
    return bool(abs(sigma) > MISFIT_SIGMA and not 1 / MISFIT_FACTOR < ratio < MISFIT_FACTOR)


def _data_flags(pulsar: Pulsar) -> list[str]:
    rows = np.column_stack([pulsar.toas_s, pulsar.residuals_s, pulsar.errors_s])
    copies = len(rows) - len(np.unique(rows, axis=0)) if pulsar.residuals_s.any() else 0
    repeated = [f"{copies} TOAs are exact copies of others, and count twice"] if copies else []
    return [*pulsar.caveats, *repeated]


def render(found: Inspection) -> Group:
    """For a terminal."""
    table = Table(box=None, pad_edge=False)
    table.add_column("Pulsar", no_wrap=True)
    for heading in ("TOAs", "MJD", "Error/ns", "χ²/dof"):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Noise terms (modes)")
    for row in found.pulsars:
        reduced = f"{row.chi2 / row.dof:.2f}" if row.dof > 0 else "-"
        table.add_row(
            Text(row.name),
            str(row.toas),
            "{:.0f}-{:.0f}".format(*row.span_mjd),
            f"{row.median_error_ns:.0f}",
            Text(f"! {reduced}", "bold red") if row.misfit else reduced,
            " ".join(row.noise_terms) or "TOA errors",
        )
    first, last = found.span_mjd
    total = (
        f"{len(found.pulsars)} pulsars, {sum(row.toas for row in found.pulsars)} TOAs, MJD {first:.0f} to "
        f"{last:.0f} ({(last - first) / YEAR_DAYS:.1f} years); noise model: {found.noise_model}"
    )
    warnings = [Text(f"Warning: {warning}", "yellow") for warning in found.warnings()]
    return Group(table, Text(), Text(total), *warnings)
