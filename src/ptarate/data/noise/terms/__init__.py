"""A pulsar's noise, summed over the terms in this folder, in the form that the simulator and the likelihood read."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING, Literal

import numpy as np

from ptarate.base.errors import InputError
from ptarate.config.schema import NoiseSettings
from ptarate.data.array import Array, Pulsar
from ptarate.data.noise.dictionary import noise_files, read_noise_files
from ptarate.data.noise.entries import Entries
from ptarate.data.noise.interface import NoiseTerm
from ptarate.data.noise.interface import RedNoise as RedNoise
from ptarate.data.noise.overlap import inverse_root, membership
from ptarate.data.noise.terms.dm import dm_convention

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# The simulator draws a coefficient for each basis column in turn, so stored campaigns fix the order of these.
_FIRST = ("white", "ecorr", "red", "dm", "scattering", "dip")


@dataclass(frozen=True, eq=False)
class PulsarNoise:
    """Mean `delay_s`; covariance diag(variance) + U diag(ecorr²) Uᵀ + basis basisᵀ + the red noise.

    Where a TOA has several ECORRs, `ecorr_s` is empty, and `overlapping` overlappingᵀ takes that term's place.
    """

    variance_s2: np.ndarray  # for each TOA
    epoch: np.ndarray  # for each TOA, its index into `ecorr_s`, or -1; an epoch lasts under a second
    ecorr_s: np.ndarray  # for each epoch
    basis_s: np.ndarray  # TOAs × m: the fixed chromatic processes, scaled to unit-normal coefficients
    delay_s: np.ndarray  # for each TOA: deterministic terms, such as dips
    red: RedNoise | None  # apart from `basis_s`, because a fit may sample it
    labels: tuple[str, ...] = ()  # the terms that it holds
    overlapping: "csr_array | None" = None  # TOAs × epochs: each epoch's ECORR, in s, on its TOAs
    not_applied: tuple[str, ...] = ()  # the dictionary's terms that it does not hold, each with the reason

    @cached_property
    def overlap_whitener(self) -> "csr_array":
        """(1 + V Vᵀ)^(−1/2), where V is `overlapping` in units of each TOA's white noise."""
        return inverse_root(self.overlapping, self.variance_s2)


def white_noise(pulsar: Pulsar) -> PulsarNoise:
    """The TOA errors alone."""
    n = len(pulsar.toas_s)
    return PulsarNoise(pulsar.errors_s**2, np.full(n, -1), np.zeros(0), np.zeros((n, 0)), np.zeros(n), None)


def default_model(array: Array, settings: NoiseSettings) -> Literal["white", "release"]:
    """`noise.model`; where it is not given, release if there is a dictionary to read."""
    if settings.model == "white" and settings.path is not None:
        raise InputError(
            "noise.path is set, but noise.model is white, which would ignore it. Remove one of them."
        )
    carried = settings.path is not None or any(
        pulsar.noise_dictionary or pulsar.provenance.noise_fault for pulsar in array.pulsars
    )
    return settings.model or ("release" if carried else "white")


def with_dictionaries(array: Array, settings: NoiseSettings) -> Array:
    """The array carrying the dictionaries in force: none under white noise, and those of `noise.path`."""
    if default_model(array, settings) == "white":
        return Array(tuple(replace(pulsar, noise_dictionary={}) for pulsar in array.pulsars))
    if settings.path is None:
        return array
    return Array(tuple(read_noise_files(settings.path, noise_files(settings.path)).applied_to(array.pulsars)))


def noise_terms(array: Array, settings: NoiseSettings) -> tuple[PulsarNoise, ...]:
    """Each pulsar's noise under the campaign's noise model."""
    if default_model(array, settings) == "white":
        return tuple(white_noise(pulsar) for pulsar in array.pulsars)
    pulsars = with_dictionaries(array, settings).pulsars
    return tuple(release_noise(pulsar, settings, array.span_s) for pulsar in pulsars)


def dm_conventions(array: Array, settings: NoiseSettings) -> set[str]:
    """The conventions in which the pulsars' DM amplitudes are read."""
    pulsars = with_dictionaries(array, settings).pulsars
    return {dm_convention(Entries(p, settings, array.span_s)) for p in pulsars if p.noise_dictionary}


def release_noise(pulsar: Pulsar, settings: NoiseSettings, array_span_s: float) -> PulsarNoise:
    """The sum of the terms in the dictionary that the pulsar carries."""
    if pulsar.provenance.noise_fault:
        raise InputError(pulsar.provenance.noise_fault)
    entries = Entries(pulsar, settings, array_span_s)
    if not pulsar.noise_dictionary:
        raise entries.error(
            "there are no noise entries. Give them with noise.path, or set noise.model: white."
        )
    parts = [part for term in _terms() for part in term.read(entries)]
    if entries.has("nmodel"):
        entries.pass_over("nmodel", "a sampler's model index")
    if unknown := entries.unread():
        raise entries.error(_unknown(unknown))

    n = len(pulsar.toas_s)
    epochs, epoch = [each for part in parts for each in part.epochs], np.full(n, -1)
    overlapping = membership(epochs, n)
    epochs = epochs if overlapping is None else []
    for number, (rows, _) in enumerate(epochs):
        epoch[rows] = number
    return PulsarNoise(
        variance_s2=np.zeros(n) + sum(part.variance_s2 for part in parts),
        epoch=epoch,
        ecorr_s=np.array([ecorr_s for _, ecorr_s in epochs]),
        basis_s=np.hstack([np.zeros((n, 0)), *(part.basis_s for part in parts if part.basis_s is not None)]),
        delay_s=np.zeros(n) + sum(part.delay_s for part in parts),
        red=next((part.red for part in parts if part.red), None),
        labels=tuple(dict.fromkeys(part.label for part in parts)),
        overlapping=overlapping,
        not_applied=tuple(f"{', '.join(terms)} ({cause})" for cause, terms in entries.not_applied.items()),
    )


@cache
def _terms() -> list[NoiseTerm]:
    files = dict.fromkeys([*_FIRST, *(module.name for module in iter_modules(__path__))])
    modules = [import_module(f"{__name__}.{file}").__name__ for file in files]
    return [term() for module in modules for term in NoiseTerm.__subclasses__() if term.__module__ == module]


def _unknown(keys: list[str]) -> str:
    return (
        f"unknown noise term {', '.join(keys)}. The known terms are {', '.join(term.keys for term in _terms())}. "
        "To fit without a term, give a dictionary that lacks it with noise.path."
    )
