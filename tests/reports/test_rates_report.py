import csv
from dataclasses import replace

import pytest
from support import problems
from support.stored import stored_fit

from ptarate.engines import sample
from ptarate.reports.pages.page import Page
from ptarate.reports.pages.rates import candidate, rates
from ptarate.reports.results import FitResult
from ptarate.results.fit import read_fit, write_fit
from ptarate.results.rates import summarize

BURST = {"t0_mjd": 55500, "cos_theta": 0.3, "phi": 1.0, "psi": 0.4, "chirp_mass": 8e9, "distance_mpc": 150}


def test_the_section_shows_the_stored_rates(tmp_path):
    folder = stored_fit(tmp_path)
    assert rates(FitResult(folder)) is None
    analysis = problems.analysis(injection={"sources": [BURST]})
    residuals = analysis.simulate(0).residuals_s
    problem = analysis.problem(residuals)
    found = summarize(analysis.array.with_residuals(residuals), analysis.noise, problem, sample(problem))
    found["strain_limit"]["epoch"]["limit"][0] = found["strain_limit"]["sky"]["limit"][0][0] = None
    write_fit(folder, replace(read_fit(folder), extras={"rates": found}))

    sections = [build(FitResult(folder)) for build in (rates, candidate)]
    page = Page("", "", "pass", [], sections).write(folder / "report.html").read_text("utf-8")
    assert f"{found['lambda']['limit']:.3g} (95%)" in page
    assert all(pulsar.name in page for pulsar in analysis.array.pulsars)
    with (folder / "figures" / "strain_limit.csv").open() as file:
        last = list(csv.DictReader(file))[-1]
    sky = found["strain_limit"]["sky"]
    expected = sky["cos_theta"][-1], sky["phi"][-1], sky["limit"][-1][-1]
    assert [float(last[name]) for name in ("cos_theta", "phi", "limit")] == pytest.approx(
        expected, rel=1e-6, abs=0
    )
