"""The cheapest stay for one case, when every slot and place has a price.

`estimate` bounds each option from below, as if its tests could not clash. `cheapest` then sequences
the tests of the few options that might win.
"""

from typing import NamedTuple

import numpy as np

from domain.solving.arrays import Floats, Ints
from domain.solving.compiling import inlined, step
from domain.solving.references import by_reference
from domain.ward.engine.core.prices import Prices
from domain.ward.engine.core.problem import (
    NO_BLOCK,
    NO_OPTION,
    NO_POOL,
    NO_ROW,
    PackingProblem,
    Rooms,
)
from domain.ward.engine.core.rooms import best_pool, needs_pool
from domain.ward.engine.core.sequencing import SLIGHT, Sequence, cheapest_slots


@by_reference
class Scratch(NamedTuple):
    """One thread's working space."""

    fixed: Floats  # by option in hand: what it costs apart from its tests
    at_least: Floats  # and with them
    queue: Floats  # the same, or infinity once it has been tried
    anywhere: Floats  # by test: its cheapest slot so far
    opening: Floats  # and that in the first block
    slots: Ints  # of the cheapest stay
    rows: Ints
    sequence: Sequence

    @classmethod
    def of(cls, problem: PackingProblem) -> "Scratch":
        tests, options = problem.most_tests, int(np.diff(problem.first_option).max())
        fixed, at_least, queue = np.zeros((3, options))
        anywhere, opening = np.zeros((2, tests))
        slots, rows = np.zeros(tests, np.int64), np.zeros(len(problem.capacity), np.int64)
        return cls(fixed, at_least, queue, anywhere, opening, slots, rows, Sequence.of(tests))


@step
def estimate(
    problem: PackingProblem,
    prices: Prices,
    scratch: Scratch,
    options: Ints,
    costs: Floats,
    weights: Floats,
    below: float,
) -> None:
    """Options cost the weighted sum of their `costs`. Bounds above `below` may be weaker."""
    listed, tests = problem.options, problem.prescriptions
    lane = problem.patient_lane[listed.case[options[0]]]
    held = prescription = tests_from = paid_to = seen_to = -2
    place = 0.0
    for index, option in enumerate(options):
        start, stop = listed.start[option], listed.stop[option]
        goes_on = listed.held[option] == held and listed.prescription[option] == prescription
        if not goes_on or stop < paid_to:
            held, prescription = listed.held[option], listed.prescription[option]
            tests_from = seen_to = listed.tests_from[option]
            paid_to, place = start, 0.0
        for block in range(paid_to, stop):
            place += prices.row[held + block - start]
            place += 0.0 if lane == NO_ROW else prices.row[lane + block]
        paid_to, price = stop, place
        for goal in range(len(weights)):
            price += weights[goal] * costs[option, goal]
        scratch.fixed[index] = price
        if price < below and stop > tests_from:
            first, surcharge = tests.first[prescription], np.inf
            for test in range(tests.first[prescription + 1] - first):
                service, least = tests.service[first + test], scratch.anywhere[test]
                if seen_to == tests_from:
                    least = scratch.opening[test] = prices.least[service, tests_from]
                for block in range(seen_to, stop):
                    least = min(least, prices.least[service, block])
                scratch.anywhere[test] = least
                price += least
                if least < np.inf:
                    surcharge = min(surcharge, scratch.opening[test] - least)
            seen_to = stop
            price += surcharge if listed.needs_opening[option] else 0.0
        scratch.at_least[index] = price


@step
def cheapest(
    problem: PackingProblem,
    prices: Prices,
    scratch: Scratch,
    options: Ints,
    rooms: Rooms,
    minds_rooms: bool,
    below: float,
) -> tuple[int, float]:
    """The cheapest of the estimated options, with its price, if that is less than `below`.

    Its slots are left in the scratch, and the estimates are raised to what has been learnt.
    """
    best, queue = NO_OPTION, scratch.queue
    for index in range(len(options)):
        queue[index] = scratch.at_least[index]
    while True:
        index, least = NO_OPTION, below - SLIGHT
        for other in range(len(options)):
            if queue[other] < least:
                index, least = other, queue[other]
        if index == NO_OPTION:
            return best, below
        option, fixed, queue[index] = options[index], scratch.fixed[index], np.inf
        if minds_rooms and lacks_a_room(problem, rooms, option):
            continue
        price, is_exact = sequence(problem, prices, scratch, option, below - SLIGHT - fixed)
        if price < np.inf:
            best, below = option, fixed + price
        if is_exact:
            scratch.at_least[index] = below


@inlined
def lacks_a_room(problem: PackingProblem, rooms: Rooms, option: int) -> bool:
    return (
        needs_pool(problem.options, rooms, option) and pool_for(problem, rooms, option) == NO_POOL
    )


@step
def pool_for(problem: PackingProblem, rooms: Rooms, option: int) -> int:
    listed = problem.options
    if not needs_pool(listed, rooms, option):
        return NO_POOL
    return best_pool(rooms, listed.case[option], listed.start[option], listed.stop[option])


@step
def sequence(
    problem: PackingProblem, prices: Prices, scratch: Scratch, option: int, below: float
) -> tuple[float, bool]:
    """As `cheapest_slots`, for the tests of an option."""
    listed, tests, work = problem.options, problem.prescriptions, scratch.sequence
    first, count = tests.first[listed.prescription[option]], test_count(problem, option)
    for test in range(count):
        bounds = problem.slots.first[tests.service[first + test]]
        work.low[test] = max(tests.low[first + test], bounds[listed.tests_from[option]])
        work.high[test] = min(tests.high[first + test], bounds[listed.stop[option]])
    opening = listed.start[option] if listed.needs_opening[option] else NO_BLOCK
    price, is_exact = cheapest_slots(problem.slots, prices.slot, work, count, opening, below)
    if price < np.inf:
        for test in range(count):
            scratch.slots[test] = work.found[test]
    return price, is_exact


@inlined
def test_count(problem: PackingProblem, option: int) -> int:
    first, prescription = problem.prescriptions.first, problem.options.prescription[option]
    return int(first[prescription + 1] - first[prescription])


@step
def list_rows(problem: PackingProblem, option: int, slots: Ints, rows: Ints) -> int:
    """Fill the start of `rows` with those that the stay uses, and say how many they are."""
    listed, count = problem.options, 0
    for test in range(test_count(problem, option)):
        for row in range(slots[test], problem.slots.reach[slots[test]]):
            rows[count], count = row, count + 1
    start, lane = listed.start[option], problem.patient_lane[listed.case[option]]
    for block in range(start, listed.stop[option]):
        rows[count], count = listed.held[option] + block - start, count + 1
        if lane != NO_ROW:
            rows[count], count = lane + block, count + 1
    return count
