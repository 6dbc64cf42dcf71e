"""Lets compiled code call a spectrum's method, whether that is compiled or not."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
from numba import from_dtype, types
from numba.core.errors import NumbaError
from numba.extending import is_jitted

from ptarate.base.errors import InputError
from ptarate.base.intrinsics import address_of
from ptarate.model.background import REFERENCE_LOG10_A, Background
from ptarate.model.spectra.kernels import ALL_MODES, NO_AMPLITUDE, CompiledSpectrum


class SpectrumAdapter:
    """`compiled` is for kernels, which are to be called inside `calling`."""

    def __init__(self, background: Background, span_s: float) -> None:
        self._spectrum = background.spectrum
        self._failure: BaseException | None = None
        self._function = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(self._answer)
        fields, names = list(self._spectrum.priors), background.names
        start = (
            background.parameters(REFERENCE_LOG10_A, background.priors.bounds[:, 0])
            if background.present
            else {}
        )
        parameters = np.zeros((background.modes, len(fields)))
        for name, values in start.items():
            parameters[:, fields.index(name)] = values
        record = np.dtype([(name, np.float64) for name in fields], align=True)
        origins = [background.origins[name] for name in names]
        self.compiled = CompiledSpectrum(
            variance=self._address(record) if background.shape_is_free else 0,
            callback=int(ctypes.cast(self._function, ctypes.c_void_p).value or 0),
            priors=background.priors.compiled,
            amplitude=names.index("log10_A") if "log10_A" in names else NO_AMPLITUDE,
            column=np.array([fields.index(field) for field, _ in origins], np.int64),
            mode=np.array([ALL_MODES if mode is None else mode for _, mode in origins], np.int64),
            parameters=parameters,
            frequency_hz=np.arange(1, background.modes + 1) / span_s,
            span_s=float(span_s),
            answer=np.zeros(background.modes),
        )

    def _address(self, record: np.dtype) -> int:
        method = self._spectrum.variance
        if not is_jitted(method):
            return 0
        try:
            return address_of(method, types.float64(types.float64, types.float64, from_dtype(record)))
        except (NumbaError, TypeError) as error:
            owner = type(self._spectrum).__name__
            raise InputError(
                f"background.spectrum: numba cannot compile {owner}.variance: {error}"
            ) from error

    def _answer(self, _: int) -> int:
        compiled, spectrum = self.compiled, self._spectrum
        columns = dict(zip(spectrum.priors, compiled.parameters.T, strict=True))
        values = {
            name: column if name in spectrum.per_mode else column[0] for name, column in columns.items()
        }
        try:
            compiled.answer[:] = spectrum.variance(
                compiled.frequency_hz, compiled.span_s, SimpleNamespace(**values)
            )
        except BaseException as error:  # It cannot cross compiled code, so `calling` raises it afterwards.
            self._failure = error
            return 0
        return 1

    @contextmanager
    def calling(self) -> Iterator[None]:
        try:
            yield
        except RuntimeError:
            if self._failure is None:
                raise
            raise self._failure from None
