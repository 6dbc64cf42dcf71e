"""The glitches that a posterior holds, as a short list."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ptarate.engines.interface import Problem
from ptarate.engines.posterior import Posterior

_WINDOW = 0.1  # of a pulsar's span, on either side: a glitch of SNR 4 is placed about that well
_LEAST_PROBABILITY, _LIKELY = 0.1, 0.5
_COINCIDENT = 0.06  # of the array's span


def list_glitches(problem: Problem, posterior: Posterior) -> list[dict[str, Any]]:
    """Each `pulsar` and `t0_mjd` near which at least a tenth of the draws hold one, the likeliest first."""
    table, found = posterior.glitches, []
    for pulsar, days in zip(problem.pulsars, problem.glitches.days, strict=True) if table else ():
        rows = np.flatnonzero(table["pulsar"] == pulsar)
        rows = rows[np.argsort(table["t0_mjd"][rows], kind="stable")]
        while len(rows):
            epochs = table["t0_mjd"][rows]
            ends = np.searchsorted(epochs, epochs + 2 * _WINDOW * days, side="right")
            first = int(np.argmax(ends - np.arange(len(rows))))
            centre = np.median(epochs[first : ends[first]])
            near, rows = (
                rows[abs(epochs - centre) <= _WINDOW * days],
                rows[abs(epochs - centre) > _WINDOW * days],
            )
            draws, which = np.unique([table["chain"][near], table["draw"][near]], axis=1, return_inverse=True)
            if (probability := draws.shape[1] / len(posterior.draws["k"])) < _LEAST_PROBABILITY:
                break
            slope = np.median(
                np.bincount(which, table["slope"][near])
            )  # two glitches close together act as one
            found.append(
                {"pulsar": pulsar, "t0_mjd": float(centre), "probability": probability, "slope": float(slope)}
            )
    return sorted(found, key=lambda glitch: -glitch["probability"])


def coincidence_warnings(glitches: Sequence[Mapping[str, Any]], span_days: float) -> list[str]:
    """A warning if likely glitches in several pulsars share an epoch, as the pieces of one burst would."""
    likely = [glitch for glitch in glitches if glitch["probability"] > _LIKELY]
    for t0_mjd in (glitch["t0_mjd"] for glitch in likely):
        near = {each["pulsar"] for each in likely if abs(each["t0_mjd"] - t0_mjd) < _COINCIDENT * span_days}
        if len(near) > 1:
            return [
                f"The glitches in {' and '.join(sorted(near))} coincide near MJD {t0_mjd:.0f}. A merger that the "
                "population all but forbids looks like this. Do not quote these limits before you refit with a "
                "population that allows louder mergers."
            ]
    return []
