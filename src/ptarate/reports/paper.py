"""The paper's figures: which results each one reads, and how it is drawn."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from ptarate.base.errors import InputError
from ptarate.base.files import write_json, write_text
from ptarate.reports.hyper_corner import hyper_corner
from ptarate.reports.intensity import intensity
from ptarate.reports.overlay import overlay
from ptarate.reports.plot import Plot, format_numbers
from ptarate.reports.pp import pp
from ptarate.reports.recovery import recovery
from ptarate.reports.results import EnsembleResult, FitResult
from ptarate.reports.rhat import rhat
from ptarate.reports.schematic import schematic
from ptarate.reports.source_corner import source_corner
from ptarate.reports.style import styled
from ptarate.results.crosscheck import compare


def _joint(background: Path, merger: Path) -> Plot | None:
    plot = hyper_corner({"background + merger": FitResult(merger), "background alone": FitResult(background)})
    known = "free" if FitResult(merger).counts_vary else "known"
    caption = (
        "The hyperparameters from a background alone, and from the same background with one merger, when the "
        f"number of mergers is {known}. Contours hold 68 and 95%. One data set each."
    )
    if plot is not None:
        plot.figure.legends[0].set_title(f"$k$ {known}")
    return plot and replace(plot, caption=caption)


def _by_engine(folders: Iterable[Path]) -> dict[str, FitResult]:
    return {result.campaign.sampler.engine: result for result in map(FitResult, folders)}


def compare_engines(path: Path, folders: list[Path]) -> None:
    """Write the cross-check of these fits as JSON, and beside it as a table."""
    check = compare({engine: result.fit.posterior for engine, result in _by_engine(folders).items()})
    write_text(path.with_suffix(".csv"), format_numbers([check.table()]))
    write_json(path, check.to_json())


# Each takes the folders that its rule in figures.smk names.
FIGURES: dict[str, Callable[..., Plot | None]] = {
    "fig1_schematic": schematic,
    "fig2_toy_intensity": lambda fit: intensity(FitResult(fit)),
    "fig3_toy_pp": lambda ensemble: pp(EnsembleResult(ensemble)),
    "fig4_joint_corner": _joint,
    "fig4b_joint_corner_free_k": _joint,
    "fig5_joint_pp": lambda ensemble: pp(EnsembleResult(ensemble)),
    "fig6_toy_hyper_corner": lambda fit: hyper_corner({"posterior": FitResult(fit)}),
    "fig7_toy_recovery": lambda fit: recovery(FitResult(fit)),
    "fig8_toy_source_corner": lambda fit: source_corner(FitResult(fit)),
    "fig9_toy_rhat": lambda fit: rhat(FitResult(fit)),
    "crosscheck": lambda *fits: overlay(_by_engine(fits)),
}


def draw_figure(stem: Path, folders: list[Path]) -> None:
    """Write the figure that `stem` names, beside it."""
    with styled():
        plot = FIGURES[stem.name](*folders)
        if plot is None:
            raise InputError(
                f"{stem.name}: {folders[0]} holds nothing to draw in this figure; see its report."
            )
        replace(plot, name=stem.name).save(stem.parent)
