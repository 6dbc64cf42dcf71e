"""Keys that change exactly when something that a result depends on changes."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ptarate.base import user_files
from ptarate.config.load import flatten

if TYPE_CHECKING:
    from ptarate.campaigns.analysis import Analysis
    from ptarate.config.schema import Campaign, NoiseSettings
    from ptarate.data.array import Array

Settings = dict[str, Any]  # by dotted name
# Raise an entry when a change alters the draws of that kind of fit, or the data simulated for it. Stored fits of
# that kind then run again, and all others are kept. tests/campaigns/test_draw_versions.py notices if you forget.
DRAW_VERSIONS = {"every fit": 1, "native": 1, "eryn": 1, "nested": 1, "background": 1, "sampled red noise": 2}
DRAW_VERSIONS |= {"memory": 1, "merger": 1}  # by signal
# How keys have spelled version 1 of all draws since that release. It never changes.
_FIRST_DRAWS = {"ptarate's version": "0.2.0"}
# Keys newer than format 1, at the values that give its model. Leaving them out keeps stored campaigns' keys.
_LATER_DEFAULTS: list[tuple[str, Any]] = [
    ("signal.model", "ramp"),
    ("signal.pulsar_term", False),
    ("signal.pulsar_distance_kpc", 1.0),
    ("population.domain.cos_inclination", [-1.0, 1.0]),
    ("background.spectrum", "power_law"),
    ("background.priors.gamma", 13 / 3),
    ("noise.glitches", False),
    ("injection.glitches", None),
    ("array.extend_years", 0.0),
]
_PULSAR_FIELDS = (
    *("name", "position", "toas_s", "residuals_s", "errors_s", "frequencies_mhz", "backends", "design"),
    *("noise_dictionary", "caveats", "fault"),
)
# The first is hashed mask by mask, the second follows from the TOAs, and no result depends on the third.
_HASHED_OTHERWISE = ("selections", "solar_wind_dm", "provenance")
_ENGINES = ("native", "eryn", "nested")
_HYPERPRIOR = (
    "population.model",
    "population.priors",
    "population.limits",
    "injection.hyperparameters",
    "population.model's files",
)
_COMBINE_ONLY = (
    "sampler.chains",
    "sampler.min_ess",
    "sampler.nested.ptmcmc",
    "sampler.nested.min_recycled_ess",
)


def settings_of(analysis: Analysis) -> Settings:
    """All that a realization's result depends on. Files count by their content, wherever they lie."""
    campaign = analysis.campaign
    unused = [f"sampler.{engine}" for engine in _ENGINES if engine != campaign.sampler.engine]
    settings = _without(
        flatten(campaign.model_dump(mode="json")),
        ["realizations", "realizations_per_job", "simulate_with", *unused],
    )
    settings = {name: value for name, value in settings.items() if (name, value) not in _LATER_DEFAULTS}
    # These act through the array alone, whose content counts.
    settings = _without(settings, ["array.timing", "array.clocks", "array.par"])
    if campaign.array.path is not None:
        settings["array.path"] = array_digest(analysis.array)
    settings |= _noise_settings(analysis.array, campaign.noise)
    for name, cls in _users_classes(campaign).items():
        settings[name] = f"{cls.__name__} {user_files.digest(user_files.own_sources(cls))}"
    kinds = ["every fit", campaign.sampler.engine]
    kinds += ["background"] * analysis.model.has_background
    kinds += ["sampled red noise"] * bool(campaign.noise.red_noise.sampled)
    kinds += [campaign.signal.model] * (campaign.signal.model in DRAW_VERSIONS)
    raised = {f"the version of the draws ({k})": DRAW_VERSIONS[k] for k in kinds if DRAW_VERSIONS[k] > 1}
    settings |= _FIRST_DRAWS | raised
    if analysis.source is not analysis:  # only what differs, so that a campaign without it keeps its key
        source = settings_of(analysis.source)
        settings |= {
            f"simulate_with.{name}": source.get(name, "absent") for name in changed(settings, source)
        }
    return settings


def _noise_settings(array: Array, noise: NoiseSettings) -> Settings:
    """The noise files and how they are read. Where that is as format 1 read them, so is the spelling."""
    from ptarate.data.noise.dictionary import noise_files
    from ptarate.data.noise.formats import MODE_FILES
    from ptarate.data.noise.terms import dm_conventions

    settings: Settings = {}
    if noise.dm_convention == "auto" and dm_conventions(array, noise) <= {"temponest"}:
        settings["noise.dm_convention"] = "temponest"
    if noise.path is not None:
        files = noise_files(noise.path)
        settings["noise.path"] = user_files.digest(files)
        if counts := [file.name.lower() for file in files if file.name.lower() in MODE_FILES]:
            settings["noise.path's mode counts"] = counts
    return settings


def files_read(campaign: Campaign) -> dict[str, list[Path]]:
    """By setting, the other files that the user's classes have read. Ask once the model has been checked."""
    sources = {name: user_files.own_sources(cls) for name, cls in _users_classes(campaign).items()}
    found = {name: files for name in sources if (files := user_files.files_read(sources[name]))}
    if campaign.simulate_with:
        from ptarate.model.simulator import simulated

        found |= {f"simulate_with.{name}": files for name, files in files_read(simulated(campaign)).items()}
    return found


def file_settings(files: Mapping[str, list[Path]]) -> Settings:
    """The content of those files, as settings."""
    return {f"{name}'s files": [user_files.digest([path]) for path in files[name]] for name in files}


def _users_classes(campaign: Campaign) -> dict[str, type]:
    """The classes that the user wrote, by the setting that names each."""
    from ptarate.model.populations import registry as populations
    from ptarate.model.spectra import registry as spectra

    seams = {
        "population.model": (campaign.population.model, populations.BUILT_IN, populations.population_class),
        "background.spectrum": (campaign.background.spectrum, spectra.BUILT_IN, spectra.spectrum_class),
    }
    return {setting: load(name) for setting, (name, built_in, load) in seams.items() if name not in built_in}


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
    others += ["noise.glitches", "simulate_with"]
    others += [f"the version of the draws ({engine})" for engine in _ENGINES]
    return _without(settings, others) | {"has_background": has_background}


def changed(old: Settings, new: Settings) -> list[str]:
    return sorted(name for name in old.keys() | new.keys() if old.get(name) != new.get(name))


def _without(settings: Settings, blocks: Iterable[str]) -> Settings:
    prefixes = tuple(f"{block}." for block in blocks)
    return {name: value for name, value in settings.items() if not f"{name}.".startswith(prefixes)}


def array_digest(array: Array) -> str:
    """Of the pulsars' content. A field newer than format 1 counts only where it is not at its default."""
    digest = hashlib.sha256()
    for pulsar in array.pulsars:
        values = [getattr(pulsar, name) for name in _PULSAR_FIELDS]
        values += [part for mask in pulsar.selections.items() for part in mask]
        for field in (each for each in fields(pulsar) if each.name not in _PULSAR_FIELDS + _HASHED_OTHERWISE):
            default = field.default if field.default_factory is MISSING else field.default_factory()
            if repr(value := getattr(pulsar, field.name)) != repr(default):
                values += [field.name, value]
        for value in values:
            if isinstance(value, np.ndarray):
                digest.update(repr(value.shape).encode() + value.tobytes())
            else:
                digest.update(repr(sorted(value.items()) if isinstance(value, Mapping) else value).encode())
    return digest.hexdigest()
