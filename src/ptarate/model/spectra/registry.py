"""From `background.spectrum` to a class, and to the priors of its parameters."""

from collections.abc import Mapping
from typing import Any

from ptarate.base.errors import InputError
from ptarate.base.plugins import Registry
from ptarate.model.spectra.interface import Spectrum

BUILT_IN = {
    "power_law": "ptarate.model.spectra.power_law:PowerLaw",
    "turnover": "ptarate.model.spectra.turnover:Turnover",
    "free": "ptarate.model.spectra.free:Free",
}
_REGISTRY = Registry("background.spectrum", "spectrum", Spectrum, BUILT_IN)
locate, spectrum_class = _REGISTRY.locate, _REGISTRY.load


def spectrum_priors(name: str, given: Mapping[str, Any], predicted: bool) -> dict[str, Any]:
    """The given priors over the spectrum's own; none if the campaign has no background.

    Where the population has `predicted` an amplitude, `log10_A` gets a prior only if it is given one.
    """
    if not (predicted or given or name != "power_law"):
        return {}
    defaults = spectrum_class(name).priors
    priors = {key: prior for key, prior in defaults.items() if not (predicted and key == "log10_A")}
    spellings = {key.lower(): key for key in defaults}
    for key, prior in given.items():
        if (known := spellings.get(str(key).strip().lower())) is None:
            raise InputError(
                f"background.priors.{key} is no parameter of background.spectrum: {name}, which has "
                f"{', '.join(defaults)}. Remove it, or choose another spectrum."
            )
        priors[known] = prior
    return {key: priors[key] for key in defaults if key in priors}
