"""Loading a campaign file, with the defaults of the population and the spectrum that it names."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ptarate.base.errors import InputError
from ptarate.base.textfile import read_text
from ptarate.config.load import merge, parse_yaml, respell, tidy_file, validate
from ptarate.config.schema import MOST_MODES, Campaign
from ptarate.model.hierarchy import Model
from ptarate.model.populations.registry import locate, population_class
from ptarate.model.spectra import registry as spectra

_RESERVED = ("chain", "draw", "efac", "k", "log_likelihood", "snr", "mean_distance_mpc")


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
    return validate(_with_spectrum(_with_population(content, base), base), base)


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
    respell(content, "population", "limits", ("lambda", "log10_A") if population.background else ("lambda",))
    defaults = merge(population.defaults, {"population": {"priors": dict(population.priors)}})
    if "injection" in content:
        defaults["realizations"] = 1
    return merge(merge(defaults, content), {"population": {"model": model}})


def _with_spectrum(content: dict[str, Any], base: Path) -> dict[str, Any]:
    population, block = population_class(content["population"]["model"]), content.get("background", {})
    if not isinstance(block, Mapping) or not isinstance(block.get("priors", {}), Mapping):
        return content  # for `validate` to refuse
    name = str(block.get("spectrum", "power_law"))
    usual = re.sub(r"[\s-]", "_", name.strip().lower()).replace("powerlaw", "power_law")
    name = spectra.locate(usual if usual in spectra.BUILT_IN else name, base)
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
