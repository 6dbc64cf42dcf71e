"""Spectra, sampled red noise and glitches, against enterprise's own signals."""

import numpy as np
import pytest
from support import folded, problems

from ptarate.likelihood.enterprise import EnterpriseLikelihood
from ptarate.model.catalog import GLITCH

GLITCHES = {"rate_per_year": 0.03, "log10_slope": [-14.5, -13], "max_count": 3}
SPECTRA = {
    "power_law": {"log10_A": [-15.5, -13.5], "gamma": [0, 7]},
    "turnover": {"log10_A": [-15.5, -13.5], "gamma": [2, 6]},
    "free": {"log10_rho": [-9, -5]},
}


def peer_spectrum(name, modes):
    """enterprise's spectrum, and how its parameters follow from a row of ours."""
    from enterprise.signals import gp_priors, parameter

    def free(*names):
        return {key: parameter.Uniform(0, 1)(f"gw_{key}") for key in names}

    if name == "free":
        rho = parameter.Uniform(0, 1, size=modes)("gw_rho")
        return gp_priors.free_spectrum(log10_rho=rho), lambda row: {"gw_rho": row}
    names = ("log10_A", "gamma") if name == "power_law" else ("log10_A", "gamma", "lf0", "kappa")
    spectrum = (
        gp_priors.powerlaw(**free(*names))
        if name == "power_law"
        else gp_priors.turnover(**free(*names), beta=0.5)
    )
    return spectrum, lambda row: {f"gw_{key}": value for key, value in zip(names, row, strict=True)}


def without_glitches(analysis, residuals, glitches):
    left = [values.copy() for values in residuals]
    for p, t0_mjd, slope in glitches.tolist():
        left[p] -= slope * np.clip(analysis.array.pulsars[p].toas_s - 86400 * t0_mjd, 0, None)
    return analysis.array.with_residuals(left)


def assert_agrees(analysis, spectrum, named):
    residuals = analysis.simulate(0).residuals_s
    problem = analysis.problem(residuals)
    sample = folded.draw_prior(problem, np.random.default_rng(0), 6)
    sample.catalogs["strain"] = 1e-14
    points, theirs = folded.points_of(problem, sample), []
    assert points.counts.any() and points.glitches["slope"].any()
    for row, glitches in enumerate(points.glitches):
        array = without_glitches(analysis, residuals, glitches)
        peer = EnterpriseLikelihood(analysis.model.background, array, analysis.noise, spectrum)
        own = named(sample.spectrum[row]) if spectrum else {}
        theirs.append(peer.pta.get_lnlikelihood(peer.parameters(points, row) | own))
    ours = problem.fast.log_likelihood(points)
    gap = np.abs((ours - ours[0]) - (theirs - theirs[0])).max()
    print(f"largest difference from enterprise: {gap:.1e}")
    assert np.ptp(theirs) > 10 and gap < 1e-5


@pytest.mark.parametrize("noise", ["sampled", "fixed", "white"])
@pytest.mark.parametrize("name", SPECTRA)
def test_each_spectrum_agrees_with_enterprise(name, noise):
    pytest.importorskip("enterprise")
    settings = {"model": "white", "efac": [0.7, 1.4]} if noise == "white" else {}
    settings |= {"glitches": GLITCHES, "red_noise": {"sampled": noise == "sampled", "log10_A": [-16, -13]}}
    analysis = folded.release_analysis(background={"spectrum": name, "priors": SPECTRA[name]}, noise=settings)
    assert_agrees(analysis, *peer_spectrum(name, 7))


@pytest.mark.parametrize(
    ("background", "sampled"),
    [
        ({}, False),
        ({}, True),
        *(({"priors": {"log10_A": [-15, -14]}, "table_limit_mb": mb}, False) for mb in (0, 99)),
    ],
    ids=["white", "red noise alone", "multiplied", "tabulated"],
)
def test_glitches_agree_with_enterprise(background, sampled):
    pytest.importorskip("enterprise")
    noise = {"glitches": GLITCHES, "red_noise": {"sampled": sampled, "log10_A": [-16, -13]}}
    assert_agrees(folded.release_analysis(background=background, noise=noise), None, None)


def test_the_matched_filter_the_snr_and_chi2_follow_from_the_likelihood():
    noise = {"glitches": GLITCHES, "red_noise": {"log10_A": [-15, -13.5]}}
    analysis = folded.release_analysis(
        background={"priors": SPECTRA["power_law"]}, noise=noise, population={"count": 2}
    )
    problem = problems.problem(analysis)
    fast, sample = problem.fast, folded.draw_prior(problem, np.random.default_rng(1), 1)
    sample.catalogs["strain"], sample.glitches[0] = 2e-14, [(1, 55000, 3e-14), (4, 56000, -2e-14), (0, 0, 0)]
    both = folded.points_of(problem, sample)
    one, second = both._replace(counts=np.array([1])), both.catalogs[0, 1]
    (b,), (gram,) = fast.probe(one, [second["t0_mjd"]], second["cos_theta"], second["phi"])
    a = second["strain"] * np.array([np.cos(2 * second["psi"]), np.sin(2 * second["psi"])])
    assert fast.log_likelihood(both) - fast.log_likelihood(one) == pytest.approx(a @ b - a @ gram @ a / 2)
    assert fast.snr(one._replace(catalogs=both.catalogs[:, 1:])) ** 2 == pytest.approx(a @ gram @ a)

    fewer = both._replace(glitches=np.array([[(1, 55000, 3e-14)]], GLITCH))
    b, power = fast.probe_glitches(fewer, [56000], 4)
    gain = fast.log_likelihood(both) - fast.log_likelihood(fewer)
    assert gain == pytest.approx(-2e-14 * b - 4e-28 * power / 2)
    assert fast.chi2(fewer) - fast.chi2(both) == pytest.approx(2 * gain[0])
