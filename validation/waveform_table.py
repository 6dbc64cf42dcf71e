"""python validation/waveform_table.py [--write]

Checks the table behind `signal.model: merger` against phenomxpy (García-Quirós, Tiwari and Babak 2025), at mass ratios
that are none of its nodes. With --write it first computes the table anew; raise DRAW_VERSIONS["merger"] then.
`make test` installs phenomxpy.
"""

import sys

import numpy as np
from phenomxpy import IMRPhenomT
from scipy.integrate import cumulative_simpson
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from ptarate.model.signals import waveform

TERMS = waveform.TERMS
JOIN, END, NEWTONIAN = -20_000.0, 300.0, -1e6  # τ: integrate H from there; it has died; E is Newton's there
NEAR = np.linspace(JOIN, END, 203_001)
FAR = -np.geomspace(100 * -waveform.EARLIEST, -JOIN / 4, 8001)


def exact(eta):
    """Functions of τ for V, Φ and G; then K, and the energy radiated."""
    model = IMRPhenomT(eta=eta, s1=[0, 0, 0], s2=[0, 0, 0], f_min=1e-3, f_ref=1e-3, numba_ansatze=False)

    def amplitude(tau):
        return np.abs(model.pAmp.imr_amplitude(tau))

    def phase(tau):
        return model.pPhase.imr_phase(times=tau) - model.pPhase.imr_phase(times=np.zeros(1))[0]

    def early(values):
        return CubicSpline(-np.log(-FAR), values)

    def rate(values):
        return early(values)(-np.log(-FAR), 1) / -FAR

    # Long before the peak, V′ − iωV = |H| is solved by iteration.
    size, omega = amplitude(FAR), model.pPhase.imr_omega(FAR)
    envelope = 1j * size / omega
    for _ in range(2):
        envelope = 1j * (size - rate(envelope)) / omega
    flux = (rate(size) ** 2 + (size * omega) ** 2) / (8 * np.pi)
    energy, at = early(flux * -FAR).antiderivative(), -np.log(-NEWTONIAN)
    energy = energy(-np.log(-FAR)) - energy(at) + eta / 2 * (early(omega)(at) / 2) ** (2 / 3)
    early_memory = CubicSpline(np.log(-FAR[::-1]), (energy * FAR)[::-1]).antiderivative()

    strain = amplitude(NEAR) * np.exp(-1j * phase(NEAR))
    wave = CubicSpline(NEAR, strain).antiderivative()
    flux = np.abs(CubicSpline(NEAR, strain)(NEAR, 1)) ** 2 / (8 * np.pi)
    energy = early(energy)(-np.log(-JOIN)) + cumulative_simpson(flux, x=NEAR, initial=0)
    memory = CubicSpline(NEAR, energy).antiderivative()
    left = wave(JOIN) - wave(END) - early(envelope)(-np.log(-JOIN)) * np.exp(-1j * phase(NEAR[:1])[0])

    def parts(tau):
        before, after = np.log(-np.minimum(tau, JOIN)), np.maximum(tau, JOIN)
        fading = np.array([waveform.coordinates(each)[2] for each in tau])
        late = (wave(after) - wave(END) - left * fading) * np.exp(1j * phase(tau))
        grown = memory(after) - memory(0) + early_memory(before) - early_memory(np.log(-JOIN))
        return np.where(tau < JOIN, early(envelope)(-before), late), phase(tau), grown, fading

    return parts, left, energy[-1]


def nodes():
    """τ at each node: from one before EARLIEST to two past LATEST."""
    first, last = (waveform.coordinates(tau)[0] for tau in (waveform.EARLIEST, waveform.LATEST))
    places = first + np.arange(-1, int(last - first) + 3)
    return np.array([brentq(lambda x, p=p: waveform.coordinates(x)[0] - p, FAR[0], END - 1) for p in places])


def compute():
    tau, x, samples = nodes(), np.polynomial.chebyshev.chebpts1(3 * TERMS), []
    v = 1 / np.array([waveform.coordinates(each)[1] for each in tau])
    for log_eta in np.interp(x, [-1, 1], [waveform.LEAST_LOG_ETA, waveform.MOST_LOG_ETA]):
        parts, left, energy = exact(np.exp(log_eta))
        envelope, phase, memory, _ = parts(tau)
        rows = np.column_stack([v * envelope.real, v * envelope.imag, v**5 * phase, v**6 * memory])
        samples.append([*rows, (left.real, left.imag, energy, parts(np.array([waveform.LATEST]))[2][0])])
    terms = np.polynomial.chebyshev.chebfit(x, np.reshape(samples, (len(x), -1)), TERMS - 1)
    return np.ascontiguousarray(terms.reshape(TERMS, -1, 4).swapaxes(0, 1))


def check():
    """The largest errors of W and G, over the larger of their size and 1."""
    worst, tau = 0.0, np.concatenate([-np.geomspace(1e6, 400, 3000), np.linspace(-399, 299, 2000)])
    for ratio in (1, 1.3, 2.2, 4, 7, 12, 20):
        parts, left, energy = exact(eta := ratio / (1 + ratio) ** 2)
        (envelope, phase, memory, fading), found = parts(tau), waveform.series(tau, eta)
        right = envelope * np.exp(-1j * phase) + left * fading, memory
        errors = [np.max(abs(a - b) / np.maximum(abs(b), 1)) for a, b in zip(found, right, strict=True)]
        print(
            f"q = {ratio:<4} E = {energy:.5f}   |K| = {abs(left):.1e}   W: {errors[0]:.1e}   G: {errors[1]:.1e}"
        )
        worst = max(worst, *errors)
    return worst


if __name__ == "__main__":
    if "--write" in sys.argv:
        np.save(waveform.TABLE, compute())
    sys.exit(bool(check() > 1e-3))
