"""Merger rates of supermassive black hole binaries from pulsar timing arrays.

These names are the public interface. Each is imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ptarate.base.version import __version__ as __version__

if TYPE_CHECKING:
    from ptarate.api import calibrate, fit, forecast, load_array, load_fit, plot, simulate, to_arviz
    from ptarate.base.errors import InputError
    from ptarate.model.populations.interface import Population
    from ptarate.model.spectra.interface import Spectrum

__all__ = [
    "InputError",
    "Population",
    "Spectrum",
    "calibrate",
    "fit",
    "forecast",
    "load_array",
    "load_fit",
    "plot",
    "simulate",
    "to_arviz",
]
_HOMES = {
    "InputError": "ptarate.base.errors",
    "Population": "ptarate.model.populations.interface",
    "Spectrum": "ptarate.model.spectra.interface",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'ptarate' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "ptarate.api")), name)


def __dir__() -> list[str]:
    return __all__
