"""What the moves of whole mergers have besides the chain, whose `bursts` are the mergers."""

from typing import NamedTuple

import numpy as np

from ptarate.likelihood.mergers.products import Products

# A merger's *place* is its epoch, ln of its redshifted chirp mass, cos ι, its sky position and ln q. A peak is a row
# that holds a Gaussian about one place. On the sky it lies in Lambert's equal-area plane. Its mean is linear in η.
EPOCH, LOG_MASS, INCLINATION, SKY_X, SKY_Y, DIMENSIONS = range(6)
LOG_RATIO, RATIO_WIDTH, ETA = 3, 4, 5  # the first three columns are the mean
LOG_SCALE = 6  # of the density at the mean
FOUND = 7  # what the search found that it adds to ln L; zero for a peak from earlier draws
FRAME = 8  # the direction to the source, and the plane's two axes
SLOPE = FRAME + 9  # of the mean in η
FACTOR = SLOPE + DIMENSIONS  # the covariance's lower Cholesky factor, as a square
PEAK_WIDTH = FACTOR + DIMENSIONS**2
PHASE_CELLS = 48


class Mergers(NamedTuple):
    products: Products
    peaks: np.ndarray
    peak_lanes: np.ndarray  # the same in groups of four, one in each lane
    log_mass: tuple[float, float]  # the least and the most that the domain allows
    scores: np.ndarray  # scratch for the phase's cells
    offsets: np.ndarray  # scratch for a peak's dimensions, in lanes too
    move_list: np.ndarray  # each as often as its share
    sweep: tuple[int, int]  # so many of those moves take turns with so many of all the others
    # Gains in ln L^β. A move that suits only quiet mergers, or only those that are seen, works out no waveform for
    # the others. To stay reversible, it refuses a proposal that crosses its limit.
    quiet: float = 7.0
    seen: float = 2.5
