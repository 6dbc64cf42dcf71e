"""Which engine can fit which model. Checked before any job starts."""

from ptarate.base.errors import InputError
from ptarate.config.sampler import SamplerSettings
from ptarate.likelihood.enterprise import require_enterprise
from ptarate.model.hierarchy import Model
from ptarate.model.signals.registry import SIGNALS


def check_engine(sampler: SamplerSettings, model: Model) -> None:
    """Raise InputError if the engine or the likelihood cannot fit this model."""
    engine, likelihood = sampler.engine, sampler.likelihood
    if engine != "native" and (lacking := _beyond_the_paper(model)):
        raise InputError(f"sampler.engine is {engine}, which lacks {lacking}. Set sampler.engine to native.")
    if engine == "nested" and model.has_background:
        raise InputError(
            f"sampler.engine is nested, but the population {model.settings.model} predicts a "
            "background. The likelihood then depends on the hyperparameters, so the samples of the fixed-k "
            "runs cannot be recycled. Set sampler.engine to native or eryn."
        )
    if engine != "native" and model.noise.red_noise.sampled:
        raise InputError(
            f"sampler.engine is {engine}, which cannot sample the pulsars' red noise. Set sampler.engine to "
            "native, or set noise.red_noise.sampled to false to fix it at the noise dictionary's values."
        )
    if likelihood == "enterprise":
        if engine == "native":
            raise InputError(
                "sampler.likelihood is enterprise, but the native engine's moves need the fast likelihood. "
                "Set sampler.engine to eryn or nested, or sampler.likelihood to fast."
            )
        require_enterprise()


def _beyond_the_paper(model: Model) -> str:
    """The first part of this model that the cross-check engines do not have, if any."""
    background = model.background
    if not background.is_the_papers:
        if background.settings.spectrum != "power_law":
            return f"background.spectrum: {background.settings.spectrum}"
        name = "gamma" if background.tied else "log10_A"
        return f"background.priors.{name}: its background has γ = 13/3 and the population's amplitude"
    if type(model.signal) is not SIGNALS["ramp"]:
        return "any signal.model but ramp"
    if model.noise.glitches and model.noise.glitches.enabled:
        return "noise.glitches"
    return ""
