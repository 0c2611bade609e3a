"""Series shaped like the pay study's, for counting findings where there is nothing to find."""

import numpy as np
from scipy.signal import lfilter


def annual_growth(rng, periods, calming=1.0):
    """Four-quarter growth of a random walk, whose shocks shrink by the factor `calming` over the sample."""
    shocks = rng.standard_normal(periods + 3) * np.geomspace(1, 1 / calming, periods + 3)
    return 2 + lfilter(np.ones(4), 1, shocks)[3:]
