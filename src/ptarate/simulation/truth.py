"""What is injected: a draw from the prior, or the campaign's own choice."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ptarate.base.errors import InputError
from ptarate.base.streams import Stage, stream
from ptarate.config.schema import InjectedSource, InjectionSettings
from ptarate.model.catalog import SOURCE, SOURCE_FIELDS

if TYPE_CHECKING:
    from ptarate.model.hierarchy import Model


@dataclass(frozen=True, eq=False)
class Truth:
    hyperparameters: Mapping[str, float]
    derived: Mapping[str, float]  # `lambda`, and `log10_A` with a background
    catalog: np.ndarray
    efac: float
    red_noise: Mapping[str, tuple[float, float]] = field(
        default_factory=dict
    )  # (log10_A, gamma), where drawn

    def to_json(self) -> dict[str, Any]:
        return {
            "format_version": 1,
            "hyperparameters": dict(self.hyperparameters),
            "derived": dict(self.derived),
            "efac": self.efac,
            "k": len(self.catalog),
            "sources": [dict(zip(SOURCE_FIELDS, row, strict=True)) for row in self.catalog.tolist()],
            "red_noise": {name: {"log10_A": a, "gamma": g} for name, (a, g) in self.red_noise.items()},
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Truth":
        catalog = np.array([tuple(row[name] for name in SOURCE_FIELDS) for row in stored["sources"]], SOURCE)
        red = {name: (row["log10_A"], row["gamma"]) for name, row in stored["red_noise"].items()}
        return cls(stored["hyperparameters"], stored["derived"], catalog, stored["efac"], red)


def _listed(model: "Model", sources: tuple[InjectedSource, ...]) -> np.ndarray:
    catalog = np.array([tuple(getattr(row, name, 0.0) for name in SOURCE_FIELDS) for row in sources], SOURCE)
    catalog["phi"] %= 2 * np.pi
    catalog["psi"] %= np.pi
    catalog["strain"] = model.signal.strain(
        catalog["chirp_mass"], catalog["distance_mpc"], catalog["mass_ratio"]
    )
    return catalog


def _hyperparameters(model: "Model", chosen: Mapping[str, float], rng: np.random.Generator) -> np.ndarray:
    if not chosen:
        return model.draw_hyper(rng, None if model.count == "free" else model.count)
    missing = [
        name for name, free in zip(model.names, model.free, strict=True) if free and name not in chosen
    ]
    if missing:
        raise InputError(
            f"injection.hyperparameters lacks {', '.join(missing)}. Give all that are free, or none."
        )
    return np.array([chosen.get(name, low) for name, (low, _) in zip(model.names, model.bounds, strict=True)])


def draw_truth(
    model: "Model", chosen: InjectionSettings | None, pulsars: list[str], seed: int, realization: int
) -> Truth:
    """Conditioned on k = n, the hyperparameters carry the weight p(k = n | λ), as the posterior does."""
    injection, noise = chosen or InjectionSettings(), model.noise
    hyper = _hyperparameters(
        model, injection.hyperparameters, stream(seed, Stage.HYPERPARAMETERS, realization)
    )
    rate, log10_A, _ = model.derive(hyper).tolist()

    rng = stream(seed, Stage.CATALOG, realization)
    count = model.count if injection.count is None else injection.count
    if count == "free":
        count = int(rng.choice(model.max_sources + 1, p=np.exp(model.log_count_prior(rate))))
    catalog = (
        model.draw_sources(rng, hyper, count)
        if injection.sources is None
        else _listed(model, injection.sources)
    )

    rng = stream(seed, Stage.NOISE, realization, 1)
    efac = rng.uniform(*model.efac) if noise.injected_efac == "prior" else float(noise.injected_efac or 1)
    red = noise.red_noise
    # A calibration draws all that it samples. A chosen truth keeps the dictionary's red noise.
    drawn = pulsars if red.sampled and chosen is None else []
    return Truth(
        hyperparameters=dict(zip(model.names, hyper.tolist(), strict=True)),
        derived={"lambda": rate} | ({"log10_A": log10_A} if model.has_background else {}),
        catalog=catalog,
        efac=efac,
        red_noise={name: (rng.uniform(*red.log10_A), rng.uniform(*red.gamma)) for name in drawn},
    )
