"""Names for the NumPy arrays that the solvers pass around."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
SmallInts = NDArray[np.int32]  # where there may be millions
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
