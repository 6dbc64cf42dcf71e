"""Two quick planted faults, and their control. `make faults` runs them all."""

import pytest

from faults.campaigns import SCENARIOS
from ptarate.calibration.table import QuantileTable
from ptarate.calibration.verdict import calibrate


def judged(name):
    return calibrate(QuantileTable.from_rows(SCENARIOS[name].rows(30)))


def test_the_control_passes():
    assert judged("toy").verdict == "pass"


@pytest.mark.parametrize("name", ["prior", "polarization"])
def test_the_likelihood_catches_what_the_hyperparameters_miss(name):
    result = judged(name)
    assert result.verdict == "fail"
    assert not result.quantities["log_likelihood"].inside_band
    assert all(result.quantities[key].inside_band for key in ("lambda", "alpha", "beta", "kappa"))
