"""Draws do not change unless their entry in `keys.DRAW_VERSIONS` is raised.

After raising one, store the new draws: PYTHONPATH=tests python tests/campaigns/test_draw_versions.py

The chains are a few hundred moves long. Rounding, which differs between processors, does not grow to the
tolerance in that time, while any change of a proposal, a prior or a random stream moves every digit.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from support import problems

from ptarate.campaigns import keys
from ptarate.engines import sample

STORED = Path(__file__).with_name("draws.json")
SMALL = {"pulsars": 3, "toas": 30, "precision_ns": 300}
# With no source or a loud one, `renew` can propose no change. Rounding then decides whether it takes a random number.
ONE_QUIET = {"count": 1, "domain": {"chirp_mass": [3e8, 6e8], "distance_mpc": [500, 900]}}
NATIVE = {"chains": 2, "native": {"warmup": 200, "block": 200, "max_moves": 200}}
ERYN = {"walkers": 4, "temperatures": 2, "warmup": 20, "block": 20, "max_iterations": 20}
NESTED = {
    "dynesty": {"live_points": 50, "dlogz": 1, "walks": 5},
    "ptmcmc": {"warmup": 200, "block": 200, "max_iterations": 200},
}


def toy(**sampler):
    return problems.analysis("toy", SMALL, population={"max_sources": 1}, sampler={"chains": 2} | sampler)


KINDS = {
    "native": lambda: problems.analysis("toy", SMALL, sampler=NATIVE),
    "eryn": lambda: toy(engine="eryn", eryn=ERYN),
    "nested": lambda: toy(engine="nested", nested=NESTED),
    "background": lambda: problems.analysis("middleton", SMALL, population={"count": 1}, sampler=NATIVE),
    "memory": lambda: problems.analysis("toy", SMALL, signal={"model": "memory"}, sampler=NATIVE),
    "merger": lambda: problems.analysis("toy", SMALL, signal={"model": "merger"}, sampler=NATIVE),
    "sampled red noise": lambda: problems.red_noise_analysis(population=ONE_QUIET, sampler=NATIVE),
}


def fingerprint(kind):
    analysis = KINDS[kind]()
    draws = sample(problems.problem(analysis)).draws
    versions = {name: value for name, value in keys.settings_of(analysis).items() if "of the draws" in name}
    names = (*analysis.model.names, "k", "efac", "snr")
    return {"raised": versions, "means": {name: float(np.mean(draws[name])) for name in names}}


@pytest.mark.parametrize("kind", KINDS)
def test_the_draws_are_those_of_their_version(kind):
    stored, now = json.loads(STORED.read_text())[kind], fingerprint(kind)
    assert now["raised"] == stored["raised"], (
        "A version was raised. Store its draws: see the top of this file."
    )
    assert now["means"] == pytest.approx(stored["means"], rel=1e-5), f"Raise keys.DRAW_VERSIONS[{kind!r}]."


@pytest.mark.parametrize("kind", ["native", "background", "sampled red noise", "memory"])
def test_rounding_does_not_move_those_draws(kind):
    analysis, rng = KINDS[kind](), np.random.default_rng(0)
    residuals_s, stored = analysis.simulate(0).residuals_s, json.loads(STORED.read_text())[kind]["means"]
    for _ in range(4):
        nudged = [values * rng.normal(1, 1e-14, len(values)) for values in residuals_s]
        assert np.mean(sample(analysis.problem(nudged)).draws["snr"]) == pytest.approx(
            stored["snr"], rel=1e-5
        )


@pytest.mark.parametrize(
    ("raised", "rerun"),
    [
        ("sampled red noise", {"sampled red noise"}),
        ("background", {"background", "sampled red noise"}),
        ("eryn", {"eryn"}),
        ("merger", {"merger"}),
        ("every fit", set(KINDS)),
    ],
)
def test_raising_a_version_changes_the_keys_of_its_kind_alone(monkeypatch, raised, rerun):
    analyses = {kind: make() for kind, make in KINDS.items()}
    before = {kind: keys.settings_of(analysis) for kind, analysis in analyses.items()}
    monkeypatch.setitem(keys.DRAW_VERSIONS, raised, keys.DRAW_VERSIONS[raised] + 1)
    assert {kind for kind in KINDS if keys.settings_of(analyses[kind]) != before[kind]} == rerun


if __name__ == "__main__":
    old, new = json.loads(STORED.read_text()), {kind: fingerprint(kind) for kind in KINDS}
    # Draws under a version that is stored already are never replaced.
    kept = {kind: entry for kind, entry in old.items() if entry["raised"] == new[kind]["raised"]}
    STORED.write_text(json.dumps(new | kept, indent=2) + "\n")
