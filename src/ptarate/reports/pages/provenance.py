"""The closing section of every report."""

from collections.abc import Mapping

import yaml

from ptarate.reports.pages.page import Code, Section
from ptarate.reports.results import Result


def provenance(result: Result) -> Section:
    config = yaml.safe_dump(
        result.manifest["config"], sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    return Section("Config and versions", [Code(config), versions(result.manifest["versions"])])


def versions(found: Mapping[str, str]) -> str:
    return "Made with " + ", ".join(f"{name} {version}" for name, version in found.items()) + "."


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.1f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
