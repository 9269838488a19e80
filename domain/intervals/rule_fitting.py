"""Fit a rule's constants to sampled days."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product

from domain.intervals.rules import Constant

_HALVINGS = 6


def fit_constants(cost: Callable[..., float], constants: Sequence[Constant]) -> tuple[float, ...]:
    """The cheapest values found by compass search, which needs no slope and so suits a grid."""
    cost = cache(cost)

    def around(values: tuple[float, ...], place: int, share: float) -> list[tuple[float, ...]]:
        constant = constants[place]
        step = 1 if constant.whole else share * (constant.high - constant.low)
        near = (round(values[place] + move * step, 6) for move in (-1, 1))
        return [
            (*values[:place], value, *values[place + 1 :])
            for value in near
            if constant.low <= value <= constant.high
        ]

    best = min(product(*map(_first_tries, constants)), key=lambda values: cost(*values))
    for halving in range(_HALVINGS):
        previous = None
        while best != previous:
            previous = best
            for place in range(len(constants)):
                tries = [best, *around(best, place, 0.125 / 2**halving)]
                best = min(tries, key=lambda values: cost(*values))
    return best


def _first_tries(constant: Constant) -> list[float]:
    if constant.whole:
        return [constant.low]
    return [constant.low + share * (constant.high - constant.low) for share in (0.15, 0.45, 0.8)]
