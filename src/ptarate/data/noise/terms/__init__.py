"""A pulsar's noise, summed over the terms in this folder, in the form that the simulator and the likelihood read."""

from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Literal

import numpy as np

from ptarate.base.errors import InputError
from ptarate.config.schema import NoiseSettings
from ptarate.data.array import Array, Pulsar
from ptarate.data.noise.dictionary import read_dictionaries
from ptarate.data.noise.entries import Entries
from ptarate.data.noise.interface import NoiseTerm
from ptarate.data.noise.interface import RedNoise as RedNoise

# The simulator draws a coefficient for each basis column in turn, so stored campaigns fix the order of these.
_FIRST = ("white", "ecorr", "red", "dm", "scattering", "dip")


@dataclass(frozen=True, eq=False)
class PulsarNoise:
    """Mean `delay_s`; covariance diag(variance) + U diag(ecorr²) Uᵀ + basis basisᵀ + the red noise."""

    variance_s2: np.ndarray  # for each TOA
    epoch: np.ndarray  # for each TOA, its index into `ecorr_s`, or -1; an epoch lasts under a second
    ecorr_s: np.ndarray  # for each epoch
    basis_s: np.ndarray  # TOAs × m: the fixed chromatic processes, scaled to unit-normal coefficients
    delay_s: np.ndarray  # for each TOA: deterministic terms, such as dips
    red: RedNoise | None  # apart from `basis_s`, because a fit may sample it
    labels: tuple[str, ...] = ()  # the terms that it holds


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
    carried = settings.path is not None or any(pulsar.noise_dictionary for pulsar in array.pulsars)
    return settings.model or ("release" if carried else "white")


def with_dictionaries(array: Array, settings: NoiseSettings) -> Array:
    """The array carrying the dictionaries in force: none under white noise, and those of `noise.path`."""
    if default_model(array, settings) == "white":
        return Array(tuple(replace(pulsar, noise_dictionary={}) for pulsar in array.pulsars))
    if settings.path is None:
        return array
    dictionaries = read_dictionaries(settings.path, [pulsar.name for pulsar in array.pulsars])
    pairs = zip(array.pulsars, dictionaries, strict=True)
    return Array(tuple(replace(pulsar, noise_dictionary=entries) for pulsar, entries in pairs))


def noise_terms(array: Array, settings: NoiseSettings) -> tuple[PulsarNoise, ...]:
    """Each pulsar's noise under the campaign's noise model."""
    if default_model(array, settings) == "white":
        return tuple(white_noise(pulsar) for pulsar in array.pulsars)
    return tuple(release_noise(pulsar, settings) for pulsar in with_dictionaries(array, settings).pulsars)


def release_noise(pulsar: Pulsar, settings: NoiseSettings) -> PulsarNoise:
    """The sum of the terms in the dictionary that the pulsar carries."""
    entries = Entries(pulsar, settings)
    if not pulsar.noise_dictionary:
        raise entries.error(
            "there are no noise entries. Give them with noise.path, or set noise.model: white."
        )
    parts = [part for term in _terms() for part in term.read(entries)]
    if unknown := entries.unread():
        raise entries.error(_unknown(unknown))

    n = len(pulsar.toas_s)
    epochs, epoch = [each for part in parts for each in part.epochs], np.full(n, -1)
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
    )


@cache
def _terms() -> list[NoiseTerm]:
    files = dict.fromkeys([*_FIRST, *(module.name for module in iter_modules(__path__))])
    modules = [import_module(f"{__name__}.{file}").__name__ for file in files]
    return [term() for module in modules for term in NoiseTerm.__subclasses__() if term.__module__ == module]


def _unknown(keys: list[str]) -> str:
    for key in keys:
        if key.lower().endswith("log10_equad"):
            return (
                f"{key} does not say whether EFAC scales it. Rename these keys to log10_tnequad if it does "
                "not (as in enterprise before 3.3), or to log10_t2equad if it does."
            )
    return (
        f"unknown noise term {', '.join(keys)}. The known terms are {', '.join(term.keys for term in _terms())}. "
        "To fit without a term, give a dictionary that lacks it with noise.path."
    )
