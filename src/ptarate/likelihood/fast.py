"""The fast likelihood of one set of residuals."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ptarate.base.lanes import LANES
from ptarate.likelihood import evaluate, folding, layout
from ptarate.likelihood.interface import Points
from ptarate.likelihood.layout import STRAIN_UNIT, Cache, Compiled, Data, Tables
from ptarate.likelihood.marginal import LowModes
from ptarate.model.catalog import GLITCH, as_sources

_BATCH = 1024  # trial bursts whose folded vectors are held at once


def read_only(values: np.ndarray) -> np.ndarray:
    """Built and memory-mapped tables must have one type, or the kernels would compile twice."""
    view = np.asarray(values).view()
    view.flags.writeable = False
    return view


class FastLikelihood:
    """ln L and the matched filter, from the array's tables and one set of residuals."""

    def __init__(self, kind: int, tables: Mapping[str, np.ndarray] | Tables, data: Data) -> None:
        found = tables if isinstance(tables, Tables) else [tables[name] for name in Tables._fields]
        self.kind, self.tables, self.data = kind, Tables(*map(read_only, found)), data
        self._direct: tuple[Compiled, np.ndarray] | None = None
        self._rotated_data = (
            data.modes.ravel() @ self.tables.rotation.reshape(data.modes.size, -1)
            if kind == layout.BACKGROUND
            else None
        )

    def __reduce__(self) -> tuple[type, tuple[int, Tables, Data]]:
        return FastLikelihood, (self.kind, self.tables, self.data)

    @property
    def for_sampling(self) -> "FastLikelihood":
        """The likelihood whose workspace the native engine moves in."""
        return self

    def workspace(self, slots: int) -> Compiled:
        """For kernels: the tables and the data, with a new cache for so many bursts and glitches."""
        (pulsars, width), is_folded = self.data.modes.shape, self.kind == layout.FOLDED
        folds = folding.new_folds(self.tables, self.data, slots, is_folded)
        soft = folds.raw[0].size if is_folded else len(self.tables.spectrum)
        cache = Cache(
            noise=np.array([(1.0, np.nan, 0.0)], layout.NOISE),
            knot=np.zeros(pulsars, np.int64),
            time=np.zeros(slots),
            response=np.zeros((slots, 2, pulsars)),
            moments=np.zeros((slots, 2, pulsars)),
            hard=np.zeros((slots, 2, self.tables.column_start[-1])),
            soft=folding.aligned(slots, 2, soft),
            modes=np.zeros(width),
            hard_data=np.zeros((slots, 2)),
            hard_gram=np.zeros((slots, slots, 2, 2)),
            data=np.zeros((slots, 2)),
            gram=np.zeros((slots, slots, 2, 2)),
            soft_data=np.zeros(soft) if self._rotated_data is None else self._rotated_data,
            weights=np.ones(soft),
            scratch=np.zeros((2, soft)),
        )
        like = Compiled(self.kind, self.tables, self.data, cache, folds)
        if is_folded:
            folding.link(like)
        return like

    def _room_for(self, count: int) -> tuple[Compiled, np.ndarray]:
        """A workspace whose products leave out any folded low modes: `LowModes` adds those."""
        if self._direct is None or len(self._direct[1]) < count:
            like = self.workspace(count)
            for end in like.folds.row_start[1:]:
                like.cache.weights[LANES * (end - like.folds.deviation.shape[1]) : LANES * end] = 0
            self._direct = like, np.zeros(count, layout.BURST)
        return self._direct

    def _set_processes(self, like: Compiled, points: Points, n: int) -> None:
        if len(like.folds.red):
            if points.red_noise is None:
                raise ValueError("this likelihood samples red noise, so each point needs `red_noise`")
            like.folds.red[:] = points.red_noise[n]
        if points.shape is not None and self.kind == layout.FOLDED:
            like.folds.shape[layout.TRIAL] = points.shape[n]

    def evaluate(self, points: Points) -> tuple[np.ndarray, np.ndarray]:
        """ln L, and the signal-to-noise ratio of the whole catalog under the point's own noise."""
        log_likelihood, power, _ = self._evaluate(points).T
        return log_likelihood, np.sqrt(np.maximum(power, 0))

    def _evaluate(self, points: Points) -> np.ndarray:
        """Rows of ln L, SNR² and, where the likelihood is folded, the processes' log determinant."""
        catalogs, counts = as_sources(points.catalogs), np.array(points.counts, np.int64)
        if counts.max(initial=0) > catalogs.shape[1] or len(catalogs) != len(counts):
            raise ValueError("`counts` does not fit `catalogs`")
        noise, results, glitches = np.empty((len(counts), 2)), np.zeros((len(counts), 3)), _glitches(points)
        noise[:, 0], noise[:, 1] = points.efac, points.log10_A
        like, bursts = self._room_for(catalogs.shape[1] + glitches.shape[1])
        columns = catalogs, counts, glitches, noise, results
        if self.kind != layout.FOLDED:
            evaluate.evaluate(like, bursts, *columns)
            return results
        for n, (count, efac) in enumerate(zip(counts, noise[:, 0], strict=True)):
            self._set_processes(like, points, n)
            evaluate.evaluate(like, bursts, *(values[n : n + 1] for values in columns))
            low, ramps = LowModes(like, efac), bursts[: count + np.count_nonzero(glitches[n]["slope"])]
            vectors = np.array([low.data() - low.signal(ramps), low.signal(ramps[:count])])
            remaining, own = np.sum(low.soften(vectors) ** 2, axis=1) / efac**2
            results[n] += (remaining - low.log_determinant) / 2 - low.replaced, -own, low.log_determinant
        return results

    def log_likelihood(self, points: Points) -> np.ndarray:
        return self.evaluate(points)[0]

    def snr(self, points: Points) -> np.ndarray:
        return self.evaluate(points)[1]

    def snr_alone(self, point: Points, sources: np.ndarray) -> np.ndarray:
        """The optimal signal-to-noise ratio of each source alone, under one point's noise."""
        noise = point._replace(counts=np.zeros(1, np.int64), glitches=None)
        _, gram = self.probe(noise, sources["t0_mjd"], sources["cos_theta"], sources["phi"])
        angle = 2 * sources["psi"].ravel()
        a = sources["strain"].ravel() * np.array([np.cos(angle), np.sin(angle)])
        return np.sqrt(np.maximum(np.einsum("in,nij,jn->n", a, gram, a), 0)).reshape(sources.shape)

    def chi2(self, point: Points) -> float:
        """The whitened χ² at one point, with every process marginalized. It has `data.dof` degrees of freedom."""
        log_likelihood, _, log_determinant = self._evaluate(point)[0]
        if self.kind == layout.FOLDED:
            return float(-2 * (log_likelihood + self.data.dof * np.log(point.efac[0])) - log_determinant)
        # Doubling all the noise quarters χ², and adds dof ln 4 to the log determinant.
        doubled = point._replace(efac=2 * point.efac, log10_A=point.log10_A + np.log10(2))
        return float(8 / 3 * (self.log_likelihood(doubled)[0] - log_likelihood + self.data.dof * np.log(2)))

    def probe(
        self, point: Points, t0_mjd: ArrayLike, cos_theta: ArrayLike, phi: ArrayLike
    ) -> tuple[np.ndarray, np.ndarray]:
        """b and M for one more burst at each trial: with a = h (cos 2ψ, sin 2ψ), ln L gains a·b − a·M·a / 2."""
        return self._probe(point, t0_mjd=t0_mjd, cos_theta=cos_theta, phi=phi)

    def probe_glitches(
        self, point: Points, t0_mjd: ArrayLike, pulsar: ArrayLike
    ) -> tuple[np.ndarray, np.ndarray]:
        """The same for one more glitch in each pulsar, by its index: a slope s gains s b − s² M / 2."""
        b, gram = self._probe(point, t0_mjd=t0_mjd, glitch_of=np.add(pulsar, 1))
        return b[:, 0], gram[:, 0, 0]

    def _probe(self, point: Points, **fields: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        columns = np.broadcast_arrays(*fields.values())
        trials = np.zeros(columns[0].size, layout.BURST)
        for name, values in zip(fields, columns, strict=True):
            trials[name] = values.ravel()
        catalog, glitches = as_sources(point.catalogs[0, : point.counts[0]]), _glitches(point)[0]
        noise, results = np.array([point.efac[0], point.log10_A[0]], float), np.empty((len(trials), 3, 2))
        like, bursts = self._room_for(len(catalog) + len(glitches) + 1)
        self._set_processes(like, point, 0)
        low, size = None, _BATCH if self.kind == layout.FOLDED else max(len(trials), 1)
        for start in range(0, len(trials), size):
            some, found = trials[start : start + size], results[start : start + size]
            vectors = np.empty((len(some), 2, len(like.folds.pulsar_lane), like.folds.deviation.shape[1]))
            evaluate.probe(like, bursts, catalog, glitches, noise, some, found, vectors)
            if self.kind == layout.FOLDED:
                low, ramps = (
                    low or LowModes(like, noise[0]),
                    len(catalog) + np.count_nonzero(glitches["slope"]),
                )
                remaining = low.soften((low.data() - low.signal(bursts[:ramps]))[None])[0]
                soft = low.soften(np.concatenate(vectors)).reshape(len(some), 2, len(remaining))
                found[:, :2] -= soft @ soft.transpose(0, 2, 1)
                found[:, 2] -= soft @ remaining
        results /= noise[0] ** 2
        return results[:, 2] / STRAIN_UNIT, results[:, :2] / STRAIN_UNIT**2


def _glitches(points: Points) -> np.ndarray:
    absent = points.glitches is None
    return (
        np.zeros((len(points.counts), 0), GLITCH) if absent else np.array(points.glitches, GLITCH, order="C")
    )
