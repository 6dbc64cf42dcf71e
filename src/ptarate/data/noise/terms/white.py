"""White noise: the variance EFAC² (σ² + T2EQUAD²) + TNEQUAD², for each backend."""

from collections.abc import Iterator

import numpy as np

from ptarate.data.noise.entries import LOG_SECONDS, Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm


class White(NoiseTerm):
    keys = "efac, log10_t2equad, log10_tnequad"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        efacs = entries.by_backend("efac", 1e-3, 1e3)
        inside, outside = (entries.by_backend(f"log10_{kind}equad", *LOG_SECONDS) for kind in ("t2", "tn"))
        variance = np.empty(len(entries.pulsar.toas_s))
        for backend in entries.backends:
            if backend not in efacs:
                key = "_".join(filter(None, (entries.name, backend, "efac")))
                raise entries.error(f"the backend {backend or '(unnamed)'} has no noise entry {key}. Add it.")
            rows = entries.pulsar.backends == backend
            t2equad_s, tnequad_s = (10 ** each.get(backend, -np.inf) for each in (inside, outside))
            variance[rows] = (
                efacs[backend] ** 2 * (entries.pulsar.errors_s[rows] ** 2 + t2equad_s**2) + tnequad_s**2
            )
        yield Contribution("EFAC", variance_s2=variance)
        if inside or outside:
            yield Contribution("EQUAD")
