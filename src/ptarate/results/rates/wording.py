"""The `rates` block in words, for the terminal and the report."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ptarate.config.schema import SignalSettings

_ONE_PULSAR_SHARE = 0.7
_UNEXPLAINED_SNR = 5.5  # noise reaches this in fewer than one in a thousand searches of 20,000 trials
UNEXPLAINED_MERGER_SNR = 7.0  # whole mergers have far more shapes; see validation/epta_false_mergers.py
_FORBIDDEN = (
    "The population may all but forbid it, or the chains may have missed it. "
    "Do not quote these limits before you refit with a population that allows louder mergers."
)
_COUNT_FIXED = (
    "The number of mergers is fixed: refit with population.count: free, and a population that allows it."
)
_PULSAR_TERM = (
    "It is about half as large as the fitted Earth term at a chirp mass of 3e9 solar masses, and larger at 1e10. In "
    "real data it acts as unmodelled noise."
)
_CAUSES = {
    "glitch": (
        "a glitch in {} near MJD {:.0f} explains about as much as the bursts do",
        "Model it with noise.glitches, under a prior that reaches its size",
    ),
    "outlier": (
        "one outlying TOA of {} at MJD {:.1f} explains about as much as the bursts do",
        "Check that TOA",
    ),
    "excursion": (
        "the evidence rests on {}, whose residuals stray most near MJD {:.0f}",
        "Look there for a dip, a change of instrument or bad TOAs",
    ),
}


def headline(rates: Mapping[str, Any]) -> list[str]:
    """One sentence for each result."""
    local = rates["local_rate"]
    light, heavy = local["chirp_mass"]
    lines = [
        f"Expected mergers: λ < {_limit(rates['lambda'], '')}",
        f"Local merger rate, for chirp masses from {light:.3g} to {heavy:.3g} solar masses: "
        f"below {_limit(local, ' per Mpc³ per Gyr')}",
    ]
    if (count := rates.get("assumed_count")) is not None:
        lines.append(
            f"The number of mergers was not searched for: population.count assumes {count}. These limits rest on "
            "that, and so do the prior's."
        )
    if rates["bayes_factor"]:
        lines.append(_bayes_factor(rates["bayes_factor"]))
    curve = rates["strain_limit"]["epoch"]
    if limits := [pair for pair in zip(curve["limit"], curve["t0_mjd"], strict=True) if pair[0]]:
        lines.append(
            "Strain of one burst: below {:.2g} at the best epoch, MJD {:.0f} (95%).".format(*min(limits))
        )
    if rates["candidate"]:
        lines.append(_candidate(rates["candidate"]))
    elif (trial := rates.get("loudest_merger")) and trial["snr"] > UNEXPLAINED_MERGER_SNR:
        share = f" {trial['pulsar']} gives {trial['pulsar_share']:.0%} of its gain in ln L."
        lines.append(_unexplained("merger", trial, rates) + share)
    elif (trial := rates["strain_limit"].get("loudest_trial")) and (
        trial.get("median_snr", trial["snr"]) > _UNEXPLAINED_SNR
    ):
        lines.append(_unexplained("burst", trial, rates))
    return lines


def _unexplained(kind: str, trial: Mapping[str, Any], rates: Mapping[str, Any]) -> str:
    return (
        f"Warning: a {kind} near MJD {trial['t0_mjd']:.0f} fits the data with an SNR of {trial['snr']:.1f}, "
        f"but most draws lack it. {_FORBIDDEN if rates['bayes_factor'] else _COUNT_FIXED}"
    )


def _limit(found: Mapping[str, Any], unit: str) -> str:
    remark = ", so the limit is the prior's more than the data's" if found["prior_dominated"] else ""
    return f"{found['limit']:.3g}{unit} (95%). The prior alone gives {found['prior_limit']:.3g}{remark}."


def _bayes_factor(found: Mapping[str, Any]) -> str:
    start, remark = "Bayes factor for at least one merger:", ""
    if (given := found["given_background"]) is not None:
        error = found.get("given_background_error")
        remark = (
            f" The search for bursts alone gives {given:.3g}{'' if error is None else f' ± {error:.2g}'}."
        )
    elif found.get("includes_background"):
        remark = " That includes what the background says of λ; too few draws lack a merger to take it out."
    if found["error"] is None:
        return f"{start} above {found['value']:.2g}, as no draw is without one.{remark}"
    return f"{start} {found['value']:.3g} ± {found['error']:.2g}.{remark}"


def _candidate(found: Mapping[str, Any]) -> str:
    first, total = found["pulsars"][0], sum(pulsar["gain"] for pulsar in found["pulsars"])
    remark = ""
    if first["gain"] > _ONE_PULSAR_SHARE * total and len(found["pulsars"]) > 1:
        remark = " A glitch or a change of instrument in that pulsar could do the same."
    if "phase" in found:
        remark += f" Its chirp mass is {found['chirp_mass']:.2g}, fitted without the pulsar term."
    return (
        "Loudest candidate: MJD {t0_mjd:.0f}, strain {strain:.2g}, SNR {snr:.1f}. ".format_map(found)
        + f"{first['name']} gives {first['gain']:.1f} of its {total:.1f} in ln L.{remark}"
    )


def pulsar_term_notes(signal: "SignalSettings", simulated: bool) -> list[str]:
    """That the fit omits the pulsar term, where that matters."""
    notes = [f"The fit omits the pulsar term. {_PULSAR_TERM}"] * (signal.model == "merger")
    return notes + ["The data were simulated with the pulsar term, which no fit has."] * (
        simulated and signal.pulsar_term
    )


def suspect_warnings(rates: Mapping[str, Any]) -> list[str]:
    """A warning if one pulsar made the detection, and otherwise none."""
    fault = (rates["candidate"] or {}).get("suspect")
    if not fault:
        return []
    finding, remedy = _CAUSES[fault["cause"]]
    finding = finding.format(fault["name"], fault["t0_mjd"])
    return [
        f"Do not report this as a merger: {finding}. {remedy}, or leave the pulsar out with array.select."
    ]


def glitch_lines(glitches: Sequence[Mapping[str, Any]]) -> list[str]:
    """A sentence for each glitch of a fit's summary."""
    line = "Glitch in {pulsar} near MJD {t0_mjd:.0f}: probability {probability:.2f}, slope {slope:.2g}."
    return [line.format_map(glitch) for glitch in glitches]
