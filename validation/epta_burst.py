"""Add a burst with an SNR of 10 to EPTA DR2's real residuals, fit them, and compare the result with the burst.

    python validation/epta_burst.py DATA OUT [cores]

The SNR is under the released noise together with a background at the published amplitude. The fit has the settings
of config/examples/epta_dr2.yaml, and knows nothing of the burst.
"""

import sys
from pathlib import Path

import numpy as np

import ptarate
from ptarate.campaigns.analysis import Analysis
from ptarate.data.array import Array
from ptarate.likelihood.interface import Points
from ptarate.model.catalog import SOURCE
from ptarate.model.settings import load_campaign
from ptarate.model.signals.ramp import burst_residuals
from ptarate.results.rates import headline

CONFIG = Path(__file__).parents[1] / "config" / "examples" / "epta_dr2.yaml"
BURST = {"t0_mjd": 57800, "cos_theta": -0.3, "phi": 4.0, "psi": 0.6, "strain": 1e-14}
SNR, LOG10_A = 10, -14.6


def inject(array: Array) -> tuple[Array, np.ndarray]:
    analysis, catalog = Analysis(load_campaign(CONFIG), array), np.zeros(1, SOURCE)
    for name, value in BURST.items():
        catalog[name] = value
    red = [(noise.red.log10_A, noise.red.gamma) if noise.red else (-18, 3) for noise in analysis.noise]
    point = Points(catalog[None], np.ones(1, int), np.ones(1), np.array([LOG10_A]), np.array([red]))
    catalog["strain"] *= SNR / analysis.problem([p.residuals_s for p in array.pulsars]).fast.snr(point)
    residuals_s = [p.residuals_s + burst_residuals(p.toas_s, p.position, catalog) for p in array.pulsars]
    return array.with_residuals(residuals_s), catalog[0]


def main(data: str, out: str, cores: str = "1") -> int:
    array, burst = inject(ptarate.load_array(data))
    fit = ptarate.fit(array, CONFIG, out, int(cores))
    posterior = fit.posterior
    near = np.abs(posterior.sources["t0_mjd"] - burst["t0_mjd"]) < 300
    share = near.sum() / len(posterior.draws["k"])
    print(f"Converged: {posterior.converged}. Bursts within 300 days of it, for each draw: {share:.3f}")
    for name in BURST if near.any() else ():
        low, high = np.quantile(posterior.sources[name][near], [0.05, 0.95])
        print(f"{name}: injected {burst[name]:.5g}; 90% interval {low:.5g} to {high:.5g}")
    print(*headline(fit.summary["rates"]), sep="\n")
    return int(not posterior.converged or share < 0.5)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
