"""The interface of a spectrum."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar


class Spectrum(ABC):
    """How the background's power is shared among the Fourier modes f = i/T."""

    #: Each parameter's default prior: (low, high) is uniform, and a number is fixed. If one is named `log10_A`,
    #: the variance must be proportional to A².
    priors: ClassVar[Mapping[str, Any]]
    #: The parameters that have a value for each mode. The draws name them `<name>_0`, `<name>_1`, …
    per_mode: ClassVar[tuple[str, ...]] = ()
    #: Axis labels for the parameters, in matplotlib's mathtext.
    labels: ClassVar[Mapping[str, str]] = {}

    @staticmethod
    @abstractmethod
    def variance(frequency_hz: Any, span_s: float, parameters: Any) -> Any:
        """The variance, in s², of each sine and each cosine coefficient at this frequency.

        Write it with numpy's functions. Under `numba.njit` it runs compiled; otherwise it is called back.

        Args:
            frequency_hz: One mode's frequency, or an array of them.
            span_s: T, the span of the array.
            parameters: The values by name, as in `parameters.gamma`.
        """
