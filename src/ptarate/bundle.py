"""The workflow's own files: Snakefile, workflow/, config/ and profiles/."""

from pathlib import Path


def bundle() -> Path:
    """Their folder: inside the package when it is installed from a wheel, and otherwise the checkout."""
    package = Path(__file__).resolve().parent
    return package / "bundled" if (package / "bundled").is_dir() else package.parents[1]
