"""The documentation agrees with the product. test_install.py runs the tutorial and the Python examples."""

import re
import shlex

import pytest
import typer
import yaml
from pydantic import BaseModel
from support.manual import PAGES, ROOT, blocks

import ptarate
from ptarate.cli import app
from ptarate.config.schema import Campaign
from ptarate.model.study import load_study, parse_study

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@each_page
def test_commands_parse_and_make_targets_exist(page):
    commands = typer.main.get_command(app).commands
    for block in blocks(page, "sh|bash|console"):
        for line in re.findall(r"(?m)^(?:\$ )?ptarate ([a-z].*)", block.replace("\\\n", " ")):
            name, *arguments = shlex.split(line, comments=True)
            assert commands[name].make_context(name, arguments)
    targets = set(re.findall(r"(?m)^([\w-]+):", (ROOT / "Makefile").read_text()))
    assert set(re.findall(r"(?m)(?:`|^)make ([a-z-]+)(?:`| *$| +#| [A-Z])", page.read_text())) <= targets


@each_page
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!\w+:)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_campaigns_in_the_docs_and_in_config_are_valid():
    shown = [yaml.safe_load(block) for page in PAGES for block in blocks(page, "yaml")]
    whole = [
        content for content in shown if content.get("population", {}).get("model") in ("toy", "middleton")
    ]
    assert whole and all(map(parse_study, whole))
    assert all(map(load_study, ROOT.glob("config/*/*.yaml")))


def keys_of(section, prefix=""):
    for name, field in section.model_fields.items():
        kinds = (field.annotation, *getattr(field.annotation, "__args__", ()))
        inner = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
        has_own_keys = inner and name != "simulate_with"  # which repeats those of other blocks
        yield from keys_of(inner[0], f"{prefix}{name}.") if has_own_keys else [prefix + name]


def test_the_reference_has_every_key_and_no_other():
    text = (ROOT / "config/README.md").read_text().split("## The campaign file")[1].split("\n## ")[0]
    assert set(re.findall(r"(?m)^\| `([\w.]+)` \|.*\|.*\|$", text)) == {*keys_of(Campaign), "sweep"}


def test_every_public_name_is_documented():
    text = (ROOT / "docs/api.md").read_text()
    assert all(getattr(ptarate, name) and f"`{name}" in text for name in ptarate.__all__)
