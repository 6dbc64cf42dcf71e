"""From `signal.model` to a signal."""

from ptarate.model.signals.interface import Signal
from ptarate.model.signals.ramp import Ramp

SIGNALS: dict[str, type[Signal]] = {"ramp": Ramp}
