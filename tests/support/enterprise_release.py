"""A release's noise model built from enterprise's own signals, straight from the files' dictionaries.

It shares no code with `ptarate.data` or the likelihoods, so it can judge them.
"""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from enterprise.pulsar import FeatherPulsar
from enterprise.signals import (
    deterministic_signals,
    gp_bases,
    gp_signals,
    parameter,
    selections,
    signal_base,
    utils,
    white_signals,
)

from ptarate.likelihood.interface import Points

_ABSENT_LOG10_H = -99.0


@parameter.function
def _dip(toas, freqs, log10_Amp=-7.0, log10_tau=1.0, t0=57000.0, index=1.0):
    after = np.maximum(toas - t0 * 86400, 0)
    return -(10**log10_Amp) * (after > 0) * np.exp(-after / (10**log10_tau * 86400)) * (1400 / freqs) ** index


def _load(path: Path) -> FeatherPulsar:
    pulsar = FeatherPulsar.read_feather(str(path))
    if pulsar.name.startswith("B"):
        pulsar.pos = pulsar.pos_t.mean(axis=0) / np.linalg.norm(pulsar.pos_t.mean(axis=0))
    pulsar.Mmat = pulsar.Mmat / np.linalg.norm(pulsar.Mmat, axis=0)
    return pulsar


def _free():
    return parameter.Uniform(-1e9, 1e9)


def _own_noise(pulsar: FeatherPulsar, span_s: float, sampled_red: bool):
    given = {key.removeprefix(pulsar.name): value for key, value in pulsar.noisedict.items()}
    by_backend = selections.Selection(selections.by_backend)
    fixed = parameter.Constant

    def power_law(prefix):
        return utils.powerlaw(log10_A=given[f"_{prefix}_log10_A"], gamma=given[f"_{prefix}_gamma"])

    model = gp_signals.MarginalizingTimingModel(use_svd=True)
    model += white_signals.MeasurementNoise(efac=fixed(), log10_t2equad=fixed(), selection=by_backend)
    if any(key.endswith("_log10_ecorr") for key in given):
        model += white_signals.EcorrKernelNoise(
            log10_ecorr=fixed(), selection=by_backend, method="sherman-morrison"
        )
    if "_dm_gp_gamma" in given:
        basis = gp_bases.createfourierdesignmatrix_dm_tn(nmodes=given["_dm_gp_components"])
        model += gp_signals.BasisGP(power_law("dm_gp"), basis, name="dm_gp")
    if "_cn_4.0_gp_gamma" in given:
        basis = gp_bases.createfourierdesignmatrix_chromatic(nmodes=given["_chrom_components"], idx=4)
        model += gp_signals.BasisGP(power_law("cn_4.0_gp"), basis, name="chromatic")
    for key in given:
        if match := re.fullmatch(r"(_expd-1\.0_.*_)t0", key):
            values = {name: given[match[1] + name] for name in ("log10_Amp", "log10_tau", "t0")}
            model += deterministic_signals.Deterministic(_dip(**values), name="dip")

    red = next((prefix for prefix in ("rn", "red_noise") if f"_{prefix}_gamma" in given), None)
    if red or sampled_red:
        spectrum = utils.powerlaw(log10_A=_free(), gamma=_free()) if sampled_red else power_law(red)
        modes = (red and given.get("_red_components")) or 30
        model += gp_signals.FourierBasisGP(spectrum, components=modes, Tspan=span_s, name="red")
    return model


class ReleaseOracle:
    """ln L at EFAC = 1, with `modes` of a Hellings-Downs background and up to `max_sources` bursts."""

    def __init__(
        self, files: Sequence[Path], modes: int = 0, max_sources: int = 0, sampled_red: bool = False
    ) -> None:
        self._pulsars = sorted(map(_load, files), key=lambda pulsar: pulsar.name)
        self._max_sources = max_sources
        span_s = max(p.toas.max() for p in self._pulsars) - min(p.toas.min() for p in self._pulsars)
        common = []
        if modes:
            spectrum = utils.powerlaw(log10_A=_free()("gw_log10_A"), gamma=13 / 3)
            common.append(
                gp_signals.FourierBasisCommonGP(
                    spectrum, utils.hd_orf(), components=modes, Tspan=span_s, name="gw"
                )
            )
        for i in range(max_sources):
            free = {
                name: _free()(f"{name}_{i}") for name in ("log10_h", "cos_gwtheta", "gwphi", "gwpol", "t0")
            }
            common.append(deterministic_signals.Deterministic(utils.bwm_delay(**free), name=f"burst_{i}"))
        models = [sum(common, _own_noise(p, span_s, sampled_red))(p) for p in self._pulsars]
        self._pta = signal_base.PTA(models)
        self._pta.set_default_params(
            {key: value for p in self._pulsars for key, value in p.noisedict.items()}
        )

    def log_likelihood(self, points: Points) -> np.ndarray:
        assert np.all(points.efac == 1)
        return np.array(
            [self._pta.get_lnlikelihood(self._values(points, i)) for i in range(len(points.counts))]
        )

    def _values(self, points: Points, i: int) -> dict[str, float]:
        values = {"gw_log10_A": points.log10_A[i]}
        for j in range(self._max_sources):
            source = points.catalogs[i, j]
            values |= {
                f"log10_h_{j}": np.log10(source["strain"]) if j < points.counts[i] else _ABSENT_LOG10_H,
                f"cos_gwtheta_{j}": source["cos_theta"],
                f"gwphi_{j}": source["phi"],
                f"gwpol_{j}": source["psi"],
                f"t0_{j}": source["t0_mjd"],
            }
        if points.red_noise is not None:
            for pulsar, (log10_A, gamma) in zip(self._pulsars, points.red_noise[i], strict=True):
                values |= {f"{pulsar.name}_red_log10_A": log10_A, f"{pulsar.name}_red_gamma": gamma}
        return {name: float(value) for name, value in values.items()}
