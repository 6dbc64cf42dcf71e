import pytest

from ptarate.base.errors import InputError
from ptarate.config.resolve import resolve
from ptarate.config.sampler import SamplerSettings
from ptarate.engines.capabilities import check_engine
from ptarate.likelihood import enterprise
from ptarate.model.settings import model_of, parse_campaign


def settings(engine, likelihood, has_background, red_noise_sampled):
    population = {"model": "middleton" if has_background else "toy"}
    content = {"population": population, "noise": {"red_noise": {"sampled": red_noise_sampled}}}
    content["sampler"] = {"engine": engine}
    campaign = resolve(parse_campaign(content), (53000, 58000), "release", has_background)
    return SamplerSettings(engine=engine, likelihood=likelihood), model_of(campaign)


@pytest.mark.parametrize(
    ("engine", "likelihood", "has_background", "red_noise_sampled", "cause"),
    [
        ("nested", "fast", True, False, "cannot be recycled"),
        ("nested", "fast", False, True, "red noise"),
        ("eryn", "fast", True, True, "red noise"),
        ("native", "enterprise", False, False, "need the fast likelihood"),
        ("eryn", "enterprise", False, False, "pip install"),
    ],
)
def test_refusals_name_the_cause(monkeypatch, engine, likelihood, has_background, red_noise_sampled, cause):
    monkeypatch.setattr(enterprise, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=cause):
        check_engine(*settings(engine, likelihood, has_background, red_noise_sampled))


@pytest.mark.parametrize(
    ("engine", "has_background", "red_noise_sampled"),
    [("native", True, True), ("eryn", True, False), ("nested", False, False)],
)
def test_what_an_engine_can_fit_passes(engine, has_background, red_noise_sampled):
    assert check_engine(*settings(engine, "fast", has_background, red_noise_sampled)) is None
