"""Lets compiled code call a population's methods, whether they are compiled or not."""

import ctypes
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numba.core.errors import NumbaError
from numba.extending import is_jitted

from ptarate.base.errors import InputError
from ptarate.base.intrinsics import address_of
from ptarate.base.named import Named, pack
from ptarate.model.populations.interface import Population
from ptarate.model.populations.kernels import DERIVE, LOG_DENSITY, SIGNATURES


class PopulationAdapter:
    """Holds the address of each compiled method, and a callback that reaches those in plain Python."""

    def __init__(self, population: Population) -> None:
        self._population = population
        self._rng: np.random.Generator | None = None
        self._failure: BaseException | None = None
        self._function = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(self._answer)
        self._names = tuple(population.priors)
        self._hyper_type = pack(dict.fromkeys(self._names, 0.0))[1]
        constants = population.constants()
        if isinstance(constants, Mapping) or not np.size(constants):
            entries = {name: ends for name, ends in population.domain if ends and name != "cos_inclination"}
            entries |= constants if isinstance(constants, Mapping) else {}
            self.constants, self._domain_type = pack(entries)
            self._domain: Any = Named.view_of(self.constants, entries)
        else:
            self._domain = self.constants = np.array(constants, dtype=float).ravel()
            self._domain_type = SIGNATURES["derive"].args[-1]
        self.exchange = np.zeros(3 + len(population.priors))
        self.callback = int(ctypes.cast(self._function, ctypes.c_void_p).value or 0)
        derive, log_density, sample = map(self._address, SIGNATURES)
        self.methods = (derive, log_density, sample)

    def _address(self, name: str) -> int:
        method = getattr(self._population, name)
        if not is_jitted(method):
            return 0
        plain = SIGNATURES[name]
        try:
            return address_of(
                method, plain.return_type(*plain.args[:-2], self._hyper_type, self._domain_type)
            )
        except (NumbaError, TypeError) as error:
            with suppress(NumbaError, TypeError):  # a method that uses positions may need plain arrays
                return address_of(method, plain)
            owner = type(self._population).__name__
            raise InputError(f"population.model: numba cannot compile {owner}.{name}: {error}") from error

    def _answer(self, method: int) -> int:
        population, exchange = self._population, self.exchange
        hyper = Named.view_of(exchange[3:].copy(), zip(self._names, exchange[3:], strict=True))
        try:
            if method == LOG_DENSITY:
                mass, distance, ratio = exchange[:3].tolist()
                exchange[0] = population.log_density(mass, distance, ratio, hyper, self._domain)
            elif method == DERIVE:
                exchange[0], exchange[1], exchange[2] = population.derive(hyper, self._domain)
            else:
                assert self._rng is not None
                exchange[0], exchange[1], exchange[2] = population.sample(self._rng, hyper, self._domain)
        except BaseException as error:  # It cannot cross compiled code, so `calling` raises it afterwards.
            self._failure = error
            return 0
        return 1

    @contextmanager
    def calling(self, rng: np.random.Generator | None = None) -> Iterator[None]:
        """Wrap each call of compiled code that may reach the population, with the generator that it is given."""
        self._rng, self._failure = rng, None
        try:
            yield
        except RuntimeError:
            if self._failure is None:
                raise
            raise self._failure from None
