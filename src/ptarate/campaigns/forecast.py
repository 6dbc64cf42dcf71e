"""The forecasts of a campaign file, one for each combination of its sweep."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ptarate.base.errors import InputError
from ptarate.base.lock import locked
from ptarate.base.workers import cpu_seconds, each_forked
from ptarate.campaigns.analysis import load_array
from ptarate.campaigns.forecast_folder import earlier_forecast, log_warnings, write_forecast
from ptarate.campaigns.forecast_setup import Setup, set_up
from ptarate.campaigns.limits import MAX_TOAS, require
from ptarate.config.load import flatten, merge, prefixed, tidy_file
from ptarate.config.sweep import describe, parse_sweep
from ptarate.data.array import Array
from ptarate.model.study import Combination, naming, parse_study
from ptarate.results.fit import Fit, read_fit
from ptarate.results.manifest import make_manifest

_NAMES_AN_ARRAY = {f"array.{key}" for key in ("path", "pulsars", "toas", "span_mjd", "precision_ns")}
_log = logging.getLogger("ptarate")


def forecast_into(
    folder: Path,
    content: Mapping[str, Any],
    file: Path | None,
    from_fit: Path | None,
    snr: float,
    error: float,
    cores: int,
) -> list[dict[str, Any]]:
    """Write the forecasts of a campaign file's keys, read from `file` if from any, and return their rows."""
    if not 0 < snr < float("inf"):
        raise InputError(f"--snr is {snr:g}, but must be a number above zero, such as 7.")
    if not 0.001 <= error <= 0.5:
        raise InputError(f"--error is {error:g}, but must be a share from 0.001 to 0.5, such as 0.03.")
    earlier_forecast(folder)
    fit, start_s = None if from_fit is None else read_fit(from_fit), cpu_seconds()
    with prefixed(str(file or "")):
        content = _with_array_of(fit, content) if fit else content
        study = parse_study(content, file.resolve().parent if file else None)
    setups, numbers = _Setups(study, fit), range(len(study))
    # Every combination is checked before any runs.
    combinations = [{"values": study[n].values, **_about(setups[n])} for n in numbers]
    with locked(folder):
        results = {}
        for n, result in each_forked(
            lambda n: setups[n].forecast(snr, error), numbers, min(cores, len(study))
        ):
            results[n], combinations[n]["warnings"] = result, result.warnings
            if len(study) > 1:
                _log.info("%d of %d: %s", len(results), len(study), describe(study[n].values))
        source = (
            {"path": str(from_fit.resolve()), "key": fit.manifest.get("key")} if fit and from_fit else None
        )
        more = {"snr": snr, "error": error, "from": source, "cpu_s": round(cpu_seconds() - start_s, 2)}
        config = study[0].campaign.model_dump(mode="json")
        manifest = make_manifest("forecast", config, **more, combinations=combinations)
        rows = write_forecast(folder, manifest, [results[n] for n in numbers])
    log_warnings(combinations)
    return rows


class _Setups:
    """The setup of each combination. Only the last is kept, since those of real arrays are large."""

    def __init__(self, study: list[Combination], fit: Fit | None) -> None:
        self._study, self._fit = study, fit
        self._array: tuple[object, Array] | None = None
        self._last: tuple[int, Setup] | None = None

    def __getitem__(self, number: int) -> Setup:
        if self._last is None or self._last[0] != number:
            values, campaign = self._study[number]
            present = campaign.array.model_copy(update={"extend_years": 0.0})
            self._last = None
            with naming(values):
                if self._array is None or self._array[0] != (campaign.seed, present):
                    if present.path is None:
                        require(present.pulsars * present.toas, MAX_TOAS, "TOAs", "Lower `array.toas`")
                    array = load_array(campaign.model_copy(update={"array": present}))
                    self._array = (campaign.seed, present), array
                self._last = number, set_up(campaign, self._array[1], self._fit)
        return self._last[1]


def _with_array_of(fit: Fit, content: Mapping[str, Any]) -> Mapping[str, Any]:
    """A file that names no array, as one for `ptarate fit` need not, takes the fit's."""
    content = tidy_file(content)
    if _NAMES_AN_ARRAY & {*flatten(content), *(parse_sweep(content["sweep"]) if "sweep" in content else ())}:
        return content
    stored = fit.manifest["config"]
    if (path := stored["array"]["path"]) is None:
        return merge({"seed": stored["seed"], "array": stored["array"]}, content)
    if not Path(path).is_dir():
        raise InputError(
            f"--from: the fit's pulsars are no longer in {path}. Give their folder as array.path."
        )
    return merge({"array": stored["array"]}, content)


def _about(setup: Setup) -> dict[str, Any]:
    analysis = setup.analysis
    return {
        "path": analysis.campaign.model_dump(mode="json")["array"]["path"],
        "pulsars": len(analysis.array.pulsars),
        "toas": sum(len(pulsar.toas_s) for pulsar in analysis.array.pulsars),
        "span_mjd": analysis.array.span_mjd,
        "t0_mjd": analysis.model.t0_mjd,
        "background_modes": analysis.model.background.modes,
    }
