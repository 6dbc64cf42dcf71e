"""A study's folder: a campaign's folder for each combination of its sweep, and a manifest that lists them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ptarate.base.files import write_json
from ptarate.campaigns.keys import key_of
from ptarate.campaigns.limits import open_checked
from ptarate.campaigns.outputs import STUDY_OUTPUTS, earlier_manifest, move_to_previous
from ptarate.campaigns.plan import Plan
from ptarate.config.sweep import Values, describe, value_text
from ptarate.model.study import Combination, naming
from ptarate.results.layout import STUDY
from ptarate.results.manifest import MANIFEST, make_manifest

if TYPE_CHECKING:
    from ptarate.campaigns.analysis import Analysis
    from ptarate.data.array import Array

_LONGEST_NAME = 100


@dataclass(frozen=True)
class Study:
    folder: Path
    name: str
    values: list[Values]
    plans: list[Plan]

    @classmethod
    def make(cls, combinations: Sequence[Combination], folder: Path, name: str, cache: Path | None) -> Study:
        """`cache` holds the likelihood's tables, which combinations with one array and noise model share."""
        earlier_manifest(folder, "study")
        values, plans = [each.values for each in combinations], []
        for each, analysis in zip(values, opened(combinations), strict=True):
            place = folder / "combinations" / folder_name(each)
            plans.append(
                Plan.make(analysis, place, f"{name} ({describe(each)})", cache or folder / "work" / "tables")
            )
        return cls(folder, name, values, plans)

    @property
    def key(self) -> str:
        """It changes whenever the table must."""
        return key_of({"combinations": self._listed(), "order": list(self.values[0])})

    @property
    def has_changed(self) -> bool:
        """Whether the folder's last run was of other combinations, settings or sizes."""
        return (earlier_manifest(self.folder, "study") or {}).get("key") != self.key

    def ready_folder(self, is_current: bool) -> None:
        """Ready the locked folder for the jobs. A table that is out of date moves to previous/."""
        if is_current:
            return
        if (earlier := earlier_manifest(self.folder, "study")) and (self.folder / STUDY).exists():
            move_to_previous(self.folder, earlier["key"], STUDY_OUTPUTS)
        config = {"seed": None if "seed" in self.values[0] else self.plans[0].campaign.seed}
        manifest = make_manifest("study", config, name=self.name, key=self.key, combinations=self._listed())
        write_json(self.folder / MANIFEST, manifest)

    def _listed(self) -> list[dict[str, Any]]:
        return [
            {
                "values": values,
                "folder": plan.folder.relative_to(self.folder).as_posix(),
                "key": plan.key,
                "realizations": plan.campaign.realizations,
            }
            for values, plan in zip(self.values, self.plans, strict=True)
        ]


def opened(combinations: Sequence[Combination]) -> Iterator[Analysis]:
    """The checked analysis of each combination in turn. Those that follow on the same real array read it once."""
    last: tuple[Any, Array] | None = None
    for values, campaign in combinations:
        source = campaign.array, campaign.simulator
        with naming(values):
            if campaign.array.path and (last is None or last[0] != source):
                from ptarate.campaigns.analysis import load_array

                last = source, load_array(campaign)
            analysis = open_checked(campaign, last[1] if last and campaign.array.path else None)
        yield analysis


def folder_name(values: Values) -> str:
    """Such as `array.precision_ns~30+array.pulsars~25`. It depends on no other combination, nor on the keys' order.

    Values that a folder's name cannot hold as they are get a digest beside what is left of them.
    """
    pairs = [(key, value_text(values[key])) for key in sorted(values)]
    name = "+".join(f"{_safe(key)}~{_safe(text)}" for key, text in pairs)
    # Some file systems ignore letter case.
    is_whole = all(_safe(key) == key and _safe(text) == text == text.lower() for key, text in pairs)
    return name if is_whole and len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}+{key_of(values)[:8]}"


def _safe(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_.-]+", "_", text).strip("_")
