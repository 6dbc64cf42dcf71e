import pytest

from ptarate.base.errors import InputError
from ptarate.config.schema import Campaign
from ptarate.engines.capabilities import check_engine
from ptarate.likelihood import enterprise


def campaign(engine, likelihood="fast"):
    return Campaign(population={"model": "toy"}, sampler={"engine": engine, "likelihood": likelihood})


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
        check_engine(campaign(engine, likelihood), has_background, red_noise_sampled)


@pytest.mark.parametrize(
    ("engine", "has_background", "red_noise_sampled"),
    [("native", True, True), ("eryn", True, False), ("nested", False, False)],
)
def test_what_an_engine_can_fit_passes(engine, has_background, red_noise_sampled):
    assert check_engine(campaign(engine), has_background, red_noise_sampled) is None
