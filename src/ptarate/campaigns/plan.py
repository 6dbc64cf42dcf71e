"""A campaign as it was when its run began. Jobs read this, so the user's file may be edited meanwhile."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict

from ptarate.base.errors import InputError
from ptarate.base.files import write_json
from ptarate.campaigns import keys
from ptarate.config.schema import Campaign
from ptarate.results.layout import PLAN, Work
from ptarate.results.manifest import FORMAT_VERSION, make_manifest
from ptarate.results.tables import read_tables, write_tables

if TYPE_CHECKING:
    from ptarate.campaigns.analysis import Analysis


class Plan(BaseModel):
    model_config = ConfigDict(frozen=True)

    format_version: int = FORMAT_VERSION
    folder: Path
    name: str
    campaign: Campaign
    settings: keys.Settings
    key: str
    parts_key: str
    tables: Path
    pulsars: int
    toas: int  # of all the pulsars together
    has_background: bool
    compiled_apart: list[str] = []  # the kernels that it needs besides those of every fit
    files: dict[str, list[Path]] = {}  # that the user's classes read, by setting
    file_settings: keys.Settings | None = None  # their content; None in a plan of version 0.2.0

    @classmethod
    def make(
        cls, analysis: Analysis, folder: Path, name: str, cache: Path | None = None, **more: Any
    ) -> Plan:
        """`cache` holds the tables. `more` holds further settings, such as `measured` for real residuals."""
        from ptarate.campaigns.precompile import compiled_apart

        campaign, has_background = analysis.campaign, analysis.model.has_background
        settings, files = keys.settings_of(analysis) | more, keys.files_read(campaign)
        if files and not _is_stored_without(Work(folder, keys.key_of(settings)), files):
            settings |= keys.file_settings(files)
        listed = campaign.injection is not None and campaign.injection.sources is not None
        data_fixed = more.get("measured") or (listed and not analysis.source.model.has_background)
        return cls(
            folder=folder,
            name=name,
            campaign=campaign,
            settings=settings,
            key=keys.key_of(settings),
            parts_key=keys.key_of(keys.parts_settings(settings, bool(data_fixed))),
            tables=(cache or folder / "work" / "tables")
            / keys.key_of(keys.tables_settings(settings, has_background)),
            pulsars=len(analysis.array.pulsars),
            toas=sum(len(pulsar.toas_s) for pulsar in analysis.array.pulsars),
            has_background=has_background,
            compiled_apart=compiled_apart(analysis.model),
            files=files,
            file_settings=keys.file_settings(files),
        )

    @classmethod
    def load(cls, directory: Path) -> Plan:
        return cls.model_validate_json((directory / PLAN).read_bytes())

    def save(self, directory: Path) -> None:
        write_json(directory / PLAN, self.model_dump(mode="json"))

    @property
    def work(self) -> Work:
        return Work(self.folder, self.key)

    @property
    def parts(self) -> Work:
        return Work(self.folder, self.parts_key)

    @property
    def is_ensemble(self) -> bool:
        return self.campaign.injection is None

    def manifest(self, kind: str, **more: Any) -> dict[str, Any]:
        return make_manifest(
            kind, self.campaign.model_dump(mode="json"), name=self.name, key=self.key, **more
        )

    def pending(self) -> list[int]:
        """The realizations with no result. Failed ones are among them: their cause may have passed."""
        finished = self.work.finished()
        return [number for number in range(self.campaign.realizations) if number not in finished]

    def open(self, with_tables: bool = True) -> Analysis:
        """The analysis, once it is known that the user's data and population files are as they were."""
        from ptarate.campaigns.analysis import Analysis

        tables = read_tables(self.tables) if with_tables else None
        analysis = Analysis(self.campaign, tables=tables)
        now = keys.settings_of(analysis) | keys.file_settings(self.files)
        if changed := keys.changed(self.settings | (self.file_settings or {}), now):
            raise InputError(f"{', '.join(changed)} changed while the campaign was running. Run it again.")
        if with_tables and tables is None:  # lost since they were built; this spares the jobs that follow
            write_tables(self.tables, analysis.tables)
        return analysis


def _is_stored_without(work: Work, files: dict[str, list[Path]]) -> bool:
    """Whether `work` holds fits that read these same files, under a key of version 0.2.0, which left them out."""
    try:
        stored = Plan.load(work.root)
    except (OSError, ValueError):
        return False
    if stored.file_settings is not None:
        return stored.file_settings == keys.file_settings(files)
    last_run_s = (work.root / PLAN).stat().st_mtime
    return all(path.stat().st_mtime <= last_run_s for paths in files.values() for path in paths)
