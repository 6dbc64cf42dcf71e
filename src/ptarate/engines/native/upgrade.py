"""Reading a chain that format 1 stored: one with neither a sampled spectrum nor glitches."""

import numpy as np

from ptarate.base.lanes import LANES
from ptarate.engines.interface import Part
from ptarate.engines.native.moves import Move
from ptarate.engines.native.state import HEAD
from ptarate.likelihood.layout import BURST


def upgraded(part: Part) -> Part:
    """The part in today's form."""
    if "peaks" in part:
        return part
    new = {
        "peaks": part["hints"],
        "tally": np.pad(part["tally"], ((0, len(Move) - len(part["tally"])), (0, 0))),
        "proposals_red_noise": np.zeros((0, 0)),
        "proposals_spectrum": np.zeros((0, 0)),
        "proposals_glitches": np.zeros(0),
    }
    for states in ("ladder", "draws"):
        rows = len(part[f"{states}_head"])
        new |= {
            f"{states}_head": _widened(part[f"{states}_head"], HEAD),
            f"{states}_bursts": _widened(part[f"{states}_bursts"], BURST),
            f"{states}_earth": np.zeros((rows, 0, 0, LANES)),
            f"{states}_spectrum": np.zeros((rows, 0)),
            f"{states}_glitches": np.zeros((rows, 0), BURST),
        }
    return part | new


def _widened(records: np.ndarray, kind: np.dtype) -> np.ndarray:
    widened = np.zeros(records.shape, kind)
    for name in records.dtype.names or ():
        widened[name] = records[name]
    return widened
