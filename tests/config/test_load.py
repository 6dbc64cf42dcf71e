import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ptarate.base.errors import InputError
from ptarate.campaigns.analysis import Analysis
from ptarate.model.settings import load_campaign, parse_campaign

CLEAN = """seed: 10
array: {pulsars: 3, toas: 30}
population:
  model: middleton
  domain:
    chirp_mass: [100000000, 5000000000]
  limits: {log10_A: [-15.5, -14]}
  count: free
sampler:
  engine: native
"""


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
    return load_campaign(tmp_path / "c.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", " \t\n\n"),
        ("100000000, 5000000000", "1e8, 5E+9"),
        ("seed: 10", "Seed: 010"),
        ("seed: 10", "seed: 1e1\nnoise:"),
        ("middleton", "Middleton"),
        ("native", "NATIVE"),
        ("free", "Free"),
        ("log10_A", "log10_a"),
        ("-15.5", "\N{MINUS SIGN}15.5"),
        ("  ", "\xa0 "),
        ("  ", "\t"),
        pytest.param(CLEAN, f"```yaml\n{CLEAN}```\n", id="fenced"),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, encoding, old, new):
    assert load(tmp_path, CLEAN.replace(old, new), encoding) == load(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seed", "sead", "unknown key sead. Did you mean seed?"),
        ("chirp_mass", "chirpmass", "Did you mean population.domain.chirp_mass?"),
        ("limits: {log10_A", "priors: {log10n0", "Did you mean population.priors.log10_n0?"),
        ("[-15.5, -14]", "[-14, -15.5]", "population.limits.log10_A: the range [-14, -15.5] is reversed"),
        ("[-15.5, -14]", "[-15,5, -14]", "expected a range [low, high]"),
        ("100000000, 5000000000", "8, 10", "not their logarithm"),
        ("count: free", "count: 4", "max_sources (3)"),
        ("count: free", "count: many", "expected free or a whole number"),
        ("seed: 10", "seed: 1\nSEED: 2", "repeated, on lines 1 and 2"),
        ("seed: 10", "seed: 1.5", "not a whole number"),
        ("seed: 10", "seed: yes", "not a finite number"),
        ("native", "emcee", "'native', 'eryn' or 'nested'"),
        ("middleton", "midleton", "no population 'midleton'"),
        ("  model: middleton\n", "", "population.model is required"),
        ("  engine", "\tengine", "spaces, not tabs"),
        (CLEAN, "", "a campaign file is a set of keys"),
    ],
)
def test_bad_input_names_the_file_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError) as caught:
        load(tmp_path, CLEAN.replace(old, new))
    assert "c.yaml" in str(caught.value) and message in str(caught.value)


def test_defaults_are_the_papers_for_each_model():
    toy, joint = (
        Analysis(parse_campaign({"population": {"model": name}})).campaign for name in ("toy", "middleton")
    )
    assert (toy.array.toas, toy.array.precision_ns, toy.noise.efac) == (1000, 100, (0.01, 10))
    assert (joint.array.toas, joint.array.precision_ns, joint.noise.efac) == (500, 10, (1, 1))
    assert (toy.population.domain.t0_mjd, joint.population.domain.t0_mjd) == ((53000, 58600), (52000, 60000))
    assert (toy.population.max_sources, joint.population.max_sources) == (6, 3)


def test_paths_are_relative_to_the_file(tmp_path):
    assert (
        load(tmp_path, "population: {model: toy}\narray: {path: my data}").array.path == tmp_path / "my data"
    )


@settings(derandomize=True, max_examples=25, deadline=None)
@given(low=st.floats(0, 2), width=st.sampled_from([0, 0.5]), count=st.sampled_from(["free", 0, 2]))
def test_a_resolved_campaign_survives_storage(low, width, count):
    population = {"model": "toy", "priors": {"alpha": [low, low + width]}, "count": count}
    campaign = Analysis(
        parse_campaign({"population": population, "array": {"pulsars": 2, "toas": 20}})
    ).campaign
    assert Analysis(parse_campaign(campaign.model_dump(mode="json"))).campaign == campaign
