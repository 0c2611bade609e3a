"""The type of the two arrays that describe a VAR's posterior."""

import numpy as np
from numpy.typing import NDArray

Paths = NDArray[np.floating]  # drifting paths are large, so they are kept in single precision
