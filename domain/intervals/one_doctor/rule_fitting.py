"""Fit a rule's constants to sampled days."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import minimize

from domain.intervals.rules import Constant
from domain.solving.arrays import Floats

_TRIES_A_CONSTANT = 20


def fit_constants(cost: Callable[..., float], constants: Sequence[Constant]) -> tuple[float, ...]:
    """The cheapest values found by Nelder and Mead's search, which needs no slope.

    One constant often offsets another, and a search of one at a time would stall between them.
    """
    if not constants:
        return ()
    cost, count = cache(cost), len(constants)

    def values(shares: Floats) -> tuple[float, ...]:
        return tuple(
            round(each.low + float(share) * (each.high - each.low), 0 if each.whole else 3)
            for each, share in zip(constants, shares, strict=True)
        )

    def cost_at(shares: Floats) -> float:
        return cost(*values(shares))

    # Positions are shares of each constant's range. A lone constant can afford a fine first scan.
    first_tries, reach = (np.linspace(0, 0.9, 10), 0.05) if count == 1 else ((0.15, 0.45), 0.2)
    start = min(np.array(list(product(first_tries, repeat=count))), key=cost_at)
    simplex = np.vstack([start, start + reach * np.eye(count)])
    found = minimize(
        cost_at,
        start,
        method="Nelder-Mead",
        bounds=[(0, 1)] * count,
        options={"initial_simplex": simplex, "maxfev": _TRIES_A_CONSTANT * count},
    )
    return values(found.x)
