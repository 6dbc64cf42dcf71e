"""Users' own populations."""

import numpy as np
import pytest
from support import importance, problems

from ptarate.base.errors import InputError
from ptarate.campaigns.analysis import Analysis
from ptarate.engines import sample
from ptarate.model.settings import load_campaign

PLAIN = """
import numpy as np
from ptarate import Population

class Flat(Population):
    priors = {"rate": (0.1, 2), "unused": 1.5}

    def derive(self, hyper, constants):
        return hyper[0], np.nan, 0.0

    def log_density(self, chirp_mass, distance_mpc, mass_ratio, hyper, constants):
        return -np.log(2 * 900 * 6)

    def sample(self, rng, hyper, constants):
        return 10 ** rng.uniform(8, 10), rng.uniform(100, 1000), rng.uniform(1, 7)
"""
SHORT = {"chains": 2, "min_ess": 20, "native": {"warmup": 500, "block": 1000, "max_moves": 1000}}


def own(tmp_path, source, model="mine.py:Flat"):
    (tmp_path / "mine.py").write_text(source)
    (tmp_path / "c.yaml").write_text(f"population: {{model: '{model}'}}\narray: {{pulsars: 4, toas: 40}}")
    return Analysis(load_campaign(tmp_path / "c.yaml", {"sampler": SHORT}))


@pytest.mark.parametrize("model", ["mine.py:Flat", "mine:Flat", "mine.py"])
def test_a_plain_file_beside_the_campaign_is_fitted(tmp_path, model):
    analysis = own(tmp_path, PLAIN, model)
    analysis.check()
    draws = sample(problems.problem(analysis)).draws
    assert np.array_equal(draws["lambda"], draws["rate"]) and np.ptp(draws["rate"]) > 1
    assert set(draws["unused"]) == {1.5}


def test_a_compiled_method_may_read_plain_vectors(tmp_path):
    source = PLAIN.replace(
        "    def derive(self, hyper, constants):\n        return hyper[0],",
        "    def constants(self):\n        return np.array([2.0, 3.0])\n\n"
        "    @staticmethod\n    @njit\n"
        "    def derive(hyper, constants):\n        return (hyper * constants)[1:].sum() + hyper[0],",
    )
    assert own(tmp_path, "from numba import njit" + source).model.derive([1.0, 1.5])[0] == 5.5


def test_an_installed_module_is_found(tmp_path):
    assert own(tmp_path, "", "ptarate.model.populations.toy:Toy").model.names[0] == "lambda"


def test_the_example_gives_the_same_chain_without_its_decorators(tmp_path):
    source = (problems.EXAMPLES / "loud_mergers.py").read_text()
    source = source.replace("    @staticmethod\n    @njit(cache=True)\n", "")
    for method in ("derive", "log_density", "sample"):
        source = source.replace(f"def {method}(", f"def {method}(self, ")
    (tmp_path / "plain.py").write_text(source)
    draws = []
    for path in (tmp_path / "plain.py", problems.EXAMPLES / "loud_mergers.py"):
        analysis = problems.analysis(str(path), sampler=SHORT)
        analysis.check()
        assert all(analysis.model.prior.methods) == (path.stem == "loud_mergers")
        draws.append(sample(problems.problem(analysis)).draws)
    assert np.array_equal(draws[0]["k"], draws[1]["k"])
    np.testing.assert_allclose(draws[0]["alpha"], draws[1]["alpha"], rtol=1e-6)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("2 * 900 * 6", "2 * 900 * 6.1", "not normalized: it integrates to 0.9836"),
        ("10 ** rng.uniform(8, 10)", "rng.uniform(1e8, 1e10)", "disagrees with its density in chirp_mass"),
        (
            "rng.uniform(100, 1000)",
            "100 + 900 * rng.random() ** 0.85",
            "disagrees with its density in distance_mpc",
        ),
        (
            "rng.uniform(100, 1000), rng.uniform(1, 7)",
            "100 + 900 * (u := rng.random()), 1 + 6 * u",
            "distance_mpc with mass_ratio",
        ),
        ("rng.uniform(1, 7)", "rng.uniform(0.5, 7)", "mass_ratio = 0.* outside population.domain"),
        ("rng.uniform(1, 7)", "np.random.uniform(1, 7)", "must draw from `rng` alone"),
        ("hyper[0], np.nan", "hyper[0] - 1, np.nan", "no expected count"),
        ("np.nan", "-15", "background = True"),
        ("hyper[0], np.nan, 0.0", "hyper[0], np.nan", "raised ValueError"),
        ("-np.log(2 * 900 * 6)", "undefined", "raised NameError"),
        ("def sample", "def draw", "does not define sample"),
        ("class Flat", "class Other", "It defines Other"),
        ("import numpy as np", "import numpy as", "importing .* failed: SyntaxError"),
        ('"unused"', '"efac"', "cannot be named 'efac'"),
    ],
)
def test_a_faulty_population_is_refused_with_the_cause(tmp_path, right, wrong, message):
    with pytest.raises(InputError, match=message):
        own(tmp_path, PLAIN.replace(right, wrong)).check()


def test_limits_that_nothing_passes_are_refused():
    with pytest.raises(InputError, match=r"No point of population\.priors passes"):
        importance.weak_bursts(limits={"lambda": [5, 6]}).check()


@pytest.mark.parametrize("root", ["np.sqrt", "__import__('math').sqrt"])
def test_a_prior_that_reaches_undefined_values_is_named(tmp_path, root):
    """Only one draw in 30,000 is negative, and the class declares no range."""
    source = PLAIN.replace("hyper[0], np.nan", f"hyper[0] * {root}(hyper.unused), np.nan")
    own(tmp_path, source.replace("1.5", '{"dist": "norm", "loc": 2, "scale": 0.5, "range": [0, 4]}')).check()
    with pytest.raises(InputError, match=r"^population\.priors\.unused reaches -1\.5\d*, where .* `range`"):
        own(tmp_path, source.replace("1.5", '{"dist": "norm", "loc": 2, "scale": 0.5}')).check()


SCALED = PLAIN.replace("hyper[0], np.nan", "10 ** hyper[0], hyper[0] / 2 - 15").replace(
    "    def derive", '    background, log10_rate_factor = True, "rate"\n\n    def derive'
)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("10 ** hyper[0]", "hyper[0]", r"λ must be proportional to 10\^rate"),
        ("hyper[0] / 2 - 15", "hyper[0] - 15", r"A² must be proportional to 10\^rate"),
        ("- 15, 0.0", "- 15, hyper[0]", "ln N must not depend on rate"),
        ("2 * 900 * 6)", "2 * 900 * 6) + hyper[0] * 1e-6", "log_density must not depend on rate"),
        ('True, "rate"', 'True, "rates"', "its log10_rate_factor is 'rates', which is none of"),
    ],
)
def test_a_declared_rate_factor_is_checked(tmp_path, right, wrong, message):
    with pytest.raises(InputError, match=message):
        own(tmp_path, SCALED.replace(right, wrong)).check()


def test_a_pivot_is_declared_or_else_holds_up_to_the_priors_edges(tmp_path):
    declared = own(tmp_path, SCALED)
    declared.check()
    silent = SCALED.replace('True, "rate"', "True, None").replace("hyper[0] / 2", "hyper[0] / 4")
    assert declared.model.pivot == (0, 0.5) and own(tmp_path, silent).model.pivot == (0, 0.25)
    assert own(tmp_path, silent.replace("hyper[0] / 4", "min(hyper[0], 1.999) / 4")).model.pivot is None


def test_a_class_that_changes_the_equations_inherits_no_declaration():
    from ptarate.model.populations.middleton import Middleton

    relabelled, changed = (
        type("Mine", (Middleton,), members) for members in ({"labels": {}}, {"derive": print})
    )
    assert (relabelled.log10_rate_factor, changed.log10_rate_factor) == ("log10_n0", None)
