"""ln L of catalogs of whole mergers, with every process marginalized."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ptarate.base.intrinsics import by_reference
from ptarate.base.jit import compiled
from ptarate.base.lanes import LANES
from ptarate.likelihood import evaluate, folded, layout
from ptarate.likelihood.fast import FastLikelihood, read_only
from ptarate.likelihood.folding import aligned
from ptarate.likelihood.interface import Points
from ptarate.likelihood.layout import LOG10_STRAIN_UNIT, STRAIN_UNIT, Compiled, Data, Tables
from ptarate.likelihood.marginal import LowModes
from ptarate.likelihood.mergers.epochs import Epochs
from ptarate.likelihood.mergers.products import Products
from ptarate.likelihood.mergers.series import add_delays
from ptarate.model.catalog import GLITCH, SOURCE, with_fields
from ptarate.model.constants import DAY_S
from ptarate.model.signals.merger import Merger, redshifted_mass_s
from ptarate.model.signals.waveform import new_waveform

_BATCH = 2_000_000  # epochs, of all the delays that are held at once


def to_bursts(sources: np.ndarray) -> np.ndarray:
    """Mergers as the kernels take them."""
    bursts = np.zeros(sources.shape, layout.BURST)
    for name in {*(SOURCE.names or ())}.intersection(bursts.dtype.names or ()):
        bursts[name] = sources[name]
    amplitudes = Merger().amplitude(sources) / STRAIN_UNIT * np.exp(2j * sources["psi"])
    bursts["plus"], bursts["cross"] = amplitudes.real, amplitudes.imag
    return bursts


@compiled
def _fold(whole: Compiled, vectors: np.ndarray) -> None:
    """Eliminate the high modes of each vector of rows of lanes."""
    folds = by_reference(whole).folds
    for vector in vectors:
        for block in range(len(folds.lane_pulsar)):
            folded.fold_vector(folds, layout.KEPT, block, vector[folds.row_start[block] :])


class MergerLikelihood(FastLikelihood):
    """Its catalogs hold whole mergers. `probe` still tries ramps, beside no merger."""

    def __init__(
        self, kind: int, tables: Mapping[str, np.ndarray], data: Data, weighed_residuals: np.ndarray
    ) -> None:
        super().__init__(kind, tables, data)
        self.epochs = Epochs(*(read_only(tables[f"epoch_{name}"]) for name in Epochs._fields))
        self._weighed = weighed_residuals

    def __reduce__(self) -> tuple[Any, ...]:
        epochs = {f"epoch_{name}": values for name, values in self.epochs._asdict().items()}
        return MergerLikelihood, (self.kind, Tables._asdict(self.tables) | epochs, self.data, self._weighed)

    @cached_property
    def for_sampling(self) -> FastLikelihood:
        """Any background is folded: pulsars are then independent, and a move of the angles stays cheap."""
        return FastLikelihood(
            layout.FOLDED if self.kind == layout.BACKGROUND else self.kind, self.tables, self.data
        )

    def products(self, like: Compiled, slots: int, glitches: bool) -> Products:
        """For kernels: room for so many mergers, beside a new workspace whose data they will change."""
        pulsars, epochs, rows = len(self.data.modes), self.epochs, like.folds.raw.shape[1]
        return Products(
            epochs=epochs,
            waveform=new_waveform(np.diff(epochs.start).max()),
            weighed=self._weighed,
            chi2=self.data.chi2,
            ramp=self.data.ramp if glitches else self.data.ramp[:0],
            modes=like.folds.raw[-1].copy(),
            soft_data=aligned(rows, LANES),
            mass_s=np.zeros(slots),
            active=np.zeros((slots, pulsars), np.int64),
            series=np.zeros((slots, 3, len(epochs.mjd))),
            hard=np.zeros((slots, 3, self.tables.column_start[-1])),
            raw=aligned(slots, 3, rows, LANES),
            soft=aligned(slots, 3, rows, LANES),
            hard_data=np.zeros((slots, 3, pulsars)),
            hard_gram=np.zeros((slots, slots, 3, 3, pulsars)),
            data=np.zeros((slots, 3, pulsars)),
            gram=np.zeros((slots, slots, 3, 3, pulsars)),
            weights=np.zeros((slots, 3, pulsars)),
        )

    def _batches(self, n: int) -> Iterator[slice]:
        size = max(_BATCH // max(len(self.epochs.mjd), self.data.modes.size), 1)
        return (slice(start, start + size) for start in range(0, n, size))

    def _delays(self, catalogs: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """A row of all the epochs for each catalog, up to a straight line."""
        rows, places = np.nonzero(np.arange(catalogs.shape[1]) < np.asarray(counts)[:, None])
        sources, delays = with_fields(catalogs[rows, places]), np.zeros((len(catalogs), len(self.epochs.mjd)))
        room = self._room_for(1)[0], self.epochs, new_waveform(np.diff(self.epochs.start).max())
        add_delays(*room, to_bursts(sources), redshifted_mass_s(sources), rows.copy(), delays)
        return delays

    def _with_glitches(self, delays: np.ndarray, glitches: np.ndarray) -> np.ndarray:
        delays = delays.copy()
        for row, place in np.argwhere(glitches["slope"]):
            p, t0_mjd, slope = glitches[row, place]
            own = self.epochs.of_pulsar(p)[0]
            delays[row, own] += slope * DAY_S * np.maximum(self.epochs.mjd[own] - t0_mjd, 0)
        return delays

    def _hard(self, delays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row s: sᵀC⁻¹s, and FᵀC⁻¹s as pulsars × Fourier columns."""
        power, modes = delays**2 @ self.epochs.weight, np.zeros((len(delays), *self.data.modes.shape))
        for p, rank in enumerate(np.diff(self.tables.column_start)):
            own, basis = self.epochs.of_pulsar(p)
            found = delays[:, own] @ basis.T
            power -= np.sum(found[:, :rank] ** 2, axis=1)
            modes[:, p, : len(basis) - rank] = found[:, rank:]
        return power, modes

    def _soft(self, points: Points, modes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From points × vectors of FᵀC⁻¹x: the soft part of each xᵀC⁻¹x, and each point's log determinant."""
        if self.kind == layout.FOLDED:
            found = [self._folded(points, n, vectors) for n, vectors in enumerate(modes)]
            return np.array([soft for soft, _ in found]), np.array([log_det for _, log_det in found])
        if self.kind == layout.WHITE:
            return np.zeros(modes.shape[:2]), np.zeros(len(modes))
        power = (10 ** (2 * (points.log10_A - LOG10_STRAIN_UNIT)) / points.efac**2)[:, None]
        spectrum = self.tables.spectrum
        rotated = np.tensordot(modes, self.tables.rotation, 2)
        soft = np.einsum("nvc,nc->nv", rotated**2, power / (1 + power * spectrum))
        return soft, np.log1p(power * spectrum).sum(axis=1)

    def _folded(self, points: Points, n: int, modes: np.ndarray) -> tuple[np.ndarray, float]:
        like, bursts = self._room_for(1)
        self._set_processes(like, points, n)
        nothing = np.zeros((1, 0), SOURCE), np.zeros(1, np.int64), np.zeros((1, 0), GLITCH)
        noise = np.array([[points.efac[n], points.log10_A[n]]], float)
        evaluate.evaluate(like, bursts, *nothing, noise, np.zeros((1, 3)))
        folds, low_modes = like.folds, LowModes(like, noise[0, 0])
        vectors, low = np.zeros((len(modes), *folds.raw.shape[1:])), folds.deviation.shape[1]
        places = [(*folds.row_start[lane // LANES :][:2], lane % LANES) for lane in folds.pulsar_lane]
        for p, (start, end, lane) in enumerate(places):
            vectors[:, end - low : end, lane] = modes[:, p, :low]
            high = modes[:, p, low : self.tables.mode_count[p]]
            vectors[:, start : start + high.shape[1], lane] = high
        _fold(like, vectors)
        soft = sum(np.sum(vectors[:, start : end - low, lane] ** 2, axis=1) for start, end, lane in places)
        left = np.stack([vectors[:, end - low : end, lane] for _, end, lane in places], axis=1)
        return soft + np.sum(low_modes.soften(left) ** 2, axis=1), low_modes.log_determinant

    def _chi2(self, points: Points) -> np.ndarray:
        """Rows of χ², the catalog's SNR² and the processes' log determinant."""
        delays = self._delays(points.catalogs, points.counts)
        power, modes = every_power, every_modes = self._hard(delays)
        if points.glitches is not None:
            every_power, every_modes = self._hard(delays := self._with_glitches(delays, points.glitches))
        soft, log_determinant = self._soft(points, np.stack([self.data.modes - every_modes, modes], axis=1))
        hard = np.column_stack([self.data.chi2 - 2 * delays @ self._weighed + every_power, power])
        return np.column_stack([(hard - soft) / points.efac[:, None] ** 2, log_determinant])

    def evaluate(self, points: Points) -> tuple[np.ndarray, np.ndarray]:
        found = np.empty((len(points.counts), 3))
        for rows in self._batches(len(found)):
            found[rows] = self._chi2(Points._make(None if each is None else each[rows] for each in points))
        chi2, power, log_determinant = found.T
        log_likelihood = -(chi2 + log_determinant) / 2 - self.data.dof * np.log(points.efac)
        return log_likelihood, np.sqrt(np.maximum(power, 0))

    def chi2(self, point: Points) -> float:
        return float(self._chi2(point)[0, 0])

    def _one_more(self, point: Points, sources: np.ndarray) -> np.ndarray:
        """Two rows: what each source would add to ln L beside the point's own, and its SNR²."""
        present = self._delays(point.catalogs, point.counts)
        present = present if point.glitches is None else self._with_glitches(present, point.glitches)
        (own_power, own_modes), found = self._hard(present), np.empty((2, len(sources)))
        for rows in self._batches(len(sources)):
            delays = self._delays(sources[rows, None], np.ones(len(sources[rows]), int))
            power, modes = self._hard(delays)
            joint = self._hard(delays + present)[0] - own_power if present.any() else power
            left = self.data.modes - own_modes
            soft = self._soft(point, np.concatenate([left, left - modes, modes])[None])[0][0]
            after, alone = np.split(soft[1:], 2)
            found[:, rows] = delays @ self._weighed - (joint - after + soft[0]) / 2, power - alone
        return found / point.efac[0] ** 2

    def gains(self, point: Points, sources: np.ndarray) -> np.ndarray:
        """What each of these sources would add to the point's ln L."""
        return self._one_more(point, sources)[0]

    def snr_alone(self, point: Points, sources: np.ndarray) -> np.ndarray:
        power = self._one_more(point._replace(counts=np.zeros(1, int), glitches=None), sources.ravel())[1]
        return np.sqrt(np.maximum(power, 0)).reshape(sources.shape)

    def _probe(self, point: Points, **fields: Any) -> tuple[np.ndarray, np.ndarray]:
        return super()._probe(point._replace(counts=np.zeros(1, int)), **fields)
