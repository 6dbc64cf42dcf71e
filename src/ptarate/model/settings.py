"""Loading a campaign file, with the defaults of the population and the spectrum that it names."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ptarate.base.errors import InputError
from ptarate.base.textfile import read_text
from ptarate.config.load import merge, parse_yaml, prefixed, respell, tidy_file, validate
from ptarate.config.schema import MOST_MODES, Campaign, SimulatorSettings
from ptarate.model.hierarchy import Model
from ptarate.model.populations.interface import Population
from ptarate.model.populations.registry import locate, population_class
from ptarate.model.spectra import registry as spectra

_RESERVED: tuple[str, ...] = ("chain", "draw", "efac", "k", "log_likelihood", "snr", "mean_distance_mpc")
_RESERVED += ("brightest_log10_chirp_mass", "brightest_cos_inclination")


def load_campaign(path: Path, overrides: Mapping[str, Any] | None = None) -> Campaign:
    """Read a campaign file. `overrides` is nested as the file is, and wins over it."""
    text = read_text(path)
    try:
        return parse_campaign(merge(parse_yaml(text), overrides or {}), Path(path).resolve().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_campaign(content: Mapping[str, Any], base: Path | None = None) -> Campaign:
    """Validate a campaign given as nested mappings. Relative paths are relative to `base`."""
    base = Path.cwd() if base is None else Path(base)
    content = tidy_file(content)
    if "sweep" in content:
        raise InputError(
            "sweep: it makes several campaigns, and this takes one. Remove the sweep, or use the campaign.yaml "
            "that `ptarate run` writes into the folder of each combination."
        )
    if (changes := content.pop("simulate_with", None)) is None:
        return _with_model(content, base)
    # An injection names the simulator's parameters, which the fit need not have.
    own = _with_model(content | ({"injection": {}} if "injection" in content else {}), base)
    with prefixed("simulate_with"):
        source = _with_model(_simulators_keys(content, changes, base), base)
    # A limit that only the fit's population brings is lifted by name, or it would be taken over once stored.
    lifted = [
        name for name in own.population.limits if name in _limited(population_class(source.population.model))
    ]
    population = source.population.model_copy(
        update={"limits": dict.fromkeys(lifted) | source.population.limits}
    )
    sections = SimulatorSettings(
        population=population, signal=source.signal, background=source.background, noise=source.noise
    )
    return own.model_copy(update={"injection": source.injection, "simulate_with": sections})


def _with_model(content: dict[str, Any], base: Path) -> Campaign:
    return validate(_with_spectrum(_with_population(_copied(content), base), base), base)


def _copied(content: Mapping[str, Any]) -> dict[str, Any]:
    """A copy whose blocks may be changed in place."""
    return {name: dict(block) if isinstance(block, Mapping) else block for name, block in content.items()}


def _simulators_keys(content: dict[str, Any], changes: Any, base: Path) -> dict[str, Any]:
    """The file's keys with these changes. Its priors and limits stay where the simulator has their names."""
    if not isinstance(changes, Mapping) or not all(isinstance(block, Mapping) for block in changes.values()):
        raise InputError("expected blocks of keys, such as `simulate_with: {noise: {injected_efac: 1.2}}`")
    merged, content, changes = merge(content, changes), _copied(content), _copied(changes)
    population = population_class(locate(str(merged["population"]["model"]), base))
    for section, key, known in (
        ("population", "priors", population.priors),
        ("population", "limits", _limited(population)),
        ("background", "priors", spectra.spectrum_class(_spectrum_name(merged, base)).priors),
    ):
        names = {name.lower() for name in known}
        if given := content.get(section, {}).get(key):
            content[section][key] = {k: v for k, v in given.items() if str(k).strip().lower() in names}
            respell(content, section, key, known)
        if isinstance(own := changes.get(section, {}).get(key), Mapping):
            # A null may lift a prior of the fit's that the simulator does not know.
            changes[section][key] = {
                k: v for k, v in own.items() if v is not None or str(k).strip().lower() in names
            }
            respell(changes, section, key, known)
    return merge(content, changes)


def _limited(population: type[Population]) -> tuple[str, ...]:
    return ("lambda", "log10_A") if population.background else ("lambda",)


def _spectrum_name(content: Mapping[str, Any], base: Path) -> str:
    name = str(content.get("background", {}).get("spectrum", "power_law"))
    usual = re.sub(r"[\s-]", "_", name.strip().lower()).replace("powerlaw", "power_law")
    return spectra.locate(usual if usual in spectra.BUILT_IN else name, base)


def _with_population(content: dict[str, Any], base: Path) -> dict[str, Any]:
    block = content.get("population")
    if not isinstance(block, Mapping) or not isinstance(block.get("model"), str):
        raise InputError("population.model is required: toy, middleton, galaxies, or package.module:Name")
    model = locate(block["model"], base)
    population = population_class(model)
    if clashes := [name for name in population.priors if name in _RESERVED]:
        raise InputError(
            f"population.model: a hyperparameter cannot be named {clashes[0]!r}; the draws use that"
        )
    respell(content, "population", "priors", population.priors)
    respell(content, "population", "limits", _limited(population))
    defaults = merge(population.defaults, {"population": {"priors": dict(population.priors)}})
    if "injection" in content:
        defaults["realizations"] = 1
    return merge(merge(defaults, content), {"population": {"model": model}})


def _with_spectrum(content: dict[str, Any], base: Path) -> dict[str, Any]:
    population, block = population_class(content["population"]["model"]), content.get("background", {})
    if not isinstance(block, Mapping) or not isinstance(block.get("priors", {}), Mapping):
        return content  # for `validate` to refuse
    name = _spectrum_name(content, base)
    given = {key: prior for key, prior in block.get("priors", {}).items() if prior is not None}
    priors = spectra.spectrum_priors(name, given, bool(population.background))
    per_mode, modes = spectra.spectrum_class(name).per_mode, block.get("modes")
    columns = [key for key in priors if key not in per_mode]
    columns += [
        f"{key}_{i}" for key in per_mode for i in range(modes if isinstance(modes, int) else MOST_MODES)
    ]
    respell(content, "injection", "hyperparameters", [*population.priors, *columns])
    return content | {"background": {**block, "spectrum": name, "priors": priors}}


def has_background(campaign: Campaign) -> bool:
    """Whether the population predicts one, or the campaign's `background` block gives it priors."""
    return bool(population_class(campaign.population.model).background or campaign.background.priors)


def model_of(campaign: Campaign) -> Model:
    """The model of a resolved campaign."""
    return Model(campaign.population, campaign.signal, campaign.background, campaign.noise)
