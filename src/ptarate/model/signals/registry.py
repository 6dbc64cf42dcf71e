"""From `signal.model` to a signal."""

from ptarate.model.signals.interface import Signal
from ptarate.model.signals.memory import Memory
from ptarate.model.signals.merger import Merger
from ptarate.model.signals.ramp import Ramp

SIGNALS: dict[str, type[Signal]] = {"ramp": Ramp, "memory": Memory, "merger": Merger}
