import pytest

from ptarate.base.errors import InputError
from ptarate.model.settings import load_campaign, parse_campaign
from ptarate.model.study import load_study

HEAD = """array: {pulsars: 3, toas: 30}
population: {model: toy, priors: {alpha: {dist: norm, loc: 1, scale: 0.5, range: [0, 3]}}}
"""


def load(tmp_path, sweep, head=HEAD, overrides=None):
    (tmp_path / "c.yaml").write_text(f"{head}sweep: {sweep}\n")
    return load_study(tmp_path / "c.yaml", overrides)


def test_each_combination_is_the_campaign_that_has_its_values(tmp_path):
    study = load(tmp_path, "{Array.Pulsars: [4, 5], array: {precision_ns: [3e1, 100.5]}}")
    pairs = [(4, 30), (4, 100.5), (5, 30), (5, 100.5)]
    assert [each.values for each in study] == [
        {"array.pulsars": n, "array.precision_ns": p} for n, p in pairs
    ]
    population = study[0].campaign.population.model_dump()
    for each, (pulsars, precision) in zip(study, pairs, strict=True):
        array = {"pulsars": pulsars, "toas": 30, "precision_ns": precision}
        assert each.campaign == parse_campaign({"array": array, "population": population})


def test_a_file_without_a_sweep_is_one_combination(tmp_path):
    (only,) = load(tmp_path, "")
    assert only == ({}, load_campaign(tmp_path / "c.yaml"))


def test_ranges_blocks_and_keys_within_a_prior_are_swept(tmp_path):
    sweep = "{population.priors.ALPHA.loc: [2], array.span_mjd: [[5e4, 55000]], noise: [{efac: 2}, null]}"
    first, second = load(tmp_path, sweep)
    assert first.values == {
        "population.priors.alpha.loc": 2,
        "array.span_mjd": [50000, 55000],
        "noise": {"efac": 2},
    }
    assert dict(first.campaign.population.priors["alpha"].parameters) == {"loc": 2, "scale": 0.5}
    assert (first.campaign.noise.efac, second.campaign.noise.efac) == ((2, 2), None)


def test_a_swept_population_brings_its_own_defaults(tmp_path):
    study = load(tmp_path, "{population.model: [Toy, middleton]}", head="")
    assert [(each.values["population.model"], each.campaign.array.toas) for each in study] == [
        ("toy", 1000),
        ("middleton", 500),
    ]


def test_a_key_of_the_injected_sources_is_set_in_each(tmp_path):
    source = "{t0_mjd: 55000, cos_theta: 0, phi: 1, psi: 1, chirp_mass: 1e9, distance_mpc: 200}"
    head = f"{HEAD}injection: {{sources: [{source}, {source}]}}\n"
    (only,) = load(tmp_path, "{injection.sources.chirp_mass: [3e9]}", head)
    assert [each.chirp_mass for each in only.campaign.injection.sources] == [3e9, 3e9]


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("{array.pulsar: [1]}", "sweep: unknown key array.pulsar. Did you mean array.pulsars?"),
        ("{array.pulsars.x: [1]}", "array.pulsars has no keys within it"),
        ("{population.priors.kapa: [1]}", "Did you mean population.priors.kappa?"),
        ("{array.pulsars: []}", "array.pulsars has no values"),
        ("{array.pulsars: }", "array.pulsars has no values"),
        ("{array.pulsars: 5}", "not a list"),
        ("{}", "expected keys, each with a list"),
        ("[array.pulsars]", "expected keys, each with a list"),
        ("{array.pulsars: [5, 5.0]}", "array.pulsars = 5 comes twice"),
        ("{array.toas: [20], array: [{toas: 30}]}", "set the same key"),
        ("{array.path: [data], array.pulsars: [4, 5]}", "array.pulsars has no effect"),
        (
            "{population.count: [1, 3], population.max_sources: [3, 2]}",
            "with population.count = 3, population.max_sources = 2: population: count is 3",
        ),
        (f"{{seed: {[*range(40)]}, realizations: {[*range(40)]}}}", "1,600 combinations"),
    ],
)
def test_a_bad_sweep_is_refused(tmp_path, sweep, message):
    with pytest.raises(InputError) as caught:
        load(tmp_path, sweep)
    assert "c.yaml" in str(caught.value) and message in str(caught.value)


def test_nothing_passes_over_a_sweep_in_silence(tmp_path):
    with pytest.raises(InputError, match="realizations is swept, but this command sets realizations"):
        load(tmp_path, "{realizations: [4, 5]}", overrides={"realizations": 3})
    with pytest.raises(InputError, match="several campaigns, and this takes one"):
        load_campaign(tmp_path / "c.yaml")
