import numpy as np

from ptarate.model.priors.vector import PriorVector


def test_uniform_priors_draw_numpys_own_stream():
    priors = PriorVector({"free": (0.1, 3.0), "fixed": (2.0, 2.0)}, "population.priors")
    expected = np.random.default_rng(1).uniform([0.1, 2], [3, 2], (50, 2))
    assert np.array_equal(priors.draw(np.random.default_rng(1), 50), expected)
    assert priors.log_density(np.array([[1, 2], [4, 2], [1, 2.5]])).tolist() == [0, -np.inf, -np.inf]
