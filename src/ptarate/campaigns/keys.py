"""Keys that change exactly when something that a result depends on changes."""

from __future__ import annotations

import hashlib
import inspect
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ptarate.base.version import __version__

if TYPE_CHECKING:
    from ptarate.campaigns.analysis import Analysis
    from ptarate.data.array import Array

Settings = dict[str, Any]  # by dotted name
# Keys newer than format 1, at the values that give its model. Leaving them out keeps stored campaigns' keys.
_LATER_DEFAULTS: list[tuple[str, Any]] = [("signal.model", "ramp")]
_ENGINES = ("native", "eryn", "nested")
_HYPERPRIOR = ("population.model", "population.priors", "population.limits", "injection.hyperparameters")
_COMBINE_ONLY = (
    "sampler.chains",
    "sampler.min_ess",
    "sampler.nested.ptmcmc",
    "sampler.nested.min_recycled_ess",
)


def settings_of(analysis: Analysis) -> Settings:
    """All that a realization's result depends on. Files count by their content, wherever they lie."""
    from ptarate.model.populations.registry import BUILT_IN, population_class

    campaign = analysis.campaign
    unused = [f"sampler.{engine}" for engine in _ENGINES if engine != campaign.sampler.engine]
    settings = _without(
        flatten(campaign.model_dump(mode="json")), ["realizations", "realizations_per_job", *unused]
    )
    settings = {name: value for name, value in settings.items() if (name, value) not in _LATER_DEFAULTS}
    if campaign.array.path is not None:
        settings["array.path"] = array_digest(analysis.array)
    if campaign.noise.path is not None:
        from ptarate.data.noise.dictionary import noise_files

        settings["noise.path"] = _files_digest(noise_files(campaign.noise.path))
    if campaign.population.model not in BUILT_IN:
        population = population_class(campaign.population.model)
        settings["population.model"] = f"{population.__name__} {_files_digest(_source_files(population))}"
    return settings | {"ptarate's version": __version__}


def key_of(settings: Settings) -> str:
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:12]


def parts_settings(settings: Settings, data_fixed: bool) -> Settings:
    """What a fit's tasks depend on. `data_fixed`: the data do not follow from the hyperprior."""
    if settings["sampler.engine"] != "nested":
        return settings
    return _without(settings, _COMBINE_ONLY + _HYPERPRIOR if data_fixed else _COMBINE_ONLY)


def tables_settings(settings: Settings, has_background: bool) -> Settings:
    """What the likelihood's tables depend on."""
    others = ["population", "injection", "sampler", "simulator", "noise.injected_efac", "background.injected"]
    return _without(settings, others) | {"has_background": has_background}


def changed(old: Settings, new: Settings) -> list[str]:
    return sorted(name for name in old.keys() | new.keys() if old.get(name) != new.get(name))


def flatten(block: Mapping[str, Any], prefix: str = "") -> Settings:
    flat: Settings = {}
    for name, value in block.items():
        flat |= flatten(value, f"{prefix}{name}.") if isinstance(value, Mapping) else {prefix + name: value}
    return flat


def _without(settings: Settings, blocks: Iterable[str]) -> Settings:
    prefixes = tuple(f"{block}." for block in blocks)
    return {name: value for name, value in settings.items() if not f"{name}.".startswith(prefixes)}


def array_digest(array: Array) -> str:
    digest = hashlib.sha256()
    for pulsar in array.pulsars:
        for value in vars(pulsar).values():
            if isinstance(value, np.ndarray):
                digest.update(repr(value.shape).encode() + value.tobytes())
            else:
                digest.update(repr(sorted(value.items()) if isinstance(value, Mapping) else value).encode())
    return digest.hexdigest()


def _source_files(population: type) -> list[Path]:
    """The files of a user's population and of the classes that it extends."""
    own = [
        base
        for base in population.__mro__
        if base.__module__.split(".")[0] not in ("ptarate", "abc", "builtins")
    ]
    return [Path(inspect.getfile(base)) for base in own]


def _files_digest(paths: Iterable[Path]) -> str:
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in paths)).hexdigest()
