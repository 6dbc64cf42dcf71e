"""Fit one realization with several engines, and print their costs and largest differences.

python -m validation.engines_compare two-events | two-events-light | joint | weak
"""

import sys
import time
from pathlib import Path

import yaml

from ptarate.campaigns.analysis import Analysis
from ptarate.config.load import merge
from ptarate.engines import sample
from ptarate.model.settings import parse_campaign
from workflow.scripts.paper.crosscheck import compare

CONFIG = Path(__file__).parents[1] / "config"


def read(name: str) -> dict:
    return yaml.safe_load((CONFIG / f"{name}.yaml").read_text("utf-8"))


TWO_EVENTS, LIGHT = read("campaigns/toy_representative_eryn"), read("quick")["overrides"]
WEAK = {
    "array": {"pulsars": 6, "toas": 100, "precision_ns": 300},
    "population": {"model": "toy", "max_sources": 2},
}
# For each case, the campaign and each engine's `sampler` settings.
CASES = {
    "two-events": (TWO_EVENTS, {"eryn": {}, "nested": {}}),
    "two-events-light": (
        TWO_EVENTS,
        {engine: LIGHT[f"toy_representative_{engine}"]["sampler"] for engine in ("eryn", "nested")},
    ),
    "joint": (
        read("campaigns/joint_merger"),
        {"eryn": {"chains": 2, "min_ess": 400, "eryn": {"temperatures": 2, "warmup": 360, "block": 600}}},
    ),
    "weak": (WEAK, {"eryn": {}, "nested": {}}),
}


def main(case: str) -> int:
    content, engines = CASES[case]
    posteriors, tables = {}, None
    for engine, settings in ({"native": {"min_ess": 4000}} | engines).items():
        campaign = parse_campaign(merge(content, {"sampler": settings | {"engine": engine}}))
        analysis = Analysis(campaign, tables=tables)
        problem, tables = analysis.problem(analysis.simulate(0).residuals_s), analysis.tables
        start_s = time.process_time()
        posteriors[engine] = posterior = sample(problem)
        p_k = " ".join(f"{p:.3f}" for p in posterior.p_k)
        print(
            f"{engine}: {time.process_time() - start_s:.0f} CPU s, P(k) {p_k}", *posterior.reasons, flush=True
        )
    check = compare(posteriors)
    for row in sorted(check.rows, key=lambda row: -abs(row.sigmas))[:3]:
        print(f"{row.quantity} {row.statistic}, {row.first} − {row.second}: {row.sigmas:+.1f} errors")
    print(
        f"{len(check.rows)} rows, limit {check.limit_sigmas:.1f}; P(k) within {check.largest_p_k_difference:.3f}"
    )
    return int(not check.agree)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
