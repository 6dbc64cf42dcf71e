"""The whole prior of a campaign: a population, its hyperprior and cuts, the count prior and the noise priors."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ptarate.base.errors import InputError
from ptarate.base.intrinsics import address_of
from ptarate.config.schema import BackgroundSettings, NoiseSettings, PopulationSettings, SignalSettings
from ptarate.config.values import Bounds
from ptarate.model.background import Background
from ptarate.model.catalog import SOURCE, as_sources
from ptarate.model.populations import kernels
from ptarate.model.populations.adapter import PopulationAdapter
from ptarate.model.populations.pivot import Pivot, search_pivot
from ptarate.model.populations.registry import population_class
from ptarate.model.populations.shapes import gauss_legendre
from ptarate.model.priors.annealing import Annealed
from ptarate.model.priors.vector import PriorVector
from ptarate.model.signals.registry import SIGNALS

_LABELS = {
    "lambda": r"$\lambda$",
    "log10_A": r"$\log_{10}A$",
    "efac": "EFAC",
    "k": "$k$",
    "log_likelihood": r"$\ln L$",
    "snr": "catalog SNR",
}
_BATCH = 256
# Draws given a count come from annealing below this acceptance, and a summary's if they would take so many proposals.
_RARE, _MOST_PROPOSALS = 1e-3, 1_000_000
_PARTICLES = 4800
_SLOWDOWN = 8  # a slow density gets this many times fewer draws


class Model:
    """The hierarchical model. Methods that take `hyper` take one vector, or rows of them."""

    def __init__(
        self,
        settings: PopulationSettings,
        signal: SignalSettings,
        background: BackgroundSettings,
        noise: NoiseSettings,
    ) -> None:
        """The settings are resolved, as those of `Analysis.campaign` are."""
        assert settings.domain.t0_mjd is not None and noise.efac is not None
        if signal.model not in SIGNALS:
            raise InputError(f"signal.model: there is no signal {signal.model!r}. Use {', '.join(SIGNALS)}.")
        self._arguments = settings, signal, background, noise
        self.settings, self.noise, self.signal = settings, noise, SIGNALS[signal.model]()
        self.domain, self.signal_settings = settings.domain, signal
        self.cos_inclination = self.signal.cos_inclination(settings.domain)
        self.t0_mjd = settings.domain.t0_mjd
        self.population = population_class(settings.model)(settings.domain)
        self.names = tuple(self.population.priors)
        self.priors = PriorVector({name: settings.priors[name] for name in self.names}, "population.priors")
        self.bounds, self.free = self.priors.bounds, self.priors.free
        self.background = Background(background, predicted=bool(self.population.background))
        self.has_background = self.background.present
        self.max_sources, self.count = settings.max_sources, settings.count
        self.efac = noise.efac
        self.labels = {**_LABELS, **self.population.labels}
        self.lambda_limits: Bounds = settings.limits.get("lambda") or (0.0, np.inf)
        self.log10_A_limits: Bounds = settings.limits.get("log10_A") or (-np.inf, np.inf)
        self._annealed: dict[int, Annealed] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, self._arguments  # addresses do not outlive the process

    @cached_property
    def adapter(self) -> PopulationAdapter:
        return PopulationAdapter(self.population)

    @cached_property
    def prior(self) -> kernels.Prior:
        """For compiled code, which is to be called inside `adapter.calling`."""
        adapter, red = self.adapter, self.noise.red_noise
        return kernels.Prior(
            methods=adapter.methods,
            callback=adapter.callback,
            exchange=adapter.exchange,
            constants=adapter.constants,
            strain=address_of(self.signal.source_strain, kernels.STRAIN_SIGNATURE),
            hyperprior=self.priors.compiled,
            rate_factor=kernels.NO_FACTOR if self.rate_factor is None else self.rate_factor,
            unit_hyper=np.zeros(len(self.names)),
            unit_derived=np.full(3, np.nan),
            lambda_limits=self.lambda_limits,
            log10_A_limits=self.log10_A_limits,
            t0_mjd=self.t0_mjd,
            chirp_mass=self.domain.chirp_mass,
            distance_mpc=self.domain.distance_mpc,
            mass_ratio=self.domain.mass_ratio,
            cos_inclination=self.cos_inclination,
            phase=(0.0, np.pi * ("phase" in self.signal.fields)),
            efac=self.efac,
            red_log10_A=red.log10_A,
            red_gamma=red.gamma,
            max_sources=self.max_sources,
            fixed_count=kernels.FREE if self.count == "free" else self.count,
            background=bool(self.population.background),
        )

    @cached_property
    def rate_factor(self) -> int | None:
        """The place of the hyperparameter that the population declares as its `log10_rate_factor`."""
        name = self.population.log10_rate_factor
        if name is not None and name not in self.names:
            raise InputError(
                f"population.model: its log10_rate_factor is {name!r}, which is none of {', '.join(self.names)}."
            )
        return None if name is None else self.names.index(name)

    @cached_property
    def pivot(self) -> Pivot | None:
        """A free hyperparameter in which the population's log10 A is linear: the declared one, or else one found."""
        if not self.population.background:
            return None
        if self.rate_factor is not None and self.free[self.rate_factor]:
            return Pivot(self.rate_factor, 0.5)
        return search_pivot(self.priors, lambda rows: self.derive(rows)[:, 1])

    def affordable(self, draws: int) -> int:
        """How many draws to spend on this population, where a fast compiled one would get so many."""
        fast = self.adapter.methods[kernels.LOG_DENSITY] and not self.population.slow_density
        return draws if fast else draws // _SLOWDOWN

    def _rows(self, hyper: ArrayLike) -> np.ndarray:
        return np.array(hyper, dtype=float, order="C").reshape(-1, len(self.names))

    def derive(self, hyper: ArrayLike) -> np.ndarray:
        """λ, log10 A and ln N along the last axis."""
        rows = self._rows(hyper)
        derived = np.empty((len(rows), 3))
        with self.adapter.calling():
            kernels.derive_rows(self.prior, rows, derived)
        return derived.reshape(*np.shape(hyper)[:-1], 3)

    @cached_property
    def varying_derived(self) -> tuple[str, ...]:
        """Those of `lambda` and `log10_A` that the free hyperparameters change."""
        derived = self.derive(self.priors.draw(np.random.default_rng(0), 16))
        spreads = np.ptp(derived[:, :2], axis=0)
        return tuple(name for name, spread in zip(("lambda", "log10_A"), spreads, strict=True) if spread > 0)

    def _passes_limits(self, derived: np.ndarray) -> np.ndarray:
        rate, log10_A = derived[..., 0], derived[..., 1]
        passes = (self.lambda_limits[0] <= rate) & (rate <= self.lambda_limits[1])
        if self.population.background:
            passes &= (self.log10_A_limits[0] <= log10_A) & (log10_A <= self.log10_A_limits[1])
        return passes

    def log_hyperprior(self, hyper: ArrayLike) -> np.ndarray:
        """ln π(Λ) up to a constant, and −∞ outside the priors' support or `population.limits`."""
        rows = self._rows(hyper)
        log_density = self.priors.log_density(rows)
        inside = log_density > -np.inf
        inside[inside] = self._passes_limits(self.derive(rows[inside]))
        return np.where(inside, log_density, -np.inf).reshape(np.shape(hyper)[:-1])[()]

    def log_count_prior(self, rate: ArrayLike) -> np.ndarray:
        """ln p(k | λ, max_sources) for k = 0 … max_sources, along a new last axis."""
        ratios = np.asarray(rate, dtype=float)[..., None] / np.arange(1, self.max_sources + 1)
        terms = np.concatenate([np.ones((*np.shape(rate), 1)), np.cumprod(ratios, axis=-1)], axis=-1)
        with np.errstate(divide="ignore"):
            return np.log(terms / terms.sum(axis=-1, keepdims=True))

    def draw_hyper(
        self, rng: np.random.Generator, count: int | None = None, size: int | None = None
    ) -> np.ndarray:
        """From the hyperprior π(Λ), or given a count n from π(Λ) p(k = n | λ(Λ)), by rejection.

        The count may pull a prior with tails further out than rejection can follow. Annealing then takes over.
        """
        wanted = 1 if size is None else size
        if count is not None and self.priors.shaped.any() and self._acceptance[count] < _RARE:
            draws = self._draw_annealed(rng, count, wanted)
            return draws[0] if size is None else draws
        kept: list[np.ndarray] = []
        tried = found = 0
        ceiling = 1.0 if count is None else self._count_ceiling[count]
        while found < wanted:
            if tried > 2e6 and not found:
                condition = "" if count is None else f" and gives k = {count} with any fair chance"
                raise InputError(
                    f"No point of population.priors passes population.limits{condition} in {tried} draws. "
                    "Narrow the priors to the region that you mean, or widen the limits."
                )
            hyper = self.priors.draw(rng, _BATCH if size else 16)
            derived = self.derive(hyper)
            accept = self._passes_limits(derived)
            if count is not None:
                chance = np.exp(self.log_count_prior(derived[:, 0])[:, count])
                if chance[accept].max(initial=0) > ceiling:  # the bound was too low, so start again
                    ceiling, kept, found = min(2 * chance[accept].max(), 1.0), [], 0
                    continue
                accept &= rng.random(len(hyper)) * ceiling < chance
            kept.append(hyper[accept])
            tried, found = tried + len(hyper), found + int(accept.sum())
        draws = np.concatenate(kept)[:wanted]
        return draws[0] if size is None else draws

    def draw_before_data(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """What a fit would give without data, for comparison. A fixed count is knowledge, and weighs the draws."""
        if self.count == "free" or not self.free.any():
            return self.draw_hyper(rng, size=size)
        if self._acceptance[self.count] * self.affordable(_MOST_PROPOSALS) < size:
            return self._draw_annealed(rng, self.count, size)
        return self.draw_hyper(rng, self.count, size)

    def log_count_chances(self, hyper: np.ndarray) -> np.ndarray:
        """ln p(k | λ) for each row and each k, and −∞ outside `population.limits`."""
        derived = self.derive(hyper)
        passes = self._passes_limits(derived)
        return np.where(passes[:, None], self.log_count_prior(np.where(passes, derived[:, 0], 0)), -np.inf)

    @cached_property
    def _acceptance(self) -> np.ndarray:
        """For each count, the share of the proposals that rejection keeps."""
        chances = np.exp(self.log_count_chances(self.priors.draw(np.random.default_rng(0), 4096)))
        return chances.mean(axis=0) / np.maximum(self._count_ceiling, np.finfo(float).tiny)

    def _draw_annealed(self, rng: np.random.Generator, count: int, size: int) -> np.ndarray:
        if count not in self._annealed:
            self._annealed[count] = Annealed(
                self.priors, lambda rows: self.log_count_chances(rows)[:, count], self.affordable(_PARTICLES)
            )
        return self._annealed[count].draw(rng, size)

    @cached_property
    def _count_ceiling(self) -> np.ndarray:
        """A bound on each p(k | λ) over the prior. Without one, rare counts would take for ever to draw."""
        rng = np.random.default_rng(0)
        hyper = self.priors.draw(rng, 4096)
        for reach in np.geomspace(0.3, 0.003, 40):  # climb towards the largest λ from the best points so far
            derived = self.derive(hyper)
            rates = np.where(self._passes_limits(derived), derived[:, 0], 0)
            best = hyper[np.argsort(rates)[-8:]]
            steps = reach * np.ptp(self.bounds, axis=1) * rng.standard_normal((10, *best.shape))
            hyper = np.concatenate([best, *np.clip(best + steps, self.bounds[:, 0], self.bounds[:, 1])])
        if not rates.max() > 0:
            return np.ones(self.max_sources + 1)
        chances = np.exp(self.log_count_prior(rates.max() * np.geomspace(1e-12, 1, 500)))
        return np.minimum(2 * chances.max(axis=0), 1)

    def draw_sources(self, rng: np.random.Generator, hyper: ArrayLike, n: int) -> np.ndarray:
        """n sources for each vector of hyperparameters."""
        rows = self._rows(hyper)
        sources = np.zeros((len(rows), n), SOURCE)
        with self.adapter.calling(rng):
            kernels.sample_rows(self.prior, rng, rows, sources)
        return sources.reshape(*np.shape(hyper)[:-1], n)

    def log_source_density(self, sources: np.ndarray, hyper: ArrayLike) -> np.ndarray:
        """ln p per dex, per Mpc and (unless fixed) per unit mass ratio. Rows of `hyper` go with rows of sources."""
        rows = self._rows(hyper)
        result = np.empty(sources.shape)
        if sources.size:
            table = as_sources(sources).reshape(len(rows), -1)
            with self.adapter.calling():
                kernels.log_density_rows(self.prior, table, rows, result.reshape(table.shape))
        return result

    def quadrature(self, name: str, nodes: int) -> tuple[np.ndarray, np.ndarray]:
        """Nodes over one range of the domain, and weights in the measure of `log_source_density`."""
        low, high = getattr(self.domain, name)
        if low == high:
            return np.array([low]), np.ones(1)
        dex, weights = gauss_legendre((np.log10(low), np.log10(high)), nodes)
        return 10**dex, weights if name == "chirp_mass" else weights * np.log(10) * 10**dex

    def density_grid(
        self, hyper: ArrayLike, masses: np.ndarray, distances: np.ndarray, ratios: np.ndarray
    ) -> np.ndarray:
        """The source density for one vector of hyperparameters, as masses × distances × ratios."""
        return np.exp(self.log_source_density(self._grid(masses, distances, ratios), hyper))

    def _grid(self, masses: np.ndarray, distances: np.ndarray, ratios: np.ndarray) -> np.ndarray:
        grid = np.zeros((len(masses), len(distances), len(ratios)), SOURCE)
        for name, values in zip(
            ("chirp_mass", "distance_mpc", "mass_ratio"), np.ix_(masses, distances, ratios), strict=True
        ):
            low, high = getattr(self.domain, name)
            edge = np.clip(values, low, high)  # a grid's ends may round to just outside
            grid[name] = np.where(np.isclose(values, edge, rtol=1e-12, atol=0), edge, values)
        return grid

    def marginals(
        self, hyper: ArrayLike, log10_mass: np.ndarray, distance_mpc: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The density per dex of chirp mass, and the density per Mpc, for a vector or rows of hyperparameters."""
        masses, by_mass = self._marginal_rules["chirp_mass"]
        distances, by_distance = self._marginal_rules["distance_mpc"]
        ratios, by_ratio = self._marginal_rules["mass_ratio"]
        along_mass = self._grid(10 ** np.asarray(log10_mass), distances, ratios)
        along_distance = self._grid(masses, np.asarray(distance_mpc), ratios)
        in_mass, in_distance, shape = [], [], (*np.shape(hyper)[:-1], -1)
        for row in self._rows(hyper):
            in_mass.append(np.exp(self.log_source_density(along_mass, row)) @ by_ratio @ by_distance)
            in_distance.append(by_mass @ (np.exp(self.log_source_density(along_distance, row)) @ by_ratio))
        return np.reshape(in_mass, shape), np.reshape(in_distance, shape)

    @cached_property
    def _marginal_rules(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        sizes = {"chirp_mass": 24, "distance_mpc": 12, "mass_ratio": 5}
        return {name: self.quadrature(name, nodes) for name, nodes in sizes.items()}
