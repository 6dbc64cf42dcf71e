"""The interface of a noise term. Each file in `terms/` holds one, and is found there."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ptarate.data.noise.entries import Entries


@dataclass(frozen=True)
class RedNoise:
    """An achromatic power law on the frequencies i/T, i = 1 … modes, where T is the array's span."""

    log10_A: float
    gamma: float
    modes: int


@dataclass(frozen=True, eq=False)
class Contribution:
    """What one term adds to a pulsar's noise."""

    label: str  # as `ptarate inspect` shows it
    variance_s2: np.ndarray | float = 0.0  # for each TOA
    epochs: Sequence[
        tuple[np.ndarray, float]
    ] = ()  # rows within one second, and the ECORR that they share, in s
    basis_s: np.ndarray | None = None  # TOAs × m, for m unit-normal coefficients
    delay_s: np.ndarray | float = 0.0  # for each TOA
    red: RedNoise | None = None


class NoiseTerm(ABC):
    """One kind of noise that a dictionary can name."""

    keys: ClassVar[str]  # the keys that it reads, for the message about an unknown key

    @abstractmethod
    def read(self, entries: Entries) -> Iterator[Contribution]:
        """A contribution for each case of this term in the pulsar's entries; none if they lack it."""
