"""A campaign's array, noise and model, from which realizations are simulated and fits are posed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ptarate.base.errors import InputError
from ptarate.base.streams import Stage, stream
from ptarate.calibration.prior_quantiles import prior_quantiles
from ptarate.config.load import prefixed
from ptarate.config.resolve import resolve
from ptarate.config.schema import Campaign
from ptarate.data.array import Array
from ptarate.data.noise.terms import default_model, noise_terms
from ptarate.data.whitening import weigh, with_spin_terms
from ptarate.engines.capabilities import check_engine
from ptarate.engines.draws import catalog_columns, make_points, red_noise_columns
from ptarate.engines.interface import Problem
from ptarate.likelihood.fast import FastLikelihood
from ptarate.likelihood.interface import Likelihood
from ptarate.likelihood.mergers.epochs import weighed_residuals
from ptarate.likelihood.tables import build_tables, likelihood_kind, project
from ptarate.model.background import automatic_modes
from ptarate.model.catalog import with_fields
from ptarate.model.constants import DAY_S
from ptarate.model.glitches import GlitchPrior
from ptarate.model.settings import has_background, model_of
from ptarate.model.simulator import simulated, with_resolved_simulator
from ptarate.simulation.array import simulate_array
from ptarate.simulation.realization import Realization, simulate
from ptarate.simulation.replicator import Replicator, for_replicator
from ptarate.simulation.truth import Truth, draw_truth


def load_array(campaign: Campaign) -> Array:
    """The campaign's pulsars, read or simulated."""
    if campaign.array.extend_years:
        raise InputError(
            "array.extend_years is for `ptarate forecast` alone. Remove it to simulate the array as it is."
        )
    if campaign.array.path is None:
        return simulate_array(campaign.array, stream(campaign.seed, Stage.ARRAY))
    from ptarate.data.readers.folder import read_array

    native = campaign.simulator == "native"
    settings = campaign.array if native else for_replicator(campaign.array)
    return read_array(campaign.array.path, settings.select, settings, check_residuals=native)


class Analysis:
    """One campaign, resolved against its pulsars."""

    def __init__(
        self,
        campaign: Campaign,
        array: Array | None = None,
        tables: Mapping[str, np.ndarray] | None = None,
        fitted: bool = True,
    ) -> None:
        """`array` replaces the campaign's own. `tables` are those of an analysis of the same array and noise.

        A model that is not `fitted` only simulates, so the engine need not support it.
        """
        array = load_array(campaign) if array is None else array
        noise_model = campaign.noise.model or default_model(array, campaign.noise)
        self.array = Array(tuple(map(with_spin_terms, array.pulsars)))
        self.campaign = resolve(campaign, array.span_mjd, noise_model, has_background(campaign))
        self.model = model_of(self.campaign)
        if fitted:
            check_engine(self.campaign.sampler, self.model)
        self.noise = noise_terms(self.array, self.campaign.noise)
        if self.campaign.background.modes == "auto":
            background = self.campaign.background.model_copy(update={"modes": self._automatic_modes()})
            self.campaign = self.campaign.model_copy(update={"background": background})
            self.model = model_of(self.campaign)
        spans_mjd = np.array([pulsar.toas_s[[0, -1]] for pulsar in self.array.pulsars]) / DAY_S
        self.glitches = GlitchPrior.over(self.campaign.noise.glitches, spans_mjd)
        self._tables = tables
        self._source: Analysis | None = None
        if campaign.simulate_with:
            with prefixed("simulate_with"):
                source = Analysis(simulated(campaign), array, fitted=False)
            self.campaign = with_resolved_simulator(self.campaign, source.campaign)
            self._source = source if self.campaign.simulate_with else None

    @property
    def source(self) -> "Analysis":
        """The analysis whose model makes the data: this one, unless `simulate_with` gives another."""
        return self._source or self

    def _automatic_modes(self) -> int:
        """Enough for the loudest background that the model is known to allow."""
        background, efac = self.model.background, self.model.efac[0]
        white_psd = min(
            2 * np.ptp(pulsar.toas_s) * efac**2 / weigh(noise, np.ones((len(pulsar.toas_s), 1))).sum()
            for pulsar, noise in zip(self.array.pulsars, self.noise, strict=True)
            if np.ptp(pulsar.toas_s)
        )
        # A wide prior of its own says nothing of the amplitude but its least value.
        least = background.log10_A(np.array(np.nan), background.priors.bounds[:, 0])
        log10_A = self.model.log10_A_limits[1] if background.tied else least
        if background.tied and not np.isfinite(log10_A):
            hyper = self.model.draw_hyper(stream(0, Stage.PRIOR), size=256)
            log10_A = np.median(self.model.derive(hyper)[:, 1])  # a prior's loud tail would cost 60 modes
        return automatic_modes(white_psd, self.array.span_s, float(np.nan_to_num(log10_A, nan=-np.inf)))

    @property
    def tables(self) -> Mapping[str, np.ndarray]:
        """What the fast likelihood works out once for the array. With a background that takes many seconds."""
        if self._tables is None:
            self._tables = build_tables(self.model, self.array, self.noise)
        return self._tables

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple(pulsar.name for pulsar in self.array.pulsars)

    @cached_property
    def replicator(self) -> Replicator | None:
        """The second simulator, where the campaign asks for it."""
        campaign = self.campaign
        if campaign.simulator == "native":
            return None
        if not self.model.signal.is_ramp or campaign.signal.pulsar_term:
            raise InputError(
                "simulator: pta_replicator injects only ramps, without their pulsar term. Choose simulator: native."
            )
        injection = campaign.injection
        if not self.model.background.is_the_papers or (
            injection.glitches if injection else self.glitches.most
        ):
            raise InputError(
                "simulator: pta_replicator injects no glitches, and only the population's background with γ = 13/3. "
                "Choose simulator: native."
            )
        return Replicator(self.array, campaign.array, campaign.noise, campaign.seed)

    def check(self) -> None:
        """Raise InputError if the population contradicts itself, or no truth can be drawn from it."""
        from ptarate.model.populations.check import check_population

        check_population(self.model)
        self.model.background.check(self.array.span_s)
        background, names = (
            self.model.background,
            {*self.model.names, "lambda", "efac", "k", "snr", "chain", "draw"},
        )
        own = {
            *background.names,
            *background.fixed.keys() & {"log10_A"},
            *["n_glitches"] * bool(self.glitches.most),
        }
        if clashes := names & own:
            raise InputError(
                f"Two parts of the model have a parameter named {min(clashes)}. Rename your own."
            )
        if background.settings.injected == "stationary" and background.spectrum.per_mode:
            raise InputError(
                f"background.injected: stationary needs a spectrum at every frequency, and "
                f"{background.settings.spectrum} has values at the modes alone. Set background.injected to modes."
            )
        if self._source:
            with prefixed("simulate_with"):
                self._source.check()
            return
        _ = self.replicator
        self.draw_truth(0)

    def draw_truth(self, realization: int) -> Truth:
        if self._source:
            return self._source.draw_truth(realization)
        campaign = self.campaign
        return draw_truth(
            self.model, campaign.injection, list(self._names), self.glitches, campaign.seed, realization
        )

    def simulate(self, realization: int) -> Realization:
        if self._source:
            return self._source.simulate(realization)
        truth = self.draw_truth(realization)
        if self.replicator:
            return self.replicator.simulate(truth, realization)
        return simulate(self.model, self.array, self.noise, truth, self.campaign.seed, realization)

    def problem(self, residuals_s: Sequence[np.ndarray], realization: int = 0) -> Problem:
        """The fit of these residuals, one vector for each pulsar. `realization` picks its random streams."""
        campaign = self.campaign
        inputs, kind = (self.array, self.noise, self.tables, residuals_s), likelihood_kind(self.model)
        if self.model.signal.is_ramp:
            fast = FastLikelihood(kind, self.tables, project(*inputs))
        else:
            from ptarate.likelihood.mergers.likelihood import MergerLikelihood

            fast = MergerLikelihood(kind, self.tables, project(*inputs), weighed_residuals(*inputs))
        likelihood: Likelihood = fast
        if campaign.sampler.likelihood == "enterprise":
            from ptarate.likelihood.enterprise import EnterpriseLikelihood

            likelihood = EnterpriseLikelihood(
                self.model.background, self.array.with_residuals(residuals_s), self.noise
            )
        return Problem(
            self.model,
            likelihood,
            fast,
            campaign.sampler,
            campaign.seed,
            realization,
            self._names,
            self.glitches,
        )

    def prior_quantiles(self, truth: Truth, realization: int) -> dict[str, float]:
        """The quantile of each true hyperparameter in the simulator's prior. A chosen truth has none."""
        if self.campaign.injection:
            return {}
        rng = stream(self.campaign.seed, Stage.QUANTILES, realization, task=1)
        return prior_quantiles(self.source.model, truth.hyperparameters, rng)

    def truth_values(self, truth: Truth, problem: Problem) -> dict[str, float]:
        """The true value of each quantity that a calibration tests, named as in the draws.

        A quantity that the simulator's model lacks is left out.
        """
        model, background = self.model, self.model.background
        amplitude = {name: value for name, value in truth.derived.items() if name == "log10_A"}
        spectrum = {**self.source.model.background.fixed, **amplitude, **truth.spectrum}
        free = [name for name, free in zip(model.names, model.free, strict=True) if free]
        derived = [name for name in model.varying_derived if name != "log10_A" or background.tied]
        values = {
            name: float(known[name])
            for names, known in (
                (free, truth.hyperparameters),
                (derived, truth.derived),
                (background.names, spectrum),
            )
            for name in names
            if name in known
        }
        if model.efac[0] < model.efac[1]:
            values["efac"] = truth.efac
        if model.count == "free" and model.max_sources > 0:
            values["k"] = len(truth.catalog)
        if self.glitches.most and self.source.glitches.most:
            values["n_glitches"] = len(truth.glitches)
        red_noise = None
        if self.campaign.noise.red_noise.sampled and truth.red_noise:  # a chosen truth has the dictionary's
            red_noise = np.array([[truth.red_noise[name] for name in self._names]])
            values |= {
                name: float(value) for name, value in red_noise_columns(self._names, red_noise[0]).items()
            }
        has_mergers, counts = model.count != 0 and model.max_sources > 0, np.array([len(truth.catalog)])
        needed = {*background.names, *["log10_A"] * background.tied}
        seen = self._as_fitted(truth) if self._source else truth
        if (
            seen
            and needed <= spectrum.keys()
            and (truth.red_noise or not self.campaign.noise.red_noise.sampled)
        ):
            point = make_points(
                problem,
                seen.catalog[None],
                counts,
                np.array([seen.efac]),
                np.array([spectrum.get("log10_A", np.nan)]),
                red_noise,
                np.array([[spectrum[name] for name in background.names]]),
                seen.glitch_catalog(self._names)[None],
            )
            (log_likelihood,), (snr,) = problem.fast.evaluate(point)
            values |= {"log_likelihood": float(log_likelihood)} | ({"snr": float(snr)} if has_mergers else {})
        if has_mergers:
            columns = catalog_columns(problem, with_fields(truth.catalog)[None], counts)
            lacking = tuple({*model.signal.fields} - {*self.source.model.signal.fields})
            values |= {
                name: float(column[0]) for name, column in columns.items() if not name.endswith(lacking)
            }
        return values

    def _as_fitted(self, truth: Truth) -> Truth | None:
        """Another model's truth as a state of this one, whose ln L and SNR then compare with the draws'."""
        if not {*self.model.signal.fields} <= {*self.source.model.signal.fields}:
            return None
        catalog, (low, high) = with_fields(truth.catalog), self.model.efac
        catalog["strain"] = self.model.signal.strain(
            *(catalog[name] for name in ("chirp_mass", "distance_mpc", "mass_ratio", "cos_inclination"))
        )
        glitches = truth.glitches if self.glitches.most else ()
        return replace(truth, catalog=catalog, efac=truth.efac if low < high else low, glitches=glitches)
