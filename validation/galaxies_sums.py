"""Check the numerics of `galaxies`: against a Monte Carlo sum over pairs, and against itself over the whole prior.

    PYTHONPATH=tests python validation/galaxies_sums.py

The first table has ten random points with all 15 parameters free, and gives the product's ratio to the sum, less 1.
The second gives how far the density's integral over the domain is from 1: λ and the density are separate quadratures.
"""

import numpy as np
from support.galaxies import WIDE, draw_pairs, galaxies, total

BATCHES, PAIRS, POINTS = 8, 1_000_000, 150
DOMAINS = {
    "default": {},
    "heavy, to z = 1": {"chirp_mass": [1e9, 1e11], "distance_mpc": [50, 6800]},
    "wide": {"chirp_mass": [1e7, 1e10], "distance_mpc": [50, 6800], "mass_ratio": [1, 50]},
}


def against_the_sum() -> None:
    rng, models = np.random.default_rng(1), [galaxies(WIDE, **DOMAINS[name]) for name in ("default", "wide")]
    print("| log10 A | A | λ | λ, default domain | λ, wide domain |\n| --- | --- | --- | --- | --- |")
    for hyper in models[0].priors.draw(rng, 10):
        sums = []
        for _ in range(BATCHES):
            pairs = draw_pairs(rng, dict(zip(models[0].names, hyper, strict=True)), PAIRS)
            sums.append(
                [total(pairs.strain_squared), *(total(pairs.count * pairs.within(m.domain)) for m in models)]
            )
        means = np.mean(sums, axis=0)
        (power, *counts), errors = means[:, 0], means[:, 1] / means[:, 0] / np.sqrt(BATCHES)
        (rate, log10_A, _), (wide, _, _) = (model.derive(hyper) for model in models)
        ratios = 10**log10_A / np.sqrt(power), rate / counts[0], wide / counts[1]
        cells = [
            f"{ratio - 1:+.1%} ± {error:.1%}"
            for ratio, error in zip(ratios, errors * [0.5, 1, 1], strict=True)
        ]
        print(f"| {log10_A:.3f} | {cells[0]} | {rate:.2g} | {cells[1]} | {cells[2]} |", flush=True)


def against_itself() -> None:
    """Half the points lie on the faces and corners of the prior."""
    print(
        "\n| Priors | Domain | Median | Largest | Largest where λ > 1e-12 |\n| --- | --- | --- | --- | --- |"
    )
    for priors in ({}, WIDE):
        for name, domain in DOMAINS.items():
            model, rng = galaxies(priors, **domain), np.random.default_rng(1)
            points = model.priors.quantile(rng.uniform(-0.15, 1.15, (POINTS, len(model.names))).clip(0, 1))
            points = points if name == "default" else points[: POINTS // 5]
            errors, rates = np.array([_error(model, hyper) for hyper in points]), model.derive(points)[:, 0]
            cells = np.median(errors), errors.max(), errors[rates > 1e-12].max()
            figures = " | ".join(f"{cell:.0e}" for cell in cells)
            print(f"| {'all free' if priors else 'default'} | {name} | {figures} |", flush=True)


def _error(model, hyper: np.ndarray) -> float:
    """On a finer grid, where a coarse one leaves doubt."""
    for sizes in ((28, 6, 16), (40, 16, 40), (100, 24, 100)):
        nodes, weights = zip(
            *map(model.quadrature, ("chirp_mass", "distance_mpc", "mass_ratio"), sizes), strict=True
        )
        error = abs(np.sum(model.density_grid(hyper, *nodes) * np.einsum("i,j,k", *weights)) - 1)
        if error < 4e-4:
            break
    return error


if __name__ == "__main__":
    against_the_sum()
    against_itself()
