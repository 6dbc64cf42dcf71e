"""The same likelihood, assembled from enterprise's own signals. It shares no algebra with the fast one."""

from __future__ import annotations

from importlib.util import find_spec
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from ptarate.base.errors import InputError
from ptarate.model.fourier import BACKGROUND_GAMMA

if TYPE_CHECKING:
    from ptarate.data.array import Array, Pulsar
    from ptarate.data.noise.terms import PulsarNoise
    from ptarate.likelihood.interface import Points
    from ptarate.model.background import Background

_BURST_FIELDS = ("strain", "cos_theta", "phi", "psi", "t0_mjd")


def require_enterprise() -> None:
    """Raise InputError unless the extra is installed. Nothing is imported, which would take a second."""
    missing = [name for name in ("enterprise", "sksparse", "six") if find_spec(name) is None]
    if missing:
        raise InputError(
            f"sampler.likelihood is enterprise, but {', '.join(missing)} cannot be imported. Install the "
            'extra with: pip install "ptarate[enterprise]" (it compiles against SuiteSparse; on Debian, '
            "first: apt install libsuitesparse-dev). Or set sampler.likelihood to fast: the values are equal."
        )


class EnterpriseLikelihood:
    """ln L from an enterprise `PTA`, one point at a time.

    EFAC scales each TOA's own standard deviation, and neither ECORR nor any process. A point's `red_noise`
    replaces the values of the noise terms; a pulsar with no red noise of its own then ignores its row.
    """

    def __init__(
        self, background: Background, array: Array, noise: tuple[PulsarNoise, ...], spectrum: Any = None
    ) -> None:
        """`spectrum` is one of enterprise's, in place of the power law with γ = 13/3."""
        require_enterprise()
        from enterprise.signals import signal_base

        self._noise = {pulsar.name: terms for pulsar, terms in zip(array.pulsars, noise, strict=True)}
        shared = _shared_signals(background.modes, array.span_s, spectrum)
        models = []
        for pulsar, terms in zip(array.pulsars, noise, strict=True):
            model = shared
            for signal in _own_signals(terms, array.span_s):
                model = model + signal
            models.append(model(as_enterprise_pulsar(pulsar, terms)))
        self.pta = signal_base.PTA(models, lnlikelihood=signal_base.LogLikelihoodDenseCholesky)

    def log_likelihood(self, points: Points) -> np.ndarray:
        rows = range(len(points.counts))
        return np.array([self.pta.get_lnlikelihood(self.parameters(points, row)) for row in rows], float)

    def parameters(self, points: Points, row: int) -> dict[str, Any]:
        """One point, under the names that `pta` has for it."""
        catalog = points.catalogs[row, : points.counts[row]]
        parameters = {
            "efac": float(points.efac[row]),
            "log10_A": float(points.log10_A[row]),
            "bursts": np.column_stack([catalog[name] for name in _BURST_FIELDS]).ravel(),
        }
        for index, (name, terms) in enumerate(self._noise.items()):
            if terms.red is not None:
                fixed = terms.red.log10_A, terms.red.gamma
                values = fixed if points.red_noise is None else points.red_noise[row, index]
                parameters[f"{name}_red_noise_log10_A"], parameters[f"{name}_red_noise_gamma"] = values
        return parameters


def as_enterprise_pulsar(pulsar: Pulsar, terms: PulsarNoise) -> SimpleNamespace:
    return SimpleNamespace(
        name=pulsar.name,
        pos=pulsar.position,
        toas=pulsar.toas_s,
        toaerrs=np.sqrt(terms.variance_s2),
        residuals=pulsar.residuals_s - terms.delay_s,
        Mmat=_full_rank(pulsar.design),
    )


def _full_rank(design: np.ndarray) -> np.ndarray:
    """A basis of the design's columns: enterprise would marginalize a redundant one as a random direction."""
    from scipy.linalg import orth

    norms = np.linalg.norm(design, axis=0)
    return orth(design[:, norms > 0] / norms[norms > 0])


def _free(name: str) -> Any:
    """A parameter of the whole array. enterprise wants a prior for it, which the likelihood never reads."""
    from enterprise.signals import parameter

    return parameter.Uniform(0, 1)(name)


def _shared_signals(modes: int, span_s: float, spectrum: Any) -> Any:
    """White noise, the timing model, the catalog and, unless `modes` is 0, the background."""
    from enterprise.signals import deterministic_signals, gp_signals, parameter, utils, white_signals

    # One signal for the whole catalog, so that absent sources cost nothing.
    def catalog_delay(toas: np.ndarray, pos: np.ndarray, bursts: Any = ()) -> np.ndarray:
        delay = np.zeros(len(toas))
        for strain, cos_theta, phi, psi, t0_mjd in np.reshape(bursts, (-1, len(_BURST_FIELDS))):
            delay += strain * utils.bwm_delay(toas, pos, 0.0, cos_theta, phi, psi, t0_mjd)
        return delay

    # The marginalizing form keeps the timing model out of the background's large matrix.
    timing_model = gp_signals.MarginalizingTimingModel() if modes else gp_signals.TimingModel()
    signals = (
        timing_model
        + white_signals.MeasurementNoise(efac=_free("efac"))
        + deterministic_signals.Deterministic(
            parameter.Function(catalog_delay, bursts=_free("bursts")), name="memory"
        )
    )
    if not modes:
        return signals
    spectrum = spectrum or utils.powerlaw(log10_A=_free("log10_A"), gamma=BACKGROUND_GAMMA)
    return signals + gp_signals.FourierBasisCommonGP(
        spectrum, utils.hd_orf(), components=modes, Tspan=span_s, name="background"
    )


def _own_signals(terms: PulsarNoise, span_s: float) -> list[Any]:
    """One pulsar's ECORR, fixed chromatic processes and red noise."""
    from enterprise.signals import gp_signals, parameter, utils

    signals = [_ecorr(terms)] if len(terms.ecorr_s) else []
    fixed = terms.basis_s
    if terms.overlapping is not None:
        fixed = np.hstack([fixed, terms.overlapping.toarray()])
    if fixed.shape[1]:
        basis = parameter.Function(lambda toas: (fixed, np.ones(fixed.shape[1])))
        unit_variances = parameter.Function(lambda weights: weights)
        signals.append(gp_signals.BasisGP(unit_variances, basis, combine=False, name="chromatic"))
    if terms.red is not None:
        spectrum = utils.powerlaw(log10_A=parameter.Uniform(0, 1), gamma=parameter.Uniform(0, 1))
        signals.append(
            gp_signals.FourierBasisGP(spectrum, components=terms.red.modes, Tspan=span_s, name="red_noise")
        )
    return signals


def _ecorr(terms: PulsarNoise) -> type:
    """enterprise's Sherman-Morrison kernel on the epochs that the noise terms give."""
    from enterprise.signals import signal_base

    members = [np.flatnonzero(terms.epoch == epoch) for epoch in range(len(terms.ecorr_s))]

    class Ecorr(signal_base.Signal, metaclass=signal_base.MetaSignal):
        signal_type = "white noise"
        signal_name = signal_id = "ecorr"

        def __init__(self, psr: Any) -> None:
            super().__init__(psr)
            self.name = f"{psr.name}_ecorr"
            self._params: dict[str, Any] = {}
            self.ndiag_params: list[str] = []

        def get_ndiag(self, params: Any) -> Any:
            return signal_base.ShermanMorrison(terms.ecorr_s**2, members)

    return Ecorr
