"""The sections of a fit's report on the background and on the pulsars' own noise."""

from ptarate.reports.pages.page import Block, Section, Table
from ptarate.reports.red_noise import red_noise
from ptarate.reports.results import FitResult
from ptarate.reports.spectrum import spectrum, spectrum_corner


def background(result: FitResult) -> Section:
    return Section("Background", [spectrum(result), spectrum_corner(result)])


def pulsar_noise(result: FitResult) -> Section:
    blocks: list[Block] = [red_noise(result)]
    if "n_glitches" in result.posterior.draws:
        found = result.fit.extras.get("glitches", [])
        rows = [
            [g["pulsar"], round(g["t0_mjd"]), f"{g['probability']:.2f}", f"{g['slope']:.2e}"] for g in found
        ]
        blocks += [
            "Glitches with a probability of at least 0.1:" if rows else "No glitch has a probability of 0.1.",
            Table(["pulsar", "MJD", "probability", "slope of the residuals"], rows) if rows else None,
        ]
    return Section("Pulsar noise", blocks)
