"""A price for each row, and what follows from it for each slot. Infinity keeps a stay out."""

from typing import NamedTuple

import numpy as np

from domain.solving.arrays import Floats
from domain.solving.compiling import compiled, inlined
from domain.solving.references import by_reference
from domain.ward.engine.core.problem import PackingProblem, Slots


@by_reference
class Prices(NamedTuple):
    row: Floats
    slot: Floats
    least: Floats  # [service, block]: of any slot

    @classmethod
    def of(cls, problem: PackingProblem, by_row: Floats) -> "Prices":
        slots = problem.slots
        prices = cls(
            by_row.astype(np.float64),
            np.zeros(len(slots.block)),
            np.full(slots.first.shape, np.inf),
        )
        follow_rows(slots, prices)
        return prices


@compiled
def follow_rows(slots: Slots, prices: Prices) -> None:
    for row in range(len(slots.block)):
        if row == slots.first[slots.service[row], slots.block[row]]:
            _follow(slots, prices, row)


@inlined
def set_price(slots: Slots, prices: Prices, row: int, price: float) -> None:
    if price != prices.row[row]:
        prices.row[row] = price
        if row < len(slots.block):
            _follow(slots, prices, row)


@inlined
def _follow(slots: Slots, prices: Prices, row: int) -> None:
    """No test runs past its block, so a row bears only on its service's slots in that block."""
    service, block, least = slots.service[row], slots.block[row], np.inf
    for slot in range(slots.first[service, block], slots.first[service, block + 1]):
        price = 0.0 if slots.reach[slot] > slot else np.inf
        for used in range(slot, slots.reach[slot]):
            price += prices.row[used]
        prices.slot[slot], least = price, min(least, price)
    prices.least[service, block] = least
