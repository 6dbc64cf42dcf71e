"""What one forecast is about: its array, extended if need be, and the prior or the fit that gives its states."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ptarate.base.errors import InputError
from ptarate.campaigns.analysis import Analysis
from ptarate.campaigns.limits import open_checked
from ptarate.config.load import flatten, merge
from ptarate.config.resolve import resolve
from ptarate.config.schema import Campaign
from ptarate.config.sweep import value_text
from ptarate.data.array import Array
from ptarate.data.extension import DROPPED_YEARS, extend_array, is_observed
from ptarate.model.hierarchy import Model
from ptarate.model.settings import model_of, parse_campaign
from ptarate.results.fit import Fit
from ptarate.results.forecast.estimate import Forecast, estimate
from ptarate.results.forecast.states import posterior_groups, prior_groups, red_noise_names

# What a posterior means depends on these. The array, the noise, the signal and the epochs may differ from the fit's.
_SHARED = (
    *("population.priors.", "population.limits.", "background.priors."),
    *(f"population.domain.{name}" for name in ("chirp_mass", "distance_mpc", "mass_ratio")),
)
_REMEDY = "Give the fit's own population and background, or leave out --from."


@dataclass(frozen=True, eq=False)
class Setup:
    analysis: Analysis
    reference: Model  # with the epochs to which λ refers: the fit's, or the array's before it was extended
    fit: Fit | None
    warnings: tuple[str, ...]

    def forecast(self, snr: float, target: float) -> Forecast:
        problem = self.analysis.problem([np.zeros(len(p.toas_s)) for p in self.analysis.array.pulsars])
        if self.fit:
            groups = posterior_groups(problem, self.reference, self.fit.posterior.draws)
        else:
            groups = prior_groups(problem, self.reference)
        found = estimate(problem, groups, snr, target, blocked=self.fit is not None)
        return found._replace(warnings=self.warnings + found.warnings)


def set_up(campaign: Campaign, array: Array, fit: Fit | None) -> Setup:
    """Check all that a forecast needs. `array` is the campaign's, before it is extended."""
    if campaign.injection and not fit:
        raise InputError(
            "injection: a forecast averages over the priors, and takes no chosen truth. Remove the block, and "
            "fix the values that you want in population.priors."
        )
    if campaign.simulate_with:
        raise InputError(
            "simulate_with: a forecast has one model, and this file has two. Remove the block, and put the keys "
            "that you mean in population, signal, background and noise."
        )
    extended = extend_array(array, campaign.array.extend_years)
    # How data would be simulated and sampled is nothing to a forecast.
    content = campaign.model_dump(exclude={"injection", "sampler", "simulator"})
    free_count = {"population": {"count": "free"}}
    analysis = open_checked(Campaign.model_validate(merge(content, free_count)), extended)
    if extended is not array:
        analysis = _with_more_modes(analysis, campaign, array)
    population, epochs = analysis.campaign.population, campaign.population.domain.t0_mjd or array.span_mjd
    if fit:
        fitted = _matching(fit, analysis).population
        population = population.model_copy(update={"max_sources": fitted.max_sources})
        epochs = fitted.domain.t0_mjd or epochs
    population = population.model_copy(
        update={"domain": population.domain.model_copy(update={"t0_mjd": epochs})}
    )
    reference = model_of(analysis.campaign.model_copy(update={"population": population}))
    if fit:
        _check_draws(fit, analysis, reference)
    return Setup(analysis, reference, fit, tuple(_doubts(campaign, array, analysis, fit)))


def _with_more_modes(analysis: Analysis, given: Campaign, before: Array) -> Analysis:
    """The campaign's numbers of modes grow with the span, as those in the noise dictionaries do."""
    campaign, stretch = analysis.campaign, analysis.array.span_s / before.span_s
    modes = {"noise": {"red_noise": {"modes": round(campaign.noise.red_noise.modes * stretch)}}}
    content = merge(campaign.model_dump(), modes)
    asked = resolve(given, analysis.array.span_mjd, str(campaign.noise.model), analysis.model.has_background)
    if isinstance(asked.background.modes, int):  # `auto` has looked at the extended array
        content["background"]["modes"] = round(asked.background.modes * stretch)
    return open_checked(Campaign.model_validate(content), analysis.array)


def _matching(fit: Fit, analysis: Analysis) -> Campaign:
    """The fit's population and background, if they are the campaign's."""
    stored, ours = fit.manifest["config"], analysis.campaign
    names = {
        "population": {"model": ours.population.model},
        "background": {"spectrum": ours.background.spectrum},
    }
    theirs = flatten(stored)
    for key, name in flatten(names).items():
        # A user's file may have moved since the fit. `_check_draws` notices if its equations have changed.
        if Path(other := theirs.get(key, "power_law")).name != Path(name).name:
            raise InputError(f"--from: {key} is {name} in the file, but {other} in the fit. {_REMEDY}")
    try:
        fitted = parse_campaign(merge({block: stored[block] for block in names}, names))
    except InputError as error:
        raise InputError(
            f"--from: the fit's settings do not suit the file's model ({error}). {_REMEDY}"
        ) from None
    mine, theirs = (flatten(each.model_dump(mode="json")) for each in (ours, fitted))
    for key in sorted(mine.keys() | theirs.keys()):
        if key.startswith(_SHARED) and mine.get(key) != theirs.get(key):
            here, there = (value_text(each.get(key, "not set")) for each in (mine, theirs))
            raise InputError(f"--from: {key} is {here} in the file, but {there} in the fit. {_REMEDY}")
    return fitted


def _check_draws(fit: Fit, analysis: Analysis, reference: Model) -> None:
    draws, model = fit.posterior.draws, analysis.model
    if model.background.spectrum.per_mode:
        theirs = np.array(fit.extras["background"]["frequency_hz"]) * analysis.array.span_s
        if len(theirs) != model.background.modes or abs(theirs[0] - 1) > 1e-6:
            raise InputError(
                f"--from: background.spectrum {model.background.settings.spectrum} has values at the fit's "
                "frequencies alone. Keep the fit's span and background.modes, or fit a spectrum such as power_law."
            )
    pulsars = tuple(pulsar.name for pulsar in analysis.array.pulsars)
    if model.noise.red_noise.sampled and (lacking := [n for n in red_noise_names(pulsars) if n not in draws]):
        raise InputError(
            f"--from: the file samples red noise, but the fit has no {lacking[0]}. Use the fit's pulsars, or set "
            "noise.red_noise.sampled to false."
        )
    rows = np.linspace(0, len(draws["lambda"]) - 1, 16).astype(int)
    derived = reference.derive(np.column_stack([draws[name][rows] for name in model.names]))
    for name, values in zip(("lambda", "log10_A")[: 1 + model.background.tied], derived.T, strict=False):
        if not np.allclose(values, draws[name][rows], rtol=1e-5, atol=0):
            raise InputError(
                f"--from: population.model no longer gives the fit's {name}, so its equations have changed. "
                "Restore them, or run the fit again."
            )


def _doubts(campaign: Campaign, before: Array, analysis: Analysis, fit: Fit | None) -> Iterator[str]:
    if fit and not fit.posterior.converged:
        yield f"The fit has NOT CONVERGED ({'; '.join(fit.posterior.reasons)}), and the forecast rests on its draws."
    if fit and (count := fit.manifest["config"]["population"]["count"]) != "free":
        yield f"The fit assumed k = {count} (population.count), and so does the rate that is taken from it."
    if not fit and campaign.population.count != "free":
        yield "population.count is left out: a forecast takes the number of mergers to be Poisson."
    if not fit and analysis.model.noise.red_noise.sampled:
        yield (
            "Each pulsar's red noise is drawn from noise.red_noise's prior, and is not the measured one. For that, "
            "give a fit with --from, or set noise.red_noise.sampled to false."
        )
    if campaign.signal.pulsar_term:
        yield "signal.pulsar_term is left out: the SNRs are the Earth term's, as a fit's are."
    if campaign.array.extend_years:
        if dropped := [pulsar.name for pulsar in before.pulsars if not is_observed(pulsar, before)]:
            yield f"Not extended, with no TOA in the array's last {DROPPED_YEARS} years: {', '.join(dropped)}."
        if (last_mjd := analysis.model.t0_mjd[1]) < analysis.array.span_mjd[1]:
            yield (
                f"population.domain.t0_mjd ends at MJD {last_mjd:.0f}, before the extended array does, and later "
                "mergers are not counted. Remove it to count them."
            )
