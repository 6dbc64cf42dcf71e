"""The workflow's own files: Snakefile, workflow/, config/ and profiles/."""

from pathlib import Path


def workflow_folder() -> Path:
    """Their folder: inside the package when it is installed from a wheel, and otherwise the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "bundled" if (package / "bundled").is_dir() else package.parents[1]
