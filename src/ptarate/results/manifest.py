"""The record of how a folder was made."""

import json
import platform
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from ptarate.base.errors import InputError
from ptarate.base.version import FORMAT_VERSION, __version__

MANIFEST = "manifest.json"
_PACKAGES = ("numpy", "scipy", "numba", "snakemake", "eryn", "dynesty", "ptmcmcsampler", "enterprise-pulsar")


@cache
def versions() -> dict[str, str]:
    """The versions of Python, of ptarate and of the installed packages that shape results."""
    from importlib import metadata

    found = {"python": platform.python_version(), "ptarate": __version__}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def make_manifest(kind: str, config: Mapping[str, Any], **more: Any) -> dict[str, Any]:
    """`kind` is `fit`, `campaign` or `data`; `config` is the resolved campaign, as JSON values."""
    head = {"format_version": FORMAT_VERSION, "kind": kind, "seed": config["seed"]}
    return head | more | {"config": config, "versions": versions()}


def parse_manifest(content: bytes, source: Path) -> dict[str, Any]:
    try:
        manifest = json.loads(content)
        version = int(manifest["format_version"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{source}: {MANIFEST} is damaged, or ptarate did not write it.") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{source} has format version {version}, and this ptarate reads up to {FORMAT_VERSION}. "
            "Upgrade ptarate."
        )
    return manifest


def read_manifest(folder: Path) -> dict[str, Any]:
    if not (folder / MANIFEST).is_file():
        cause = f"it holds no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder} is not an output folder of ptarate: {cause}.")
    return parse_manifest((folder / MANIFEST).read_bytes(), folder)
