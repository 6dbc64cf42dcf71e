"""Draws from a prior times a weight that is too peaked for rejection, by sequential Monte Carlo."""

from collections.abc import Callable

import numpy as np

from ptarate.base.errors import InputError
from ptarate.model.priors.vector import PriorVector

_FIRST_TRIALS, _SWEEPS = 4096, 12
_MOST_BATCHES = 500
_SHORTEST, _LONGEST = 0.1, 1.2  # multiples of the difference between two particles
# Steps from a particle to a draw: for a single draw enough to forget the particles, and fewer for many.
_STEP_BUDGET, _STEPS = 60_000, (6, 400)


class Annealed:
    """Particles brought from the prior to the weighted prior (Del Moral, Doucet and Jasra 2006).

    They live in normal scores, where every prior is the standard normal.
    """

    def __init__(
        self, priors: PriorVector, log_weight: Callable[[np.ndarray], np.ndarray], particles: int
    ) -> None:
        """`log_weight` takes rows of parameters, and may be −∞."""
        from scipy.special import softmax

        self._priors, self._log_weight_of, self._particles = priors, log_weight, particles
        rng, power = np.random.default_rng(0), 0.0
        self._scores, weights = self._first_particles(rng)
        while power < 1:
            rise = 1 - power
            while np.sum((chances := softmax(rise * weights)) ** 2) * len(weights) > 2:
                rise *= 0.8  # until half the particles count
            power = 1.0 if rise == 1 - power else power + rise
            kept = rng.choice(len(weights), self._particles, p=chances)
            self._scores, weights = self._walk(rng, self._scores[kept], weights[kept], power, _SWEEPS)
        self._weights = weights

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """Rows of parameters, each the end of a Markov chain from a particle."""
        starts, steps = rng.integers(self._particles, size=size), int(np.clip(_STEP_BUDGET // size, *_STEPS))
        scores = self._walk(rng, self._scores[starts], self._weights[starts], 1.0, steps)[0]
        return self._parameters(scores)

    def _parameters(self, scores: np.ndarray) -> np.ndarray:
        from scipy.special import ndtr

        return self._priors.quantile(ndtr(scores))

    def _log_weight(self, scores: np.ndarray) -> np.ndarray:
        return self._log_weight_of(self._parameters(scores))

    def _first_particles(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        scores, weights = np.zeros((0, len(self._priors.names))), np.zeros(0)
        for _ in range(_MOST_BATCHES):
            trials = rng.standard_normal((_FIRST_TRIALS, scores.shape[1])) * self._priors.free
            found = self._log_weight(trials)
            scores, weights = (
                np.vstack([scores, trials[found > -np.inf]]),
                np.append(weights, found[found > -np.inf]),
            )
            if len(weights) >= self._particles:
                break
        if not len(weights):
            raise InputError(
                f"No point of {self._priors.key} passes population.limits and can give population.count. "
                "Narrow the priors to the region that you mean, or widen the limits."
            )
        return scores, weights

    def _walk(
        self, rng: np.random.Generator, scores: np.ndarray, weights: np.ndarray, power: float, steps: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Metropolis steps along differences between the present particles, which are symmetric."""
        for _ in range(steps):
            one, other = self._scores[rng.integers(len(self._scores), size=(2, len(scores)))]
            trials = scores + _SHORTEST * (_LONGEST / _SHORTEST) ** rng.random((len(scores), 1)) * (
                one - other
            )
            found = self._log_weight(trials)
            log_ratio = power * (found - weights) + np.sum(scores**2 - trials**2, axis=1) / 2
            taken = log_ratio > -rng.standard_exponential(len(scores))
            scores, weights = np.where(taken[:, None], trials, scores), np.where(taken, found, weights)
        return scores, weights
