"""The fast likelihood under released noise, against enterprise's reading of the same files."""

import numpy as np
import pytest
from support.real_data import real_folder

from ptarate.campaigns.analysis import Analysis
from ptarate.likelihood.interface import Points
from ptarate.model.settings import parse_campaign

pytest.importorskip("enterprise.signals.utils")

# Between them: DM and chromatic noise, the dip, red noise, ECORR, and mode counts that stand alone.
SUBSETS = {"epta_dr2": ["J0613-0200", "J1713+0747", "J2322+2057"], "ng15_sample": None}


def differences(name, select, sampled, modes):
    """ln L less that of an empty catalog, from this package and from enterprise."""
    from support.enterprise_release import ReleaseOracle

    folder = real_folder(name)
    settings = {
        "array": {"path": folder, "select": select},
        "population": {"model": "middleton"},
        "background": {"modes": modes},
        "noise": {"red_noise": {"sampled": sampled}},
    }
    analysis = Analysis(parse_campaign(settings, folder))
    pulsars, rng, n = analysis.array.pulsars, np.random.default_rng(1), 4
    catalogs = analysis.model.draw_sources(rng, analysis.model.draw_hyper(rng, size=n), 3)
    catalogs["strain"] = 10 ** rng.uniform(-14, -13, catalogs.shape)
    red = rng.uniform([-15, 1], [-13, 5], (n, len(pulsars), 2)) if sampled else None
    points = Points(catalogs, np.arange(n), np.ones(n), rng.uniform(-15.5, -14, n), red)

    ours = analysis.problem([pulsar.residuals_s for pulsar in pulsars]).fast.log_likelihood(points)
    files = [folder / f"{pulsar.name}.feather" for pulsar in pulsars]
    theirs = ReleaseOracle(files, modes, max_sources=3, sampled_red=sampled).log_likelihood(points)
    return ours[1:] - ours[0], theirs[1:] - theirs[0]


@pytest.mark.parametrize("sampled", [False, True])
@pytest.mark.parametrize("name", SUBSETS)
def test_differences_agree_with_enterprise(name, sampled):
    ours, theirs = differences(name, SUBSETS[name], sampled, modes=14)
    assert np.abs(theirs).max() > 0.5
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-3)
