"""The paper's figures: which results each one reads, and how it is drawn."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ptarate.base.errors import InputError
from ptarate.reports.hyper_corner import hyper_corner
from ptarate.reports.intensity import intensity
from ptarate.reports.plot import Plot
from ptarate.reports.pp import pp
from ptarate.reports.recovery import recovery
from ptarate.reports.results import EnsembleResult, FitResult
from ptarate.reports.rhat import rhat
from ptarate.reports.source_corner import source_corner
from ptarate.reports.style import styled
from workflow.scripts import run_script
from workflow.scripts.paper.overlay import by_engine, overlay
from workflow.scripts.paper.schematic import schematic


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


# Each takes the folders that its rule in paper.smk names.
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
    "crosscheck": lambda *fits: overlay(by_engine(fits)),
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


def main(png: str, *results: str) -> None:
    draw_figure(Path(png).with_suffix(""), [Path(result).parent for result in results])


if __name__ == "__main__":
    run_script(main)
