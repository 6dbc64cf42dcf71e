"""Stored results, as the figures read them."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ptarate.base.streams import Stage, stream
from ptarate.config.schema import Campaign
from ptarate.engines.posterior import Posterior
from ptarate.model.hierarchy import Model
from ptarate.model.settings import model_of, parse_campaign
from ptarate.model.simulator import differences, simulated
from ptarate.reports.style import label
from ptarate.results.fit import Fit, read_fit
from ptarate.results.manifest import read_manifest
from ptarate.results.records import Record, read_records
from ptarate.simulation.truth import Truth

if TYPE_CHECKING:
    from ptarate.calibration.verdict import Calibration

MOST_DRAWS = 4000
PRIOR_DRAWS = 20_000
_REPORTED = ("realization", "status", "k_true", "p_k", "reasons", "warnings", "cpu_s", "log")


@dataclass(frozen=True, eq=False)
class Result:
    """An output folder."""

    folder: Path

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return read_manifest(self.folder)

    @property
    def name(self) -> str:
        return str(self.manifest.get("name") or self.folder.resolve().name)

    @cached_property
    def campaign(self) -> Campaign:
        return parse_campaign(self.manifest["config"], self.folder)

    @cached_property
    def model(self) -> Model:
        return model_of(self.campaign)

    @property
    def models_differ(self) -> bool:
        """Whether the data were simulated with another model than the fit's."""
        return bool(differences(self.manifest["config"]))

    @property
    def free_names(self) -> list[str]:
        """The hyperparameters that are sampled."""
        return [name for name, free in zip(self.model.names, self.model.free, strict=True) if free]

    @property
    def counts_vary(self) -> bool:
        population = self.campaign.population
        return population.count == "free" and population.max_sources > 0

    def label(self, name: str) -> str:
        return label(name, {**self.model.background.spectrum.labels, **self.model.labels})


class FitResult(Result):
    """The folder of one fit."""

    @cached_property
    def fit(self) -> Fit:
        return read_fit(self.folder)

    @cached_property
    def posterior(self) -> Posterior:
        """With no more draws than a figure needs."""
        return self.fit.posterior.thinned(MOST_DRAWS)

    @cached_property
    def prior_draws(self) -> dict[str, np.ndarray]:
        """What the population's and the spectrum's varying columns would hold without data, given any fixed count."""
        model, rng = self.model, stream(self.campaign.seed, Stage.PRIOR)
        hyper, spectrum = model.draw_before_data(rng, PRIOR_DRAWS), model.background
        columns = dict(zip(model.names, hyper.T, strict=True))
        derived = ("lambda", "log10_A") if spectrum.tied else ("lambda",)
        columns |= dict(zip(derived, model.derive(hyper).T, strict=False))
        columns |= dict(zip(spectrum.names, spectrum.priors.draw(rng, PRIOR_DRAWS).T, strict=True))
        return {name: values for name, values in columns.items() if np.ptp(values) > 0}

    @cached_property
    def truth(self) -> Truth | None:
        return Truth.from_json(self.fit.truth) if self.fit.truth else None

    @cached_property
    def true_values(self) -> dict[str, float]:
        """The injected hyperparameters, what they imply, EFAC and k; nothing for real data."""
        if self.truth is None:
            return {}
        # Data that another population made have no truth among this one's hyperparameters.
        ours = set(self.truth.hyperparameters) == set(self.model.names)
        ours &= simulated(self.campaign).population.model == self.campaign.population.model
        population = {**self.truth.derived, **self.truth.hyperparameters} if ours else {}
        background = {name: value for name, value in self.truth.derived.items() if name == "log10_A"}
        glitches = {"n_glitches": len(self.truth.glitches)}
        return (
            background
            | dict(self.truth.spectrum)
            | glitches
            | population
            | {"efac": self.truth.efac, "k": len(self.truth.catalog)}
        )

    @property
    def sources(self) -> dict[str, np.ndarray]:
        """The sources of all draws, pooled, in the coordinates of the figures."""
        return _coordinates(self.posterior.sources)

    @property
    def true_sources(self) -> dict[str, np.ndarray]:
        return _coordinates(self.truth.catalog) if self.truth and len(self.truth.catalog) else {}


class EnsembleResult(Result):
    """The folder of a calibration campaign."""

    @cached_property
    def calibration(self) -> "Calibration":
        from ptarate.calibration.table import read_table
        from ptarate.calibration.verdict import calibrate

        return calibrate(read_table(self.folder / "quantiles.csv"))

    @cached_property
    def records(self) -> list[Record]:
        """Only what the report reads: the whole records of 100,000 realizations take a gigabyte."""
        return list(map(_slim, read_records(self.folder)))

    @property
    def fitted(self) -> list[Record]:
        return [record for record in self.records if record["status"] != "failed"]

    @property
    def cpu_s(self) -> list[float]:
        return [record.get("cpu_s") or 0.0 for record in self.records]

    @property
    def size(self) -> str:
        """The ensemble's size in words, with the realizations that are unsound."""
        counts = self.calibration.counts
        unsound = ", ".join(f"{n} {status}" for status, n in counts.items() if n and status != "ok")
        total = self.calibration.realizations
        return f"{total} realization{'s' * (total != 1)}" + (f" ({unsound})" if unsound else "")


def _slim(record: Record) -> Record:
    moments = {sys.intern(name): (row["mean"], row["sd"]) for name, row in record["parameters"].items()}
    truth = {sys.intern(name): value for name, value in record.get("truth", {}).items()}
    return {key: record[key] for key in _REPORTED if key in record} | {"moments": moments, "truth": truth}


def _coordinates(sources: Mapping[str, np.ndarray] | np.ndarray) -> dict[str, np.ndarray]:
    known = sources if isinstance(sources, Mapping) else sources.dtype.names or ()
    others = ("distance_mpc", "mass_ratio", "cos_theta", "phi", "psi", "cos_inclination", "phase")
    return {
        "t0_mjd": sources["t0_mjd"],
        "log10_chirp_mass": np.log10(sources["chirp_mass"]),
        **{name: sources[name] for name in others if name in known},
    }
