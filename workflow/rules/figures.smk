# Figures and reports. They read stored results only, so a change of style reruns no sampler.

import ptarate

PLOTTING = sorted(
    str(path)
    for path in Path(ptarate.__file__).with_name("reports").rglob("*")
    if path.suffix in (".py", ".html")
)
RESULTS = {folder: f"{folder}/calibration.json" for folder in ENSEMBLES}
RESULTS |= {folder: f"{folder}/summary.json" for folder in FITS}
REPORTS = [f"{folder}/report.html" for folder in RESULTS]
FIGURES = REPORTS + (["results/report.html"] if PAPER else [])


FIT = "results/{}/fits/0/summary.json"
TOY_FIT = [FIT.format("toy_representative")]

PAPER_FIGURES = {
    "fig1_schematic": [],
    "fig2_toy_intensity": TOY_FIT,
    "fig3_toy_pp": ["results/toy/calibration.json"],
    "fig4_joint_corner": [FIT.format("joint_background"), FIT.format("joint_merger")],
    "fig4b_joint_corner_free_k": [FIT.format("joint_background_free"), FIT.format("joint_merger_free")],
    "fig5_joint_pp": ["results/joint/calibration.json"],
    "fig6_toy_hyper_corner": TOY_FIT,
    "fig7_toy_recovery": TOY_FIT,
    "fig8_toy_source_corner": TOY_FIT,
    "fig9_toy_rhat": TOY_FIT,
}
CROSSCHECK = []
if RUN.crosschecked:
    PAPER_FIGURES["crosscheck"] = [f"{folder}/summary.json" for folder in RUN.crosschecked]
    CROSSCHECK = ["results/crosscheck/crosscheck.json"]
    FIGURES += CROSSCHECK + ["results/figures/crosscheck.png"]


# The report of one ensemble or fit, with the figures that apply to it.
rule folder_report:
    input:
        PLOTTING,
        lambda wildcards: RESULTS[wildcards.folder],
    output:
        "{folder}/report.html",
    log:
        "{folder}/logs/report.log",
    wildcard_constraints:
        folder=one_of(RESULTS),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
    shell:
        "{params.python} -m ptarate.reports report {output:q} 2> {log:q}"


for figure, results in PAPER_FIGURES.items():

    rule:
        name:
            figure
        input:
            code=PLOTTING,
            results=results,
        output:
            multiext(f"results/figures/{figure}", png=".png", pdf=".pdf", csv=".csv"),
        log:
            f"results/logs/{figure}.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            python=PYTHON,
        shell:
            "{params.python} -m ptarate.reports figure {output.png:q} {input.results:q} 2> {log:q}"


# The differences between the engines, in units of their Monte Carlo error.
rule crosscheck_table:
    input:
        PAPER_FIGURES.get("crosscheck", []),
    output:
        multiext("results/crosscheck/crosscheck", json=".json", csv=".csv"),
    log:
        "results/logs/crosscheck_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
    shell:
        "{params.python} -m ptarate.reports compare {output.json:q} {input:q} 2> {log:q}"


# One page with the verdicts and all the paper's figures.
rule paper_report:
    input:
        REPORTS,
        shown=expand("results/figures/{figure}.png", figure=PAPER_FIGURES)
        + list(RESULTS.values())
        + CROSSCHECK,
    output:
        "results/report.html",
    log:
        "results/logs/paper_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
    shell:
        "{params.python} -m ptarate.reports paper {output:q} {input.shown:q} 2> {log:q}"
