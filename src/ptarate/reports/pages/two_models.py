"""The section of a calibration whose data were simulated with another model than the one that was fitted."""

from collections.abc import Iterator

from ptarate.config.schema import Campaign
from ptarate.model.hierarchy import Model
from ptarate.model.settings import model_of
from ptarate.model.simulator import differences, setting_text, simulated
from ptarate.reports.pages.page import Section, Table
from ptarate.reports.results import EnsembleResult


def two_models(result: EnsembleResult) -> Section | None:
    """Where the models differ, what that costs each quantity, and which quantities could not be compared."""
    if not result.models_differ:
        return None
    settings = [
        [key, *map(setting_text, values)] for key, values in differences(result.manifest["config"]).items()
    ]
    costs = [
        [
            name,
            f"{test.bias_sigma:+.2f}σ".replace("-", "−"),
            *(f"{test.coverage[size]:.0%}" for size in (50, 90)),
        ]
        for name, test in result.calibration.quantities.items()
    ]
    return Section(
        "The two models",
        [
            Table(["key", "simulated with", "fitted with"], settings),
            Table(["quantity", "bias", "truths in the 50% interval", "in the 90% interval"], costs),
            *_caveats(result),
        ],
    )


def _caveats(result: EnsembleResult) -> Iterator[str]:
    tested, fit, source = result.calibration.quantities, result.campaign, simulated(result.campaign)
    ours, theirs = _varying(fit, result.model), _varying(source, model_of(source))
    if names := ", ".join(name for name in ours if name not in theirs and name not in tested):
        yield f"Left out, since the simulator's model gives them no true value: {names}."
    if names := ", ".join(name for name in theirs if name not in ours and name not in tested):
        yield f"Left out, since the fit does not sample them: {names}."
    if "log_likelihood" in tested:
        yield "The true log_likelihood and snr are those that the fit's own model gives to the true parameters."
    else:
        yield "log_likelihood and snr are left out, since the fit's likelihood has a parameter with no true value."
    shared = [name for name in result.free_names if name in tested and name != "lambda"]
    if shared and source.population.model != fit.population.model:
        yield (
            f"The populations differ, and {', '.join(shared)} are compared by name alone. If a name means "
            "something else in each, its row means nothing."
        )
    if source.population.domain != fit.population.domain:
        yield "The domains differ, and each model's lambda and k count the mergers in its own."


def _varying(campaign: Campaign, model: Model) -> list[str]:
    """The names of all that a model draws or samples, and that the other might lack."""
    names = [name for name, free in zip(model.names, model.free, strict=True) if free]
    names += [name for name in model.varying_derived if name != "log10_A" or model.background.tied]
    names += [*model.background.names, *model.signal.fields]
    names += ["n_glitches"] * bool(campaign.noise.glitches and campaign.noise.glitches.enabled)
    return list(dict.fromkeys(names + ["red noise"] * bool(campaign.noise.red_noise.sampled)))
