"""The files that state the dependencies, the version and the layers agree."""

import ast
import re
import tomllib
from graphlib import TopologicalSorter

import yaml
from packaging.requirements import Requirement
from support.manual import ROOT

import ptarate

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_conda_gets_the_same_requirements_from_conda_forge_alone():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())
    *conda, pip = environment["dependencies"]
    named = {line.replace("-base", "") for line in conda} | set(pip["pip"])
    wanted = {*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["enterprise"], "astropy"}
    assert named >= {*wanted, "--editable .", f"python{PROJECT['requires-python']}"}
    assert environment["channels"] == ["conda-forge", "nodefaults"]


def test_the_lock_pins_every_requirement_and_names_no_host():
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    assert all(re.fullmatch(r"[\w-]+==[\w.]+( ; [^:/@]+)?", line) for line in lines)
    pins = dict(line.split(" ;")[0].split("==") for line in lines)
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras):
        assert pins[wanted.name.lower()] in wanted.specifier


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == ptarate.__version__


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))


def test_no_files_import_each_other():
    """import-linter holds the order of the parts. This also looks inside them."""
    files = {
        ".".join(path.relative_to(ROOT / "src").with_suffix("").parts): path
        for path in (ROOT / "src").rglob("[!_]*.py")
    }
    TopologicalSorter({name: files.keys() & imports_of(path) for name, path in files.items()}).prepare()
