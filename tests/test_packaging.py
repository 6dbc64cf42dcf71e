"""The files that state the dependencies, the version and the layers agree."""

import ast
import re
import tomllib

import yaml
from packaging.requirements import Requirement
from support.manual import ROOT

import ptarate

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
# A module may import only from its own layer and from those before it. The longest name that fits counts.
LAYERS = """
    errors textfile terminal workers bundle catalog streams jit intrinsics posterior store config physics populations
    config.load config.resolve data simulation likelihood engines analysis engines.warm calibration crosscheck
    rates plots jobs api cli
""".split()  # noqa: SIM905
# Compiling ahead runs a tiny analysis.
EXCEPTIONS = {("analysis", "engines.warm")}


def test_conda_gets_the_same_requirements():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    named = {re.sub("-base|-minimal", "", line) for line in conda} | set(pip["pip"])
    assert named == {*PROJECT["dependencies"], "pip", f"python{PROJECT['requires-python']}"}


def test_the_lock_pins_every_requirement_and_names_no_host():
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    assert all(re.fullmatch(r"[\w-]+==[\w.]+( ; [^:/@]+)?", line) for line in lines)
    pins = dict(line.split(" ;")[0].split("==") for line in lines)
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras):
        assert pins[wanted.name.lower()] in wanted.specifier


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == ptarate.__version__


def layer(module):
    return max((name for name in LAYERS if f"{module}.".startswith(f"{name}.")), key=len)


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [prefix + alias.name for alias in node.names]
            yield from (name.removeprefix("ptarate.") for name in names if re.match(r"ptarate\.[a-z]", name))


def test_imports_point_one_way():
    package = ROOT / "src" / "ptarate"
    edges = {
        (layer(".".join(path.relative_to(package).with_suffix("").parts)), layer(imported))
        for path in set(package.rglob("*.py")) - set(package.glob("__*.py"))
        for imported in imports_of(path)
    }
    assert {edge for edge in edges if LAYERS.index(edge[1]) > LAYERS.index(edge[0])} <= EXCEPTIONS
