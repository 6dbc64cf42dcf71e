"""Figures and reports. They read stored results only, so a change of style reruns no sampler."""

import ptarate

PLOTTING = sorted(
    str(path)
    for path in Path(ptarate.__file__).with_name("plots").rglob("*")
    if path.suffix in (".py", ".html")
)
REPORTS = [f"{folder}/report.html" for folder in ENSEMBLES + FITS]
FIGURES = REPORTS + (["results/report.html"] if PAPER else [])


def fits(*campaigns):
    return [f"results/{name}/fits/0/summary.json" for name in campaigns]


PAPER_FIGURES = {
    "fig1_schematic": [],
    "fig2_toy_intensity": fits("toy_representative"),
    "fig3_toy_pp": ["results/toy/calibration.json"],
    "fig4_joint_corner": fits("joint_background", "joint_merger"),
    "fig4b_joint_corner_free_k": fits("joint_background_free", "joint_merger_free"),
    "fig5_joint_pp": ["results/joint/calibration.json"],
    "fig6_toy_hyper_corner": fits("toy_representative"),
    "fig7_toy_recovery": fits("toy_representative"),
    "fig8_toy_source_corner": fits("toy_representative"),
    "fig9_toy_rhat": fits("toy_representative"),
}
CROSSCHECK = []
if RUN.crosschecked:
    PAPER_FIGURES["crosscheck"] = [
        f"{folder}/summary.json" for folder in RUN.crosschecked
    ]
    CROSSCHECK = ["results/crosscheck/crosscheck.json"]
    FIGURES += CROSSCHECK + ["results/figures/crosscheck.png"]


def result_of(folder):
    return f"{folder}/{'summary.json' if folder in FITS else 'calibration.json'}"


rule folder_report:
    """The report of one ensemble or fit, with the figures that apply to it."""
    localrule: True
    input:
        PLOTTING,
        lambda wildcards: result_of(wildcards.folder),
    output:
        "{folder}/report.html",
    log:
        "{folder}/logs/report.log",
    wildcard_constraints:
        folder=one_of(ENSEMBLES + FITS),
    conda:
        ENVIRONMENT
    shell:
        "{PYTHON} -m ptarate.plots report {output:q} 2> {log:q}"


for figure, results in PAPER_FIGURES.items():

    rule:
        name:
            figure
        localrule: True
        input:
            code=PLOTTING,
            results=results,
        output:
            multiext(f"results/figures/{figure}", ".png", ".pdf", ".csv"),
        log:
            f"results/logs/{figure}.log",
        conda:
            ENVIRONMENT
        shell:
            "{PYTHON} -m ptarate.plots figure {output[0]:q} {input.results:q} 2> {log:q}"


rule compare_engines:
    """The differences between the engines, in units of their Monte Carlo error."""
    localrule: True
    input:
        PAPER_FIGURES.get("crosscheck", []),
    output:
        multiext("results/crosscheck/crosscheck", ".json", ".csv"),
    log:
        "results/logs/compare_engines.log",
    conda:
        ENVIRONMENT
    shell:
        "{PYTHON} -m ptarate.plots compare {output[0]:q} {input:q} 2> {log:q}"


rule paper_report:
    """One page with the verdicts and all the paper's figures."""
    localrule: True
    input:
        REPORTS,
        shown=expand("results/figures/{figure}.png", figure=PAPER_FIGURES)
        + [result_of(folder) for folder in ENSEMBLES + FITS]
        + CROSSCHECK,
    output:
        "results/report.html",
    log:
        "results/logs/paper_report.log",
    conda:
        ENVIRONMENT
    shell:
        "{PYTHON} -m ptarate.plots paper {output:q} {input.shown:q} 2> {log:q}"
