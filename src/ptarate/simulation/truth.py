"""What is injected: a draw from the prior, or the campaign's own choice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ptarate.base.errors import InputError
from ptarate.base.streams import Stage, stream
from ptarate.base.version import FORMAT_VERSION
from ptarate.config.schema import InjectedSource, InjectionSettings
from ptarate.model.catalog import GLITCH, ORIENTATION, SOURCE, SOURCE_FIELDS, with_fields
from ptarate.model.glitches import GlitchPrior
from ptarate.model.signals.memory import check_mass_ratio

if TYPE_CHECKING:
    from ptarate.model.hierarchy import Model


@dataclass(frozen=True, eq=False)
class Truth:
    hyperparameters: Mapping[str, float]
    derived: Mapping[str, float]  # `lambda`, and `log10_A` with a background
    catalog: np.ndarray  # with the signal's own fields
    efac: float
    red_noise: Mapping[str, tuple[float, float]] = field(
        default_factory=dict
    )  # (log10_A, gamma), where drawn
    spectrum: Mapping[str, float] = field(default_factory=dict)  # the background's sampled parameters
    glitches: tuple[Mapping[str, Any], ...] = ()  # `pulsar` by name, `t0_mjd` and `slope`

    def glitch_catalog(self, pulsars: Sequence[str]) -> np.ndarray:
        """The glitches as `GLITCH`, in an array of these pulsars."""
        return np.array(
            [(pulsars.index(g["pulsar"]), g["t0_mjd"], g["slope"]) for g in self.glitches], GLITCH
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "hyperparameters": dict(self.hyperparameters),
            "derived": dict(self.derived),
            "efac": self.efac,
            "k": len(self.catalog),
            "sources": [{name: float(row[name]) for name in row.dtype.names} for row in self.catalog],
            "red_noise": {name: {"log10_A": a, "gamma": g} for name, (a, g) in self.red_noise.items()},
            "spectrum": dict(self.spectrum),
            "glitches": list(self.glitches),
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Truth":
        fields = [
            *SOURCE_FIELDS,
            *(name for name in ORIENTATION if any(name in row for row in stored["sources"])),
        ]
        rows = [tuple(row[name] for name in fields) for row in stored["sources"]]
        catalog = with_fields(np.array(rows, [(name, float) for name in fields]), fields)
        red = {name: (row["log10_A"], row["gamma"]) for name, row in stored["red_noise"].items()}
        later = stored.get("spectrum", {}), tuple(stored.get("glitches", ()))  # format 1 has neither
        return cls(stored["hyperparameters"], stored["derived"], catalog, stored["efac"], red, *later)


def _listed(model: "Model", sources: tuple[InjectedSource, ...]) -> np.ndarray:
    rows = [{"strain": 0.0} | ORIENTATION | source.model_dump() for source in sources]
    catalog = np.array([tuple(row[name] for name in SOURCE.names or ()) for row in rows], SOURCE)
    if "cos_inclination" in model.signal.fields:
        check_mass_ratio(catalog["mass_ratio"].max(initial=1), "injection.sources: a mass_ratio")
    catalog["phase"] %= np.pi
    catalog["phi"] %= 2 * np.pi
    catalog["psi"] %= np.pi
    catalog["strain"] = model.signal.strain(
        catalog["chirp_mass"], catalog["distance_mpc"], catalog["mass_ratio"], catalog["cos_inclination"]
    )
    return catalog


def _hyperparameters(model: "Model", chosen: Mapping[str, float], rng: np.random.Generator) -> np.ndarray:
    if not chosen.keys() & set(model.names):
        return model.draw_hyper(rng, None if model.count == "free" else model.count)
    missing = [
        name for name, free in zip(model.names, model.free, strict=True) if free and name not in chosen
    ]
    if missing:
        raise InputError(
            f"injection.hyperparameters lacks {', '.join(missing)}. Give all that are free, or none."
        )
    for name, (least, most) in model.population.allowed.items():
        if name in chosen and not least <= chosen[name] <= most:
            raise InputError(
                f"injection.hyperparameters.{name} is {chosen[name]:g}, but the population is defined only from "
                f"{least:g} to {most:g}."
            )
    return np.array([chosen.get(name, low) for name, (low, _) in zip(model.names, model.bounds, strict=True)])


def _glitches(
    chosen: InjectionSettings | None, pulsars: list[str], prior: GlitchPrior, rng: np.random.Generator
) -> tuple[dict[str, Any], ...]:
    """A calibration draws them from their prior. A chosen truth has those that it lists."""
    if chosen is None:
        return tuple(
            {"pulsar": pulsars[p], "t0_mjd": t0_mjd, "slope": slope}
            for p, t0_mjd, slope in prior.draw(rng).tolist()
        )
    for glitch in chosen.glitches or ():
        if glitch.pulsar not in pulsars:
            raise InputError(
                f"injection.glitches: there is no pulsar {glitch.pulsar}. The array has {', '.join(pulsars)}."
            )
    return tuple(glitch.model_dump() for glitch in chosen.glitches or ())


def draw_truth(
    model: "Model",
    chosen: InjectionSettings | None,
    pulsars: list[str],
    glitches: GlitchPrior,
    seed: int,
    realization: int,
) -> Truth:
    """Conditioned on k = n, the hyperparameters carry the weight p(k = n | λ), as the posterior does."""
    injection, noise = chosen or InjectionSettings(), model.noise
    hyper = _hyperparameters(
        model, injection.hyperparameters, stream(seed, Stage.HYPERPARAMETERS, realization)
    )
    rate, log10_A, _ = model.derive(hyper).tolist()

    background = model.background
    values = background.priors.draw(stream(seed, Stage.SPECTRUM, realization), 1)[0].tolist()
    spectrum = {
        name: injection.hyperparameters.get(name, value)
        for name, value in zip(background.names, values, strict=True)
    }
    if idle := injection.hyperparameters.keys() - {*model.names, *spectrum}:
        raise InputError(
            f"injection.hyperparameters.{min(idle)} is not sampled, so background.priors sets it. Remove it."
        )
    log10_A = float(background.log10_A(np.array(log10_A), np.array(list(spectrum.values()))))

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
        derived={"lambda": rate} | ({"log10_A": log10_A} if background.has_amplitude else {}),
        catalog=with_fields(catalog, model.signal.fields),
        efac=efac,
        red_noise={name: (rng.uniform(*red.log10_A), rng.uniform(*red.gamma)) for name in drawn},
        spectrum=spectrum,
        glitches=_glitches(chosen, pulsars, glitches, stream(seed, Stage.GLITCHES, realization)),
    )
