"""The cheapest slots for one patient's tests: one at a time, in order, and one in the first block.

It is a depth-first search that takes the test with the fewest slots, at its cheapest first.
"""

from typing import NamedTuple

import numpy as np

from domain.solving.arrays import Floats, Ints
from domain.solving.compiling import inlined, step
from domain.solving.references import by_reference
from domain.ward.engine.core.problem import NO_BLOCK, NO_SLOT, Slots

MOST_NODES = 3_000  # a dozen tests that all want the same times could take billions
SLIGHT = 1e-12


@by_reference
class Sequence(NamedTuple):
    """Working space, by test or by depth."""

    low: Ints  # the slots that each test may take
    high: Ints
    found: Ints  # the answer
    taken: Ints
    order: Ints  # the test that is decided at each depth
    spent: Floats  # before each depth
    others: Floats  # what all the other tests cost at least

    @classmethod
    def of(cls, tests: int) -> "Sequence":
        return cls(*np.zeros((5, tests + 1), dtype=np.int64), *np.zeros((2, tests + 1)))


@step
def cheapest_slots(
    slots: Slots, prices: Floats, work: Sequence, tests: int, opening: int, below: float
) -> tuple[float, bool]:
    """Their price, if any cost less than `below`, and whether the search was finished."""
    work.taken[:tests] = NO_SLOT
    best, depth, nodes, is_new = np.inf, 0, 0, True
    while depth >= 0:
        if is_new:
            if (nodes := nodes + 1) > MOST_NODES:
                return best, False
            is_promising = _look_ahead(slots, prices, work, tests, opening, depth) < below
            if is_promising and depth == tests:
                best = work.spent[depth]
                below = best - SLIGHT
                for test in range(tests):
                    work.found[test] = work.taken[test]
            if not is_promising or depth == tests:
                depth, is_new = depth - 1, False
                continue
        test = work.order[depth]
        slot = _next_slot(slots, prices, work, test, depth)
        is_new = slot != NO_SLOT and work.others[depth] + prices[slot] < below
        work.taken[test] = slot if is_new else NO_SLOT
        if is_new:
            work.spent[depth + 1] = work.spent[depth] + prices[slot]
        depth += 1 if is_new else -1
    return best, True


@inlined
def _look_ahead(
    slots: Slots, prices: Floats, work: Sequence, tests: int, opening: int, depth: int
) -> float:
    """What the tests cost at least, given those that are decided. It also picks the next."""
    total, surcharge = work.spent[depth], 0.0 if opening == NO_BLOCK else np.inf
    fewest, own = len(prices) + 1, 0.0
    for test in range(tests):
        if work.taken[test] != NO_SLOT:
            surcharge = 0.0 if slots.block[work.taken[test]] == opening else surcharge
            continue
        least = least_opening = np.inf
        for slot in range(work.low[test], work.high[test]):
            if prices[slot] < least and _fits(slots, work, slot, depth):
                least = prices[slot]
                least_opening = least if slots.block[slot] == opening else least_opening
        if least == np.inf:
            return np.inf
        count = work.high[test] - work.low[test]
        total, surcharge = total + least, min(surcharge, least_opening - least)
        if count < fewest:
            fewest, own, work.order[depth] = count, least, test
    work.others[depth] = total - own
    return float(total + surcharge)


@inlined
def _next_slot(slots: Slots, prices: Floats, work: Sequence, test: int, depth: int) -> int:
    """By price, and then by time, the one after that which the test has."""
    last, best, least = work.taken[test], NO_SLOT, np.inf
    floor = -np.inf if last == NO_SLOT else prices[last]
    for slot in range(work.low[test], work.high[test]):
        price = prices[slot]
        is_later = price > floor or (price == floor and slot > last)
        if price < least and is_later and _fits(slots, work, slot, depth):
            best, least = slot, price
    return best


@inlined
def _fits(slots: Slots, work: Sequence, slot: int, depth: int) -> bool:
    service = slots.service[slot]
    for earlier in range(depth):
        other = work.taken[work.order[earlier]]
        kind = slots.service[other]
        if (
            slots.begins[slot] < slots.ends[other] + slots.lag[kind, service]
            and slots.begins[other] < slots.ends[slot] + slots.lag[service, kind]
        ):
            return False
    return True
