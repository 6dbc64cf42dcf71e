"""pta_replicator as the simulator: it moves the TOAs of par and tim pulsars, and PINT gives the residuals."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np

from ptarate.base.errors import InputError
from ptarate.base.streams import Stage, stream
from ptarate.config.schema import ArraySettings, NoiseSettings
from ptarate.data.array import Array
from ptarate.model.fourier import BACKGROUND_GAMMA
from ptarate.simulation.realization import Realization
from ptarate.simulation.truth import Truth


def for_replicator(settings: ArraySettings) -> ArraySettings:
    """pta_replicator moves PINT's TOAs, so PINT must read the array too."""
    if settings.timing == "tempo2":
        raise InputError("simulator: pta_replicator works through PINT. Remove array.timing: tempo2.")
    return settings.model_copy(update={"timing": "pint"})


class Replicator:
    """White noise, a stationary background and bursts, in the pulsars of `array.path`."""

    def __init__(self, array: Array, settings: ArraySettings, noise: NoiseSettings, seed: int) -> None:
        """This only checks the settings; the pulsars are loaded on first use."""
        from ptarate.data.readers.beside import auxiliary_files
        from ptarate.data.readers.partim import choose_pairs, find_pulsars

        found = {each.name: each for each in find_pulsars(settings.path)} if settings.path else {}
        if any(pulsar.name not in found for pulsar in array.pulsars):
            raise InputError(
                "simulator: pta_replicator needs array.path to be a folder of par and tim files."
            )
        if noise.model != "white":
            raise InputError("simulator: pta_replicator injects white noise only. Set noise.model: white.")
        if find_spec("pta_replicator") is None:
            raise InputError(
                "simulator: pta_replicator is not installed, and is not on PyPI. Get it from "
                "https://github.com/bencebecsy/pta_replicator, with enterprise, which it needs; "
                "or choose simulator: native."
            )
        if find_spec("enterprise") is None:
            raise InputError(
                "simulator: pta_replicator needs enterprise. Install it with: pip install 'ptarate[enterprise]'"
            )
        self._seed, self._array = seed, array
        self._pairs = choose_pairs([found[pulsar.name] for pulsar in array.pulsars], settings.par)
        self._auxiliary = auxiliary_files(self._pairs[0].home, settings.clocks)

    def simulate(self, truth: Truth, realization: int) -> Realization:
        from ptarate.data.readers.pint_timing import barycentric_toas_s, residuals_s

        with self.injected(truth, realization) as pulsars:
            orders = (np.argsort(barycentric_toas_s(p.model, p.toas), kind="stable") for p in self._loaded)
            pairs = zip(pulsars, orders, strict=True)
            return Realization(tuple(residuals_s(p.model, p.toas)[order] for p, order in pairs), truth)

    @contextmanager
    def injected(self, truth: Truth, realization: int) -> Iterator[list[Any]]:
        """pta_replicator's pulsars, holding this truth. PINT stays offline while they are in use."""
        from ptarate.data.readers.pint_offline import offline_pint

        with offline_pint(self._auxiliary.clocks), _global_random_state_kept():
            from pta_replicator.deterministic import add_gw_memory
            from pta_replicator.red_noise import add_gwb
            from pta_replicator.white_noise import add_measurement_noise

            pulsars = deepcopy(self._ideal)
            seeds = stream(self._seed, Stage.NOISE, realization).integers(2**32, size=len(pulsars))
            for pulsar, seed in zip(pulsars, seeds, strict=True):
                self._use_ephemeris(pulsar)
                add_measurement_noise(pulsar, efac=truth.efac, seed=seed)
                for i, source in enumerate(truth.catalog):
                    angles = np.arccos(source["cos_theta"]), source["phi"], source["psi"]
                    add_gw_memory(pulsar, source["strain"], *angles, source["t0_mjd"], f"burst_{i}")
            if "log10_A" in truth.derived:
                seed = stream(self._seed, Stage.BACKGROUND, realization).integers(2**32)
                add_gwb(pulsars, truth.derived["log10_A"], BACKGROUND_GAMMA, seed=seed)
            yield pulsars

    def _use_ephemeris(self, pulsar: Any) -> None:
        from ptarate.data.readers.pint_offline import local_ephemeris

        local_ephemeris(pulsar.ephem, self._auxiliary.ephemeris(pulsar.ephem, ".bsp"))

    @cached_property
    def _loaded(self) -> list[Any]:
        """Not through its `load_pulsar`, which needs the network, and misplaces ecliptic pulsars named B."""
        from pta_replicator.simulate import SimulatedPulsar

        from ptarate.data.readers.pint_timing import load
        from ptarate.data.readers.timed import read_pair

        pulsars = []
        for pair, pulsar in zip(self._pairs, self._array.pulsars, strict=True):
            model, toas = load(*read_pair(pair), self._auxiliary)
            x, y, z = pulsar.position
            place = {"RAJ": np.degrees(np.arctan2(y, x)) % 360 / 15, "DECJ": np.degrees(np.arcsin(z))}
            pulsars.append(SimulatedPulsar(toas.ephem, model, toas, name=pair.name, loc=place))
        if len(ephemerides := {pulsar.ephem for pulsar in pulsars}) > 1:
            raise InputError(
                f"The par files use {' and '.join(sorted(ephemerides))}, but pta_replicator needs one EPHEM."
            )
        return pulsars

    @cached_property
    def _ideal(self) -> list[Any]:
        from pta_replicator.simulate import make_ideal

        pulsars = deepcopy(self._loaded)
        for pulsar in pulsars:
            self._use_ephemeris(pulsar)
            make_ideal(pulsar)
            # Numbered pulses keep a delay of more than half a turn from wrapping around.
            pulsar.toas.compute_pulse_numbers(pulsar.model)
        return pulsars


@contextmanager
def _global_random_state_kept() -> Iterator[None]:
    """pta_replicator seeds numpy's global generator, which the caller may be using."""
    state = np.random.get_state()  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002
