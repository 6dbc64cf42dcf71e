"""Which engine can fit which model. Checked before any job starts."""

from ptarate.base.errors import InputError
from ptarate.config.sampler import SamplerSettings
from ptarate.likelihood.enterprise import require_enterprise
from ptarate.model.hierarchy import Model


def check_engine(sampler: SamplerSettings, model: Model) -> None:
    """Raise InputError if the engine or the likelihood cannot fit this model."""
    engine, likelihood = sampler.engine, sampler.likelihood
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
