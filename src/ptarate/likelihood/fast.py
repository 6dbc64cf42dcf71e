"""The fast likelihood of one set of residuals."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ptarate.likelihood import evaluate, layout
from ptarate.likelihood.interface import Points
from ptarate.likelihood.layout import STRAIN_UNIT, Cache, Compiled, Data, Tables
from ptarate.likelihood.marginal import Processes, catalog_modes, template_modes
from ptarate.model.catalog import SOURCE


def _read_only(values: np.ndarray) -> np.ndarray:
    """Built and memory-mapped tables must have one type, or the kernels would compile twice."""
    view = np.asarray(values).view()
    view.flags.writeable = False
    return view


class FastLikelihood:
    def __init__(self, kind: int, tables: Mapping[str, np.ndarray] | Tables, data: Data) -> None:
        found = tables if isinstance(tables, Tables) else [tables[name] for name in Tables._fields]
        self.kind, self.tables, self.data = kind, Tables(*map(_read_only, found)), data
        # The bursts' hard parts serve the dense solve under sampled red noise.
        self._direct_kind = layout.WHITE if kind == layout.RED else kind
        self._direct: tuple[Compiled, np.ndarray] | None = None
        self._rotated_data = (
            data.modes.ravel() @ self.tables.rotation.reshape(data.modes.size, -1)
            if kind == layout.BACKGROUND
            else None
        )

    def __reduce__(self) -> tuple[type, tuple[int, Tables, Data]]:
        return FastLikelihood, (self.kind, self.tables, self.data)

    def workspace(self, slots: int, kind: int | None = None) -> Compiled:
        """For kernels: the tables and the data, with a new cache for so many bursts."""
        kind = self.kind if kind is None else kind
        pulsars, width = self.data.modes.shape
        soft = 0 if kind == layout.WHITE else pulsars * width
        red_width = width if kind == layout.RED else 0
        cache = Cache(
            noise=np.array([(1.0, np.nan, 0.0)], layout.NOISE),
            knot=np.zeros(pulsars, np.int64),
            time=np.zeros(slots),
            response=np.zeros((slots, 2, pulsars)),
            moments=np.zeros((slots, 2, pulsars)),
            hard=np.zeros((slots, 2, self.tables.column_start[-1])),
            soft=np.zeros((slots, 2, soft)),
            modes=np.zeros((slots, pulsars, width)),
            hard_data=np.zeros((slots, 2)),
            hard_gram=np.zeros((slots, slots, 2, 2)),
            data=np.zeros((slots, 2)),
            gram=np.zeros((slots, slots, 2, 2)),
            soft_data=np.zeros(soft) if self._rotated_data is None else self._rotated_data,
            weights=np.ones(soft),
            scratch=np.zeros((3, soft)),
            red=np.zeros((pulsars if kind == layout.RED else 0, 2)),
            earth=np.zeros((pulsars, red_width)),
            scales=np.zeros((2, pulsars, red_width)),
            factors=np.zeros((2, pulsars, red_width, red_width)),
            side=np.zeros(pulsars, np.int64),
            small=np.zeros((pulsars + 1, pulsars)),
        )
        return Compiled(kind, self.tables, self.data, cache)

    def _room_for(self, count: int) -> tuple[Compiled, np.ndarray]:
        if self._direct is None or len(self._direct[1]) < count:
            self._direct = self.workspace(count, self._direct_kind), np.zeros(count, layout.BURST)
        return self._direct

    def _processes(self, points: Points, n: int) -> Processes:
        if points.red_noise is None:
            raise ValueError("this likelihood samples red noise, so each point needs `red_noise`")
        return Processes(self.tables, points.log10_A[n], points.red_noise[n])

    def evaluate(self, points: Points) -> tuple[np.ndarray, np.ndarray]:
        """ln L, and the signal-to-noise ratio of the whole catalog under the point's own noise."""
        catalogs, counts = np.array(points.catalogs, SOURCE, order="C"), np.array(points.counts, np.int64)
        if counts.max(initial=0) > catalogs.shape[1] or len(catalogs) != len(counts):
            raise ValueError("`counts` does not fit `catalogs`")
        noise, results = np.empty((len(counts), 2)), np.empty((len(counts), 2))
        noise[:, 0], noise[:, 1] = points.efac, points.log10_A
        evaluate.evaluate(*self._room_for(catalogs.shape[1]), catalogs, counts, noise, results)
        for n in range(len(counts) if self.kind == layout.RED else 0):
            processes = self._processes(points, n)
            signal = catalog_modes(self.tables, self.data, catalogs[n, : counts[n]])
            remaining, own = np.sum(
                processes.soften(np.array([self.data.modes - signal, signal])) ** 2, axis=1
            )
            results[n] += (remaining - processes.log_determinant) / 2, -own
        return results[:, 0], np.sqrt(np.maximum(results[:, 1], 0))

    def log_likelihood(self, points: Points) -> np.ndarray:
        return self.evaluate(points)[0]

    def snr(self, points: Points) -> np.ndarray:
        return self.evaluate(points)[1]

    def chi2(self, point: Points) -> float:
        """The whitened χ² at one point, with every process marginalized. It has `data.dof` degrees of freedom."""
        log_likelihood = self.log_likelihood(point)[0]
        if self.kind == layout.RED:
            return float(-2 * log_likelihood - self._processes(point, 0).log_determinant)
        # Doubling all the noise quarters χ², and adds dof ln 4 to the log determinant.
        doubled = point._replace(efac=2 * point.efac, log10_A=point.log10_A + np.log10(2))
        return float(8 / 3 * (self.log_likelihood(doubled)[0] - log_likelihood + self.data.dof * np.log(2)))

    def probe(
        self, point: Points, t0_mjd: ArrayLike, cos_theta: ArrayLike, phi: ArrayLike
    ) -> tuple[np.ndarray, np.ndarray]:
        """b and M for one more burst at each place: with a = h (cos 2ψ, sin 2ψ), ln L gains a·b − a·M·a / 2."""
        places = np.column_stack(np.broadcast_arrays(t0_mjd, cos_theta, phi)).astype(float)
        catalog = np.array(point.catalogs[0, : point.counts[0]], SOURCE)
        noise, results = np.array([point.efac[0], point.log10_A[0]], float), np.empty((len(places), 3, 2))
        evaluate.probe(*self._room_for(len(catalog) + 1), catalog, noise, places, results)
        if self.kind == layout.RED:
            processes = self._processes(point, 0)
            remaining = processes.soften(
                (self.data.modes - catalog_modes(self.tables, self.data, catalog))[None]
            )[0]
            for start in range(0, len(places), 512):
                templates = template_modes(self.tables, self.data, *places[start : start + 512].T)
                soft = processes.soften(np.concatenate(templates)).reshape(len(templates), 2, -1)
                results[start : start + 512, :2] -= soft @ soft.transpose(0, 2, 1)
                results[start : start + 512, 2] -= soft @ remaining
        results /= noise[0] ** 2
        return results[:, 2] / STRAIN_UNIT, results[:, :2] / STRAIN_UNIT**2
