# The paper's figures, the cross-check of the engines, and the page that shows them all.

PAPER_CODE = PLOTTING + code_in(Path(workflow.basedir, "workflow/scripts/paper"))
FIT = "results/{}/fits/0/summary.json"
TOY_FIT = [FIT.format("toy_representative")]

# The results that each figure reads.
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
FIGURE_FILES = "results/figures/{figure}.{suffix}"
SUFFIXES = ["png", "pdf", "csv"]

# A run makes the paper's figures if it has all their campaigns, and the cross-check if it has two engines.
PAPER_FILES = []
if {file for files in PAPER_FIGURES.values() for file in files} <= set(RESULTS.values()):
    PAPER_FILES += ["results/report.html", *expand(FIGURE_FILES, figure=PAPER_FIGURES, suffix=SUFFIXES)]

ENGINE_FITS = [FIT.format(f"toy_representative{engine}") for engine in ("", "_eryn", "_nested")]
ENGINE_FITS = [file for file in ENGINE_FITS if file in RESULTS.values()]
CROSSCHECK = []
if len(ENGINE_FITS) > 1:
    PAPER_FIGURES["crosscheck"] = ENGINE_FITS
    CROSSCHECK = multiext("results/crosscheck/crosscheck", ".json", ".csv")
    PAPER_FILES += CROSSCHECK + expand(FIGURE_FILES, figure="crosscheck", suffix=SUFFIXES)


for figure, results in PAPER_FIGURES.items():

    rule:
        name:
            figure
        input:
            code=PAPER_CODE,
            results=results,
        output:
            png=report(f"results/figures/{figure}.png", category="The paper's figures"),
            pdf=f"results/figures/{figure}.pdf",
            csv=f"results/figures/{figure}.csv",
        log:
            f"results/logs/{figure}.log",
        localrule: True
        conda:
            ENVIRONMENT
        shell:
            script("paper.figure") + " {output.png:q} {input.results:q} 2> {log:q}"


# The differences between the engines, in units of their Monte Carlo error.
rule crosscheck_table:
    input:
        ENGINE_FITS,
    output:
        multiext("results/crosscheck/crosscheck", json=".json", csv=".csv"),
    log:
        "results/logs/crosscheck_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        script("paper.crosscheck_table") + " {output.json:q} {input:q} 2> {log:q}"


# One page with the verdicts and all the paper's figures.
rule paper_report:
    input:
        REPORTS,
        shown=expand(FIGURE_FILES, figure=PAPER_FIGURES, suffix="png") + [*RESULTS.values(), *CROSSCHECK],
    output:
        "results/report.html",
    log:
        "results/logs/paper_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        script("paper.report") + " {output:q} {input.shown:q} 2> {log:q}"
