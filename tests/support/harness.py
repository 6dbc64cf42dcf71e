"""One test for every move of every engine: applied to exact draws of a distribution, it must keep it.

`move(sample) -> sample` makes some steps from each row. The rows are independent, so the mean change of any
function of the state is zero within a standard error that the rows themselves give. A move need not be ergodic.
"""

import numpy as np
from support.importance import log_likelihood, weighted

# About 30 features in about 50 tests: sound moves pass them all 99.9% of the time.
THRESHOLD = 5.0


def draw_posterior(problem, rng, n, pool=600_000):
    """Draws resampled from weighted prior draws, whose effective number must exceed theirs."""
    sample, weights = weighted(problem, rng, pool)
    assert 1 / (weights @ weights) > n, "the data are too informative for importance sampling"
    return sample.take(rng.choice(pool, n, p=weights))


def _noise_features(problem, sample):
    result, red, priors = {}, problem.model.noise.red_noise, problem.model.background.priors
    for kind in ("red_noise", "spectrum"):
        values = getattr(sample, kind)
        for i, column in enumerate([] if values is None else values.reshape(len(values), -1).T):
            centre = np.mean((red.log10_A, red.gamma)[i % 2] if kind == "red_noise" else priors.bounds[i])
            result |= {f"{kind} {i}": column, f"{kind} {i}²": (column - centre) ** 2}
    if sample.earth is not None:
        for a, b in zip(*np.triu_indices(sample.earth.shape[2]), strict=True):
            result[f"earth {a} {b}"] = np.mean(sample.earth[..., a] * sample.earth[..., b], axis=1)
        result |= {
            f"earth column {i}": column[:, 0] for i, column in enumerate(sample.earth.transpose(1, 0, 2))
        }
    if sample.glitches is not None:
        glitches, present = sample.glitches, sample.glitches["slope"] != 0
        epoch = (glitches["t0_mjd"] - np.mean(problem.model.t0_mjd)) / np.ptp(problem.model.t0_mjd)
        size = np.log(np.where(present, np.abs(glitches["slope"]), 1) / problem.glitches.slope[0])
        each = {
            "count": 1,
            "epoch": epoch,
            "epoch²": epoch**2,
            "size": size,
            "sign": np.sign(glitches["slope"]),
        }
        each |= {f"in {p}": glitches["pulsar"] == p for p in range(len(problem.pulsars))}
        result |= {f"glitch {name}": np.sum(present * values, axis=1) for name, values in each.items()}
        result["no glitch"] = ~present.any(axis=1)
    return result


def features(problem, sample, log_likelihood=log_likelihood):
    """Functions that ignore the order of the sources."""
    model, sources = problem.model, sample.catalogs
    present = np.arange(sources.shape[1]) < sample.counts[:, None]
    result = {f"k = {k}": sample.counts == k for k in range(model.max_sources + 1)}
    result |= {"k": sample.counts, "efac": sample.efac, "log likelihood": log_likelihood(problem, sample)}
    scaled = (sample.hyper - model.bounds.mean(axis=1)) / np.where(
        model.free, np.ptp(model.bounds, axis=1), 1
    )
    for name, values in zip(model.names, scaled.T, strict=True):
        result |= {name: values, f"{name}²": values**2}
    result |= _noise_features(problem, sample)
    if model.background.tied:
        result["log10_A"] = model.derive(sample.hyper)[:, 1]
    epoch = (sources["t0_mjd"] - np.mean(model.t0_mjd)) / np.ptp(model.t0_mjd)
    with np.errstate(all="ignore"):  # absent sources may hold anything
        each = {
            name: np.log(sources[name] / getattr(model.domain, name)[0])
            for name in ("chirp_mass", "distance_mpc", "mass_ratio")
        }
        each |= {
            "epoch": epoch,
            "epoch²": epoch**2,
            "cos θ": sources["cos_theta"],
            "cos² θ": sources["cos_theta"] ** 2,
        }
        each |= {
            "sin φ": np.sin(sources["phi"]),
            "cos φ": np.cos(sources["phi"]),
            "cos 2ψ": np.cos(2 * sources["psi"]),
        }
        each |= {"sin 2ψ": np.sin(2 * sources["psi"]), "strain": np.log(sources["strain"] / 1e-15)}
        each |= {"cos ι": sources["cos_inclination"], "cos² ι": sources["cos_inclination"] ** 2}
        each |= {"cos 2 phase": np.cos(2 * sources["phase"]), "sin 2 phase": np.sin(2 * sources["phase"])}
        each["density"] = model.log_source_density(sources, sample.hyper)
        gaps = np.where(present[:, :, None] & present[:, None], np.abs(epoch[:, :, None] - epoch[:, None]), 1)
    result["close pairs"] = (gaps < 0.1).sum(axis=(1, 2)) - sample.counts
    for name, values in each.items():
        result[name] = np.where(present, values, 0).sum(axis=1) / np.maximum(sample.counts, 1)
    return {name: np.asarray(values, float) for name, values in result.items()}


def drifts(problem, before, after, log_likelihood=log_likelihood):
    """Each feature's mean change in standard errors, and the share of rows that moved."""
    start, end = (features(problem, each, log_likelihood) for each in (before, after))
    scores, moved = {}, np.zeros(len(before.counts), bool)
    for name in start:
        change = np.where(
            np.isclose(end[name], start[name], rtol=1e-9, atol=1e-9), 0, end[name] - start[name]
        )
        moved |= change != 0
        if change.any():
            scores[name] = change.sum() / np.sqrt(np.sum(change**2))
    return scores, moved.mean()


def assert_keeps(problem, exact, move, log_likelihood=log_likelihood):
    scores, moved = drifts(problem, exact, move(exact), log_likelihood)
    assert moved > 0.05, f"only {moved:.1%} of the states moved, which tests nothing"
    faults = {name: round(float(score), 1) for name, score in scores.items() if not abs(score) < THRESHOLD}
    assert not faults, f"the move does not keep the distribution: {faults}"
