"""White noise: the variance EFAC² (σ² + T2EQUAD²) + TNEQUAD², for each backend.

`log10_equad` is enterprise's old name for TNEQUAD. Where a par file's masks overlap, EFACs multiply and EQUADs add
in quadrature.
"""

from collections.abc import Iterator

import numpy as np

from ptarate.data.noise.entries import LOG_SECONDS, Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm

_EFAC = (1e-3, 1e3)


class White(NoiseTerm):
    keys = "efac, log10_t2equad, log10_tnequad, log10_equad"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        pulsar, efacs = entries.pulsar, entries.by_backend("efac", *_EFAC)
        if lacking := [backend for backend in entries.backends if backend not in efacs]:
            key = "_".join(filter(None, (entries.name, lacking[0], "efac")))
            raise entries.error(f"the backend {lacking[0] or '(unnamed)'} has no noise entry {key}. Add it.")
        squared_efac = np.array([efacs[backend] ** 2 for backend in pulsar.backends.tolist()])
        for rows, efac in entries.by_selection("efac", *_EFAC):
            squared_efac[rows] *= efac**2
        inside, outside = _added_s2(entries, "log10_t2equad"), _added_s2(entries, "log10_(?:tn)?equad")
        yield Contribution("EFAC", variance_s2=squared_efac * (pulsar.errors_s**2 + inside) + outside)
        if inside.any() or outside.any():
            yield Contribution("EQUAD")


def _added_s2(entries: Entries, term: str) -> np.ndarray:
    """EQUAD² for each TOA."""
    by_backend = entries.by_backend(term, *LOG_SECONDS).items()
    masked = [(entries.pulsar.backends == backend, value) for backend, value in by_backend]
    variance = np.zeros(len(entries.pulsar.toas_s))
    for rows, log10_equad in (*masked, *entries.by_selection(term, *LOG_SECONDS)):
        variance[rows] += (10**log10_equad) ** 2
    return variance
