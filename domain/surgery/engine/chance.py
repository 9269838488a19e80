"""Random numbers for the kernels. A move takes less time than a draw from NumPy's generators."""

import numpy as np

from domain.solving.arrays import Ints
from domain.solving.compiling import inlined


def seeded(generator: np.random.Generator) -> Ints:
    """The state, which has a cache line to itself so that threads do not contend for it."""
    return generator.integers(2**62, size=16)


@inlined
def below(state: Ints, limit: int) -> int:
    """The high bits of Knuth's linear congruential generator for MMIX, scaled."""
    state[8] = state[8] * 6364136223846793005 + 1442695040888963407
    return int(((state[8] >> 32) & 0xFFFFFFFF) * limit >> 32)
