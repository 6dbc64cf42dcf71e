"""Add a glitch to the real residuals of EPTA DR2's best pulsar, fit them, and print the glitches and the limits.

    python validation/epta_glitch.py DATA OUT [cores]

The fit has the settings of config/examples/epta_dr2.yaml, and knows nothing of the glitch.
"""

import sys
from pathlib import Path

import numpy as np

import ptarate
from ptarate.campaigns.summary import fit_summary
from ptarate.model.constants import DAY_S

CONFIG = Path(__file__).parents[1] / "config" / "examples" / "epta_dr2.yaml"
PULSAR, T0_MJD, SLOPE = "J1909-3744", 57500, 8e-14


def main(data: str, out: str, cores: str = "1") -> int:
    array = ptarate.load_array(data)
    residuals_s = [
        p.residuals_s + (p.name == PULSAR) * SLOPE * np.maximum(p.toas_s - T0_MJD * DAY_S, 0)
        for p in array.pulsars
    ]
    summary = ptarate.fit(array.with_residuals(residuals_s), CONFIG, out, int(cores)).summary
    print(fit_summary(summary, Path(out)))
    near = [
        each
        for each in summary["glitches"]
        if each["pulsar"] == PULSAR and abs(each["t0_mjd"] - T0_MJD) < 200
    ]
    return int(not (summary["converged"] and near and near[0]["probability"] > 0.9))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
