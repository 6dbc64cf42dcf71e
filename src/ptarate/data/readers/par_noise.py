"""A par file's noise parameters, as a noise dictionary.

A parameter with no counterpart goes in under a key of its own. Release noise then refuses it by name, while
white noise and `noise.path` still work.
"""

import re
from typing import Any

import numpy as np
from pint.models.parameter import maskParameter

from ptarate.model.constants import YEAR_S

_MASKED = {
    **dict.fromkeys(("EFAC", "T2EFAC", "TNEF"), "efac"),
    **dict.fromkeys(("EQUAD", "T2EQUAD"), "log10_t2equad"),
    **dict.fromkeys(("ECORR", "TNECORR"), "log10_ecorr"),
    "TNEQ": "log10_tnequad",
}
_MASKED_LINE = re.compile(rf"^[ \t]*({'|'.join(_MASKED)})[ \t]+(.+)", re.IGNORECASE | re.MULTILINE)
_PLAIN = {
    "TNREDAMP": "red_noise_log10_A",
    "TNREDGAM": "red_noise_gamma",
    "TNREDC": "red_components",
    "TNDMAMP": "dm_gp_log10_A",
    "TNDMGAM": "dm_gp_gamma",
    "TNDMC": "dm_gp_components",
    "TNCHROMAMP": "chrom_gp_log10_A",
    "TNCHROMGAM": "chrom_gp_gamma",
    "TNCHROMIDX": "chrom_gp_idx",
    "TNCHROMC": "chrom_components",
}
_NOISE_LINE = re.compile(r"^[ \t]*(TN\w+|TDSW\w+)[ \t]+(\S+)", re.IGNORECASE | re.MULTILINE)


def noise_dictionary(name: str, par_text: str, model: Any, toas: Any, backends: np.ndarray) -> dict[str, Any]:
    """Empty if the par file holds no noise parameters."""
    terms = _white(par_text, toas, backends) | _processes(par_text, model)
    if not terms:
        return {}
    # In a par file, a backend without an EFAC has its errors as they stand.
    efacs = {_term(backend, "efac"): 1.0 for backend in np.unique(backends)}
    return {f"{name}_{term}": value for term, value in (efacs | terms).items()}


def _term(backend: str, term: str) -> str:
    return f"{backend}_{term}" if backend else term


def _white(par_text: str, toas: Any, backends: np.ndarray) -> dict[str, float]:
    """From the text, because PINT's model turns each TNEQ into an EQUAD, which may overwrite another."""
    terms: dict[str, float] = {}
    for name, rest in _MASKED_LINE.findall(par_text):
        mask = maskParameter(name="MASK", units="", convert_tcb2tdb=False)
        mask.from_parfile_line(f"MASK {rest}")
        term, value = _MASKED[name.upper()], float(mask.value)
        if term in ("log10_t2equad", "log10_ecorr"):  # given in µs
            if value == 0:
                continue
            value = float(np.log10(abs(value) * 1e-6))
        rows = mask.select_toa_mask(toas)
        covered = np.unique(backends[rows])
        keys = [_term(backend, term) for backend in covered]
        whole = np.isin(backends, covered).sum() == len(rows) and (
            "" not in covered or len(rows) == len(toas)
        )
        if whole and (term != "log10_ecorr" or len(covered) <= 1) and not terms.keys() & keys:
            terms |= dict.fromkeys(keys, value)
        else:
            terms[f"par file {name} {' '.join(rest.split())} (not one value for each backend)"] = value
    return terms


def _processes(par_text: str, model: Any) -> dict[str, Any]:
    """From the text, because PINT passes over the TempoNest parameters that it does not know."""
    terms: dict[str, Any] = {}
    for key, value in _NOISE_LINE.findall(par_text):
        if key.upper() in _PLAIN:
            terms[_PLAIN[key.upper()]] = float(value.upper().replace("D", "E"))
        elif key.upper() not in _MASKED and not key.upper().startswith("TNSUBTRACT"):
            terms[f"par file {key}"] = value
    if "red_noise_log10_A" not in terms and "RNAMP" in model.params and model.RNAMP.value:
        # Tempo's amplitude is in µs √yr, of a spectrum without the factor 1/(12π²).
        terms["red_noise_log10_A"] = float(np.log10(model.RNAMP.value * 1e-6 * np.sqrt(12) * np.pi / YEAR_S))
        terms["red_noise_gamma"] = -float(model.RNIDX.value)
    return terms
