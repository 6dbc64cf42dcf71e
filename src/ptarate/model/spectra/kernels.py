"""A spectrum as compiled code sees it. One compiled sampler serves every spectrum, which it calls by address."""

from typing import NamedTuple

import numpy as np
from numba import types

from ptarate.base.intrinsics import call_back, caller
from ptarate.base.jit import kernel
from ptarate.model.priors.kernels import CompiledPriors

# numba passes a record as its address, so this one signature reaches records with any names.
_call_variance = caller(types.float64(types.float64, types.float64, types.uintp))
ALL_MODES = NO_AMPLITUDE = -1
LEAST_VARIANCE = 1e-50  # s²; a mode keeps a place in the algebra however little power it has


class CompiledSpectrum(NamedTuple):
    variance: int  # the address of the compiled method, or 0
    callback: int  # reaches one in plain Python, which reads `parameters` and fills `answer`
    priors: CompiledPriors  # of the sampled parameters
    amplitude: int  # which of those is log10 A, or NO_AMPLITUDE
    column: np.ndarray  # for each of them: its place in a row of `parameters`
    mode: np.ndarray  # and its mode, or ALL_MODES
    parameters: np.ndarray  # modes × the spectrum's parameters, with log10 A = −15
    frequency_hz: np.ndarray
    span_s: float
    answer: np.ndarray


@kernel
def set_shape(spectrum: CompiledSpectrum, values: np.ndarray, shape: np.ndarray) -> None:
    """Each mode's variance at log10 A = −15, for these values of the sampled parameters."""
    parameters = spectrum.parameters
    for i in range(len(values)):
        for mode in range(len(shape)):
            if i != spectrum.amplitude and spectrum.mode[i] in (ALL_MODES, mode):
                parameters[mode, spectrum.column[i]] = values[i]
    if not spectrum.variance and call_back(spectrum.callback, 0) != 1:
        raise RuntimeError("the spectrum's method failed")
    for mode in range(len(shape)):
        variance = spectrum.answer[mode]
        if spectrum.variance:
            arguments = spectrum.frequency_hz[mode], spectrum.span_s, parameters[mode].ctypes.data
            variance = _call_variance(spectrum.variance, arguments)
        shape[mode] = variance + LEAST_VARIANCE
