import json
import re
import shutil
import subprocess
from urllib.parse import unquote

import numpy as np
import pytest
from support.stored import stored_ensemble, stored_fit

from ptarate.base.errors import InputError
from ptarate.config.load import merge
from ptarate.reports import draw_all
from ptarate.reports.pages import fit as fit_report
from ptarate.reports.pages.fit import fit_title
from ptarate.reports.results import FitResult
from ptarate.results.records import RECORDS, read_records
from workflow.scripts.paper.crosscheck_table import compare_engines
from workflow.scripts.paper.figure import FIGURES, draw_figure
from workflow.scripts.paper.report import write_paper_report

NAME = "my_run <i>$5 & $6</i> {{ 7 }}"
# Appended to a copy of the page, to bring back what the browser made of it.
PROBE = """<script>addEventListener("load", () => {
  const all = (selector, read) => [...document.querySelectorAll(selector)].map(read);
  const seen = {
    title: document.querySelector("h1").innerText,
    verdict: document.querySelector("#verdict").innerText,
    text: document.body.innerText,
    images: all("img", image => image.naturalWidth),
    rows: all("tr", row => [...row.cells].map(cell => cell.innerText)),
    sources: all("[src], link[href]", node => (node.src || node.href).slice(0, 5)),
    overflow: document.documentElement.scrollWidth - innerWidth,
  };
  document.documentElement.innerHTML = "<body>SEEN" + encodeURIComponent(JSON.stringify(seen)) + "<br>";
})</script>"""


@pytest.fixture(scope="module")
def ensemble(tmp_path_factory):
    shifts, troubled = {"alpha": 0, "beta": 1, "J1_<$>": -1}, {3: "unconverged", 7: "failed"}
    return draw_all(stored_ensemble(tmp_path_factory.mktemp("ensemble"), shifts, 400, NAME, troubled))


def browse(report, folder):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("Chromium is not installed")
    page = folder / "alone.html"
    page.write_text(report.read_text("utf-8") + PROBE, "utf-8")
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--window-size=500,800",
        f"--user-data-dir={folder}",
    ]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    dom = subprocess.run(
        [browser, *flags, "--dump-dom", page.as_uri()], capture_output=True, text=True, timeout=120
    )
    return json.loads(unquote(re.search("SEEN(.*?)<br>", dom.stdout)[1]))


def test_the_page_of_a_failing_campaign_in_a_browser(ensemble, tmp_path):
    seen = browse(ensemble, tmp_path)
    assert seen["title"] == f"Calibration of {NAME}"
    assert (
        seen["verdict"].startswith("Fail") and "beta is biased high; J1_<$> is biased low" in seen["verdict"]
    )
    assert "400 realizations (1 unconverged, 1 failed)" in seen["verdict"]
    assert len(seen["images"]) == 3 and all(seen["images"])
    assert set(seen["sources"]) == {"data:"} and seen["overflow"] <= 0
    assert "beta is biased high. The posterior lies above the truth" in seen["text"]
    command = "ptarate run campaign.yaml --realization 7 --out rerun-7"
    assert ["7", "failed", "R-hat is <b>1.3</b>", command] in seen["rows"]

    _, coverage, contraction = (row for row in seen["rows"] if row[0] == "alpha")
    shares = [float(cell.rstrip("%")) for cell in (*coverage[1:], contraction[-1])]
    for share, expected, error in zip(shares, (50, 90, 95, 75), (2.5, 1.5, 1.1, 1.3), strict=True):
        assert share == pytest.approx(expected, abs=3 * error)


def test_each_figure_comes_as_pdf_png_and_numbers(ensemble):
    stems = ("pp", "ecdf_difference", "count_reliability")
    expected = {f"{stem}.{suffix}" for stem in stems for suffix in ("pdf", "png", "csv")}
    assert {file.name for file in (ensemble.parent / "figures").iterdir()} == expected


@pytest.mark.parametrize("troubled", [{}, {0: "failed"}])
def test_an_ensemble_of_one_has_a_report_even_if_it_failed(tmp_path, troubled):
    page = draw_all(stored_ensemble(tmp_path, {"alpha": 0}, 1, troubled=troubled)).read_text("utf-8")
    assert "No verdict is possible" in page and not re.search(r"\bnan\b", re.sub('src=".*?"', "", page))


def test_an_unconverged_fit_of_real_data_says_so_first(tmp_path):
    settings = {"population": {"model": "middleton", "priors": {"beta": 1, "z0": 1}}}
    page = draw_all(stored_fit(tmp_path, settings, truth=False, reasons=("k has R-hat 1.4",))).read_text(
        "utf-8"
    )
    assert re.search(
        r"<strong>Not converged</strong>\s*<p>Do not rely on these numbers: k has R-hat 1.4\.", page
    )
    assert "truth" not in (tmp_path / "figures/hyper_corner.csv").read_text()


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(InputError, match="not an output folder"):
        draw_all(tmp_path)


def test_the_papers_page_holds_every_figure_and_the_worst_verdict(tmp_path):
    good = stored_ensemble(tmp_path / "toy", {"alpha": 0})
    fixed = {"population": {"priors": {"beta": 1, "kappa": 1}, "domain": {"mass_ratio": 1}}}
    fit = stored_fit(tmp_path / "a #1", fixed)
    for name in FIGURES:
        folders = (
            []
            if "schematic" in name
            else [good]
            if "pp" in name
            else [fit, fit]
            if "joint" in name
            else [fit]
        )
        draw_figure(tmp_path / "figures" / name, folders)
    sources = [*sorted(tmp_path.glob("figures/*.png")), good / "calibration.json", fit / "summary.json"]

    def page(*more):
        return write_paper_report(tmp_path / "report.html", [*sources, *more]).read_text("utf-8")

    assert page().count("<img") == 11 and 'href="a%20%231/report.html"' in page()
    assert "<strong>Pass<" in page()
    assert "<strong>Inconclusive<" in page(stored_fit(tmp_path / "slow", reasons=("no",)) / "summary.json")
    assert "<strong>Fail<" in page(stored_ensemble(tmp_path / "bad", {"alpha": 1}) / "calibration.json")
    for beta, verdict in ((1, "Pass"), (2, "Fail")):
        changes = {"sampler": {"engine": "eryn"}, "population": {"priors": {"beta": beta}}}
        other = stored_fit(tmp_path / "eryn", merge(fixed, changes), seed=2)
        compare_engines(tmp_path / "crosscheck.json", [fit, other])
        assert f"<strong>{verdict}<" in page(tmp_path / "crosscheck.json")


def test_a_failure_that_the_true_values_share_is_told_from_one_that_they_do_not(tmp_path):
    folder = stored_ensemble(tmp_path, {"alpha": 1, "beta": 1})
    records, rng = list(read_records(folder)), np.random.default_rng(0)
    for record in records:
        record["truth"] = {"alpha": 3 * record["quantiles"]["alpha"], "beta": rng.uniform(0, 3)}
    (folder / RECORDS).write_text("".join(json.dumps(record) + "\n" for record in records))
    text = draw_all(folder).read_text()
    assert "true values of alpha are an unusual draw" in text and "true values of beta" not in text
    assert "alpha is biased high; beta is biased high" in text


@pytest.mark.parametrize(
    ("data", "truth", "title"),
    [
        (None, True, "Fit of simulated data (toy, realization 0)"),
        ("/data/epta_dr2", False, "Fit of timing data (epta_dr2)"),
        ("/fit/data/0123456789ab", False, "Fit of timing data"),
    ],
)
def test_a_fits_title_names_its_data(tmp_path, data, truth, title):
    folder = stored_fit(tmp_path / "fit", name="fit" if data else "toy", truth=truth)
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["config"]["array"]["path"] = data
    (folder / "manifest.json").write_text(json.dumps(manifest))
    assert fit_title(FitResult(folder)) == title


def test_two_cores_draw_the_same_report(tmp_path, monkeypatch):
    sections = fit_report._convergence, lambda result: None, fit_report.provenance
    monkeypatch.setattr(fit_report, "SECTIONS", sections)
    folder, drawn = stored_fit(tmp_path), []
    for cores in (1, 2):
        files = [draw_all(folder, cores), *sorted(folder.glob("figures/*"))]
        drawn.append({path.name: path.read_bytes() for path in files})
        shutil.rmtree(folder / "figures")
    assert drawn[0] == drawn[1] and len(drawn[0]) == 4
