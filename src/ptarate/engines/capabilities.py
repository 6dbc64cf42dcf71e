"""Which engine can fit which model. Checked before any job starts."""

from ptarate.base.errors import InputError
from ptarate.config.schema import Campaign
from ptarate.likelihood.enterprise import require_enterprise


def check_engine(campaign: Campaign, has_background: bool, red_noise_sampled: bool) -> None:
    """Raise InputError if the campaign's engine or likelihood cannot fit its model."""
    engine, likelihood = campaign.sampler.engine, campaign.sampler.likelihood
    if engine == "nested" and has_background:
        raise InputError(
            f"sampler.engine is nested, but the population {campaign.population.model} predicts a "
            "background. The likelihood then depends on the hyperparameters, so the samples of the fixed-k "
            "runs cannot be recycled. Set sampler.engine to native or eryn."
        )
    if engine != "native" and red_noise_sampled:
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
