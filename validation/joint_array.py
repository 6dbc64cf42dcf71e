"""Two checks on the paper's joint array: 25 pulsars, 10 ns, 60 modes.

1. The likelihood against enterprise's, over the amplitude range and for k = 0 to 3.
2. Stationary backgrounds with no merger, drawn without the Fourier basis, must show no burst. With 14 modes the
   fit must warn.

    python validation/joint_array.py
"""

import sys

import numpy as np

from ptarate.campaigns.analysis import Analysis
from ptarate.engines import sample
from ptarate.likelihood.enterprise import EnterpriseLikelihood
from ptarate.likelihood.interface import Points
from ptarate.model.settings import parse_campaign

CAMPAIGN = {
    "population": {"model": "middleton"},
    "background": {"injected": "stationary"},
    "injection": {
        "hyperparameters": {
            "log10_n0": -1.4625,
            "alpha": 0.4,
            "beta": -0.053,
            "z0": 1.2,
            "log10_m_star": 8.3,
        },
        "count": 0,
    },
}
BACKGROUNDS = 8


def largest_difference(analysis: Analysis) -> float:
    rng, residuals, n = np.random.default_rng(1), analysis.simulate(0).residuals_s, 8
    # Post-fit residuals, as real ones are. Before a fit, the background's slow drift costs enterprise 3e-4 in rounding.
    pairs = zip(analysis.array.pulsars, residuals, strict=True)
    residuals = tuple(r - pulsar.design @ np.linalg.lstsq(pulsar.design, r)[0] for pulsar, r in pairs)
    catalogs = analysis.model.draw_sources(rng, analysis.model.draw_hyper(rng, size=n), 3)
    catalogs["strain"] = 10 ** rng.uniform(-16, -13.5, catalogs.shape)
    points = Points(catalogs, np.arange(n) % 4, np.ones(n), np.linspace(-16, -14.3, n))
    peer = EnterpriseLikelihood(
        analysis.model.background, analysis.array.with_residuals(residuals), analysis.noise
    )
    return float(
        np.ptp(analysis.problem(residuals).fast.log_likelihood(points) - peer.log_likelihood(points))
    )


def fit(analysis: Analysis, index: int) -> tuple[float, bool]:
    posterior = sample(analysis.problem(analysis.simulate(index).residuals_s, index))
    warned = any("background.modes" in warning for warning in posterior.warnings)
    print(
        f"{analysis.campaign.background.modes} modes, background {index}: P(k ≥ 1) = {1 - posterior.p_k[0]:.4f}, "
        f"log10 A = {posterior.parameters['log10_A']['q50']:.3f}, converged={posterior.converged}, warned={warned}",
        flush=True,
    )
    return 1 - posterior.p_k[0], warned


def main() -> int:
    analysis = Analysis(parse_campaign(CAMPAIGN))
    difference = largest_difference(analysis)
    print(f"largest difference from enterprise in ln L: {difference:.1e}")
    chances = [fit(analysis, index)[0] for index in range(BACKGROUNDS)]
    few = {
        "background": {"injected": "stationary", "modes": 14},
        "sampler": {"native": {"max_moves": 200_000}},
    }
    return int(
        not (
            difference < 1e-4 and max(chances) < 0.05 and fit(Analysis(parse_campaign(CAMPAIGN | few)), 0)[1]
        )
    )


if __name__ == "__main__":
    sys.exit(main())
