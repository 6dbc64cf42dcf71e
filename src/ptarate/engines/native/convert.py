"""Between the engine's arrays and everyone else's."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from ptarate.base.lanes import LANES
from ptarate.engines.draws import Draws
from ptarate.engines.interface import Problem
from ptarate.engines.native.moves import Move
from ptarate.engines.native.proposals import learn
from ptarate.engines.native.state import HEAD, NO_PIVOT, PEAK, Chain, Proposals, States
from ptarate.likelihood.layout import BURST, FOLDED, STRAIN_UNIT
from ptarate.model.catalog import GLITCH, ORIENTATION, SOURCE, with_fields
from ptarate.model.constants import DAY_S
from ptarate.model.spectra.adapter import SpectrumAdapter

_SHARED = ("t0_mjd", "cos_theta", "phi", "chirp_mass", "distance_mpc", "mass_ratio", *ORIENTATION)


def new_chain(
    problem: Problem,
    rng: np.random.Generator,
    peaks: np.ndarray | None = None,
    proposals: Proposals | None = None,
) -> Chain:
    """A chain with no state yet: `state.load` gives it one."""
    model, domain = problem.model, problem.model.domain
    most, size, room = model.max_sources, len(model.names), problem.glitches.most
    loudest = model.signal.strain(domain.chirp_mass[1], domain.distance_mpc[0], domain.mass_ratio[0], 0)
    pivot, pivot_slope = (model.background.tied and model.pivot) or (NO_PIVOT, 1.0)
    ramps, amplitudes = np.zeros(room + most + 1, BURST), max(2 * most + room + 1, LANES)
    return Chain(
        like=problem.fast.for_sampling.workspace(most + room + 2 + (not model.signal.is_ramp)),
        prior=model.prior,
        rng=rng,
        head=np.zeros(1, HEAD),
        hyper=np.zeros(size),
        trial_hyper=np.zeros(size),
        bursts=np.zeros(most, BURST),
        trial=ramps[room:],
        holds_ramps=model.signal.is_ramp,
        glitch_prior=problem.glitches,
        glitches=np.zeros(room, BURST),
        trial_glitches=np.zeros(1, np.int64),
        ramps=ramps,
        spectrum=spectrum_adapter(problem).compiled,
        spectrum_values=np.zeros(len(model.background.names)),
        trial_spectrum=np.zeros(len(model.background.names)),
        members=np.zeros(amplitudes, np.int64),
        factor=np.zeros((amplitudes, amplitudes)),
        centre=np.zeros(amplitudes),
        offsets=np.zeros(amplitudes),
        ridge=float((loudest / STRAIN_UNIT) ** -2),
        tied=model.background.tied,
        pivot=pivot,
        pivot_slope=pivot_slope,
        peaks=np.zeros(0, PEAK) if peaks is None else peaks,
        proposals=proposals or learn(problem),
        addresses=np.zeros(len(Move), np.int64),
    )


_adapters: WeakKeyDictionary[Problem, SpectrumAdapter] = WeakKeyDictionary()


def spectrum_adapter(problem: Problem) -> SpectrumAdapter:
    """It lives as long as the problem, since compiled code holds its callback's address."""
    if problem not in _adapters:
        _adapters[problem] = SpectrumAdapter(problem.model.background, problem.fast.data.span_days * DAY_S)
    return _adapters[problem]


def empty_states(problem: Problem, rows: int, earth: bool) -> States:
    """Room for so many states; with `earth`, for their Earth terms too."""
    model, pulsars = problem.model, len(problem.pulsars)
    blocks = -(-pulsars // LANES) * (earth and problem.fast.for_sampling.kind == FOLDED)
    return States(
        head=np.zeros(rows, HEAD),
        hyper=np.zeros((rows, len(model.names))),
        bursts=np.zeros((rows, model.max_sources), BURST),
        red=np.zeros((rows, pulsars * bool(model.noise.red_noise.sampled), 2)),
        earth=np.zeros((rows, blocks, 2 * model.background.modes * bool(blocks), LANES)),
        spectrum=np.zeros((rows, len(model.background.names))),
        glitches=np.zeros((rows, problem.glitches.most), BURST),
    )


def to_states(
    problem: Problem,
    hyper: np.ndarray,
    catalogs: np.ndarray,
    counts: np.ndarray,
    efac: np.ndarray,
    red_noise: np.ndarray | None = None,
    spectrum: np.ndarray | None = None,
    glitches: np.ndarray | None = None,
) -> States:
    """Rows of states, in the form of `Draws`, with no Earth term. A catalog has `max_sources` entries."""
    states = empty_states(problem, len(hyper), earth=True)
    head, bursts, catalogs = states.head, states.bursts, with_fields(catalogs)
    states.hyper[:] = hyper
    head["count"], head["efac"] = counts, efac
    head["rate"], head["log10_A"], head["log_norm"] = problem.model.derive(hyper).T
    if red_noise is not None:
        states.red[:] = red_noise
    if spectrum is not None:
        states.spectrum[:] = spectrum
    head["log10_A"] = problem.model.background.log10_A(head["log10_A"], states.spectrum)
    if glitches is not None:
        glitches = np.take_along_axis(glitches, np.argsort(glitches["slope"] != 0, kind="stable"), -1)
        head["glitches"], own = np.count_nonzero(glitches["slope"], axis=-1), states.glitches
        own["glitch_of"], own["t0_mjd"] = glitches["pulsar"] + 1, glitches["t0_mjd"]
        own["plus"] = glitches["slope"] / STRAIN_UNIT
    for name in _SHARED:
        bursts[name] = catalogs[name]
    amplitudes = problem.model.signal.amplitude(catalogs) / STRAIN_UNIT * np.exp(2j * catalogs["psi"])
    bursts["plus"], bursts["cross"] = amplitudes.real, amplitudes.imag
    bursts["strain_per_mass"] = catalogs["strain"] / STRAIN_UNIT / catalogs["chirp_mass"]
    bursts["log_density"] = problem.model.log_source_density(catalogs, hyper) + head["log_norm"][:, None]
    return states


def from_prior(problem: Problem, rng: np.random.Generator) -> States:
    """Where a chain starts: a draw of the prior, without glitches."""
    model, red = problem.model, problem.model.noise.red_noise
    hyper = model.draw_hyper(rng)[None]
    count = model.count
    if count == "free":
        count = int(
            rng.choice(model.max_sources + 1, p=np.exp(model.log_count_prior(model.derive(hyper)[0, 0])))
        )
    catalogs = model.draw_sources(rng, hyper, model.max_sources)
    efac, spectrum = rng.uniform(*model.efac, 1), model.background.priors.draw(rng, 1)
    states = to_states(problem, hyper, catalogs, np.array([count]), efac, spectrum=spectrum)
    low, high = np.transpose([red.log10_A, red.gamma])
    states.red[:] = rng.uniform(low, high, states.red.shape)
    return states


def to_draws(problem: Problem, chains: Sequence[States]) -> Draws:
    """Each catalog comes in order of epoch."""
    head, hyper, bursts, red, _, spectrum, ramps = (np.array(arrays) for arrays in zip(*chains, strict=True))
    absent = np.arange(bursts.shape[-1]) >= head["count"][..., None]
    bursts = np.take_along_axis(
        bursts, np.argsort(np.where(absent, np.inf, bursts["t0_mjd"]), kind="stable"), -1
    )
    catalogs = np.zeros(bursts.shape, SOURCE)
    for name in _SHARED:
        catalogs[name] = bursts[name]
    catalogs["psi"] = np.arctan2(bursts["cross"], bursts["plus"]) / 2 % np.pi
    catalogs["strain"] = np.hypot(bursts["plus"], bursts["cross"]) * STRAIN_UNIT
    if not (signal := problem.model.signal).is_ramp:  # whose amplitude is not its memory's step
        present = np.arange(bursts.shape[-1]) < head["count"][..., None]
        names = ("chirp_mass", "distance_mpc", "mass_ratio", "cos_inclination")
        catalogs["strain"][present] = signal.strain(*(catalogs[name][present] for name in names))
    glitches = np.zeros(ramps.shape, GLITCH)
    present = np.arange(ramps.shape[-1])[::-1] < head["glitches"][..., None]
    glitches["pulsar"], glitches["t0_mjd"] = (ramps["glitch_of"] - 1) * present, ramps["t0_mjd"] * present
    glitches["slope"] = np.where(present, ramps["plus"] * STRAIN_UNIT, 0)
    optional = (values if values.shape[2] else None for values in (red, spectrum, glitches))
    return Draws(hyper, catalogs, head["count"], head["efac"], *optional)
