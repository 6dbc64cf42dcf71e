"""From `population.model` to a class."""

from ptarate.base.plugins import Registry
from ptarate.model.populations.interface import Population

BUILT_IN = {
    "toy": "ptarate.model.populations.toy:Toy",
    "middleton": "ptarate.model.populations.middleton:Middleton",
    "galaxies": "ptarate.model.populations.galaxies.population:Galaxies",
}
_REGISTRY = Registry("population.model", "population", Population, BUILT_IN)
locate, population_class = _REGISTRY.locate, _REGISTRY.load
