"""Output folders with made-up posteriors, for testing what reads them."""

from pathlib import Path

import numpy as np
from scipy import special

from ptarate.base.files import to_json, write_json, write_text
from ptarate.calibration.table import format_table, read_table
from ptarate.calibration.verdict import calibrate
from ptarate.config.load import merge
from ptarate.engines.posterior import Posterior
from ptarate.model.catalog import SOURCE_FIELDS
from ptarate.model.glitches import GlitchPrior
from ptarate.model.settings import model_of, parse_campaign
from ptarate.results.fit import Fit, write_fit
from ptarate.results.manifest import MANIFEST, make_manifest
from ptarate.results.records import RECORDS
from ptarate.simulation.truth import draw_truth

NO_GLITCHES = GlitchPrior.over(None, np.array([[53000.0, 58600.0]]))
RESOLVED = {"population": {"model": "toy", "domain": {"t0_mjd": [53000, 58600]}}, "noise": {"efac": 1}}


def stored_fit(folder: Path, settings=None, name="fit", truth=True, reasons=(), size=200, seed=1) -> Path:
    """A fit whose posterior is the prior."""
    campaign = parse_campaign(merge(RESOLVED, settings or {}))
    model, rng = model_of(campaign), np.random.default_rng(seed)
    hyper = model.draw_hyper(rng, size=size)
    rates, most = model.derive(hyper)[:, 0], model.max_sources
    counts = np.minimum(rng.poisson(rates), most) if model.count == "free" else np.full(size, model.count)
    index = {"chain": np.arange(size) // (size // 2), "draw": np.arange(size) % (size // 2)}
    values = {**dict(zip(model.names, hyper.T, strict=True)), "lambda": rates, "k": counts}
    catalogs = model.draw_sources(rng, hyper, most)[np.arange(most) < counts[:, None]]
    sources = {key: np.repeat(column, counts) for key, column in index.items()}
    sources |= {key: catalogs[key] for key in SOURCE_FIELDS}
    parameters = {key: _summary(column) for key, column in values.items()}
    p_k = tuple(np.bincount(counts, minlength=most + 1) / size)
    posterior = Posterior(index | values, sources, p_k, parameters, not reasons, reasons)
    manifest = make_manifest("fit", campaign.model_dump(mode="json"), name=name, realization=0, cpu_s=1.5)
    write_fit(
        folder,
        Fit(
            posterior,
            manifest,
            draw_truth(model, campaign.injection, [], NO_GLITCHES, campaign.seed, 0).to_json()
            if truth
            else None,
        ),
    )
    return folder


def _summary(values: np.ndarray) -> dict:
    summary = dict(zip(("q05", "q50", "q95"), np.percentile(values, [5, 50, 95]), strict=True))
    checks = {"rhat": 1.002, "ess": len(values)} if np.ptp(values) else {"rhat": None, "ess": None}
    return summary | checks | {"mean": values.mean(), "sd": values.std()}


def stored_ensemble(folder: Path, shifts: dict, n=100, name="ensemble", troubled=None, settings=None) -> Path:
    """Gaussian posteriors with a quarter of the prior's variance, each shifted by so many of its widths."""
    rng, p_k, records = np.random.default_rng(1), [0.5, 0.3, 0.2], []
    for i in range(n):
        status = (troubled or {}).get(i, "ok")
        fitted = {} if status == "failed" else shifts
        records.append(
            {
                "realization": i,
                "status": status,
                "k_true": int(rng.choice(3, p=p_k)) if fitted else None,
                "quantiles": {key: special.ndtr(rng.normal() - shift) for key, shift in fitted.items()},
                "parameters": {key: {"mean": rng.normal(0, np.sqrt(3)), "sd": 1.0} for key in fitted},
                "p_k": p_k if fitted else [],
                "reasons": [] if status == "ok" else ["R-hat is <b>1.3</b>"],
                "warnings": [],
                "cpu_s": 0.5,
            }
        )
    write_text(folder / RECORDS, "".join(to_json(record, indent=None) for record in records))
    rows = [
        {key: record[key] for key in ("realization", "status", "k_true")}
        | {f"q_{key}": q for key, q in record["quantiles"].items()}
        for record in records
    ]
    write_text(folder / "quantiles.csv", format_table(rows))
    write_json(folder / "calibration.json", calibrate(read_table(folder / "quantiles.csv")).to_json())
    config = parse_campaign(merge(RESOLVED, settings or {})).model_dump(mode="json")
    write_json(folder / MANIFEST, make_manifest("campaign", config, name=name))
    return folder
