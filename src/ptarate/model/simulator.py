"""The model that makes a campaign's data, where `simulate_with` gives it another than the fit's."""

from collections.abc import Mapping
from typing import Any

from ptarate.base.errors import InputError
from ptarate.config.load import flatten
from ptarate.config.schema import Campaign, SimulatorSettings
from ptarate.config.sweep import value_text

SECTIONS = tuple(SimulatorSettings.model_fields)


def simulated(campaign: Campaign) -> Campaign:
    """The campaign whose own model makes this one's data."""
    if campaign.simulate_with is None:
        return campaign
    return campaign.model_copy(update={**dict(campaign.simulate_with), "simulate_with": None})


def with_resolved_simulator(campaign: Campaign, source: Campaign) -> Campaign:
    """A resolved campaign with the model of the resolved `source` to simulate from, unless that is its own."""
    assert campaign.simulate_with is not None
    noise, efac = source.noise, source.noise.injected_efac
    if noise.efac != campaign.noise.efac and efac != "prior":  # then the simulator never reads its prior
        if campaign.simulate_with.noise.efac not in (None, (efac, efac)):
            raise InputError(
                f"simulate_with.noise.efac has no effect, since the data are simulated with an EFAC of {efac:g}. "
                "Set simulate_with.noise.injected_efac to a number, or to prior."
            )
        source = source.model_copy(update={"noise": noise.model_copy(update={"efac": (efac, efac)})})
    sections = {name: getattr(source, name) for name in SECTIONS}
    differs = any(sections[name] != getattr(campaign, name) for name in SECTIONS)
    return campaign.model_copy(update={"simulate_with": SimulatorSettings(**sections) if differs else None})


def differences(config: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """The simulator's value and the fit's, for each key of a manifest's `config` in which they differ."""
    own = {name: config.get(name, {}) for name in SECTIONS}
    ours, theirs = flatten(own), flatten(config.get("simulate_with") or own)
    if "signal.pulsar_term" in ours:
        ours["signal.pulsar_term"] = False  # no fit has it, wherever the file sets it
    return {
        key: (theirs.get(key), ours.get(key)) for key in theirs | ours if theirs.get(key) != ours.get(key)
    }


def difference_note(config: Mapping[str, Any]) -> str:
    """A sentence on how the two models differ; empty if they do not."""
    if not (found := differences(config)):
        return ""
    # Another population or spectrum brings many priors of its own, which would bury the news.
    for name, priors in (("population.model", "population."), ("background.spectrum", "background.")):
        if name in found:
            brought = (f"{priors}priors.", f"{priors}limits.")
            found = {key: values for key, values in found.items() if not key.startswith(brought)}
    listed = "; ".join(
        f"{key} is {setting_text(source)} in the simulator and {setting_text(fit)} in the fit"
        for key, (source, fit) in found.items()
    )
    return f"The data were simulated with another model than the one that was fitted: {listed}."


def setting_text(value: Any) -> str:
    """A setting's value in a sentence or a table."""
    if isinstance(value, list):
        return f"[{', '.join(map(setting_text, value))}]"
    return "absent" if value is None else f"{value:.6g}" if isinstance(value, float) else value_text(value)
