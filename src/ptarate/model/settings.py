"""Loading a campaign file, with the defaults of the population that it names."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ptarate.base.errors import InputError
from ptarate.base.textfile import read_text
from ptarate.config.load import merge, parse_yaml, respell, tidy, validate
from ptarate.config.schema import Campaign
from ptarate.model.hierarchy import Model
from ptarate.model.populations.registry import locate, population_class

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
    return validate(_with_population(tidy(content, Campaign), base), base)


def _with_population(content: dict[str, Any], base: Path) -> dict[str, Any]:
    block = content.get("population")
    if not isinstance(block, Mapping) or not isinstance(block.get("model"), str):
        raise InputError("population.model is required: toy, middleton, or package.module:Name")
    model = locate(block["model"], base)
    population = population_class(model)
    if clashes := [name for name in population.priors if name in _RESERVED]:
        raise InputError(
            f"population.model: a hyperparameter cannot be named {clashes[0]!r}; the draws use that"
        )
    respell(content, "population", "priors", population.priors)
    respell(content, "population", "limits", ("lambda", "log10_A") if population.background else ("lambda",))
    respell(content, "injection", "hyperparameters", population.priors)
    defaults = merge(population.defaults, {"population": {"priors": dict(population.priors)}})
    if "injection" in content:
        defaults["realizations"] = 1
    return merge(merge(defaults, content), {"population": {"model": model}})


def model_of(campaign: Campaign) -> Model:
    """The model of a resolved campaign."""
    return Model(campaign.population, campaign.signal, campaign.background, campaign.noise)
