"""What was read from a folder of pulsars, and whether their noise models fit them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ptarate.base.errors import InputError
from ptarate.config.schema import NoiseSettings
from ptarate.data.array import Array, Pulsar
from ptarate.data.chi2 import WhitenedChi2, whitened_chi2
from ptarate.data.noise.entries import Entries
from ptarate.data.noise.terms import PulsarNoise, default_model, release_noise, white_noise, with_dictionaries
from ptarate.data.noise.terms.dm import TEMPONEST_DM_SCALE, dm_convention
from ptarate.model.constants import DAY_S

FORMAT_VERSION = 1
# A misfit must be both significant and large: among thousands of TOAs, released models are 20% off at 5σ.
MISFIT_SIGMA = 5.0
MISFIT_FACTOR = 1.3
_CONVENTION_LOG_RATIO = 10.0
_MOST_NAMES = 4  # a longer list of all the pulsars is not spelt out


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
    timing: str  # the program that gave the residuals; empty for a feather file
    par: str
    ephemeris: str
    clocks: tuple[str, ...]
    dropped: dict[str, int]  # TOAs of the tim file, by cause
    noise_source: str
    dm_convention: str  # empty without DM noise
    not_applied: tuple[str, ...]  # what the files hold and the noise model does not, each with the reason


@dataclass(frozen=True)
class Inspection:
    noise_model: str
    span_mjd: tuple[float, float]
    pulsars: tuple[Row, ...]

    def to_json(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION} | asdict(self)

    def warnings(self) -> list[str]:
        """Each flag once, after the pulsars that have it."""
        return self.grouped(lambda row: row.flags)

    def not_applied(self) -> list[str]:
        """Each term that is in the files and not in the noise model, after the pulsars that have it."""
        return self.grouped(lambda row: (f"not applied: {term}" for term in row.not_applied))

    def grouped(self, texts: Callable[[Row], Iterable[str]]) -> list[str]:
        """Each of the rows' texts once, after the pulsars that have it."""
        names = defaultdict(list)
        for row in self.pulsars:
            for text in texts(row):
                names[text].append(row.name)
        everyone = f"All {len(self.pulsars)} pulsars"
        return [
            f"{everyone if len(pulsars) == len(self.pulsars) > _MOST_NAMES else ', '.join(pulsars)}: {text}."
            for text, pulsars in names.items()
        ]


def inspect(array: Array, settings: NoiseSettings | None = None) -> Inspection:
    """Judge each pulsar's own residuals under its noise model alone, at EFAC = 1 and with no signal."""
    settings = settings or NoiseSettings()
    model, span_s = default_model(array, settings), array.span_s
    if model == "white":
        rows = [
            _row(_unused(p), white_noise(p), whitened_chi2(p, white_noise(p), span_s)) for p in array.pulsars
        ]
        return Inspection(model, array.span_mjd, tuple(rows))
    rows, rivals = [], {}
    for pulsar in with_dictionaries(array, settings).pulsars:
        noise = release_noise(pulsar, settings, span_s)
        fit = whitened_chi2(pulsar, noise, span_s)
        rows.append(_row(pulsar, noise, fit))
        if any(label.startswith("DM(") for label in noise.labels):
            convention = dm_convention(Entries(pulsar, settings, span_s))
            rows[-1] = replace(rows[-1], dm_convention=convention)
            rivals[len(rows) - 1] = pulsar, convention, fit.log_likelihood
    for number, advice in _convention_advice(rivals, settings, span_s).items():
        rows[number] = replace(rows[number], flags=(*rows[number].flags, advice))
    return Inspection(model, array.span_mjd, tuple(rows))


def noise_warnings(array: Array, settings: NoiseSettings) -> list[str]:
    """What a fit should warn of. White noise is not judged, since a fit adds EFAC and its signals to it."""
    for pulsar in array.pulsars:
        if pulsar.fault:
            raise InputError(f"Pulsar {pulsar.name}: {pulsar.fault}")
    if default_model(array, settings) == "release":
        found = inspect(array, settings)
        return found.warnings() + found.not_applied()
    return [
        f"{pulsar.name}: {flag}."
        for pulsar in array.pulsars
        for flag in (
            *_data_flags(pulsar),
            *(f"not applied: {term}" for term in pulsar.provenance.not_applied),
        )
    ]


def _unused(pulsar: Pulsar) -> Pulsar:
    """The pulsar, with a note that white noise passes over the dictionary that it carries."""
    note = ("its noise model (noise.model is white)",) * bool(pulsar.noise_dictionary)
    not_applied = (*pulsar.provenance.not_applied, *note)
    return replace(pulsar, provenance=replace(pulsar.provenance, noise_source="", not_applied=not_applied))


def _convention_advice(
    fits: dict[int, tuple[Pulsar, str, float]], settings: NoiseSettings, span_s: float
) -> dict[int, str]:
    """The rows whose DM noise calls for the other convention. `fits` has each one's convention and ln L.

    One key sets the convention of all, so the pulsars are judged together, and most must agree. Any noise that the
    model lacks favours the larger amplitude; so the other convention must also beat the amplitude halfway to it.
    """

    def log_likelihoods(numbers: list[int], convention: str, log10_factor: float) -> np.ndarray:
        values, chosen = [], settings.model_copy(update={"dm_convention": convention})
        for pulsar, _, _ in (fits[number] for number in numbers):
            key = Entries(pulsar, chosen, span_s).key("dm_gp_log10_a")
            amplitude = {key: float(pulsar.noise_dictionary[key] or 0) + log10_factor}
            pulsar = replace(pulsar, noise_dictionary={**pulsar.noise_dictionary, **amplitude})
            values.append(whitened_chi2(pulsar, release_noise(pulsar, chosen, span_s), span_s).log_likelihood)
        return np.array(values)

    advice: dict[int, str] = {}
    for other in ("temponest", "enterprise"):
        numbers = [number for number, (_, convention, _) in fits.items() if convention != other]
        rival = log_likelihoods(numbers, other, 0)
        gains = rival - [fits[number][2] for number in numbers]
        if gains.sum() > _CONVENTION_LOG_RATIO and np.median(gains) > 0:
            halfway = log_likelihoods(numbers, "enterprise", float(np.log10(TEMPONEST_DM_SCALE)) / 2)
            if rival.sum() > halfway.sum():
                text = f"the DM noise fits far better with noise.dm_convention: {other}"
                if len(numbers) < len(fits):
                    text = (
                        f'the DM noise fits far better with the entry "<pulsar>_dm_gp_convention": "{other}"'
                    )
                advice |= dict.fromkeys(numbers, text)
    return advice


def _row(pulsar: Pulsar, noise: PulsarNoise, fit: WhitenedChi2) -> Row:
    misfit, origin = _misfits(fit), pulsar.provenance
    flags = _data_flags(pulsar)
    if misfit:
        flags.append(f"the noise model does not fit, with χ²/dof = {fit.chi2 / fit.dof:.3g}")
    if fit.dof < 1:
        flags.append("the timing model absorbs every TOA, so the pulsar adds nothing")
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
        timing=origin.program,
        par=origin.par,
        ephemeris=origin.ephemeris,
        clocks=tuple(origin.clocks),
        dropped=dict(origin.dropped),
        noise_source=origin.noise_source,
        dm_convention="",
        not_applied=(*origin.not_applied, *noise.not_applied),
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
