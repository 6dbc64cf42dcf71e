"""Finding data files among whatever else a folder holds."""

from pathlib import Path

from ptarate.base.errors import InputError


def files_in(folder: Path, suffix: str) -> list[Path]:
    """The files with this suffix in any letter case, less the hidden ones that macOS and editors leave."""
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}).") from None
    return [
        p for p in entries if p.suffix.lower() == suffix and not p.name.startswith(".") and not p.is_dir()
    ]
