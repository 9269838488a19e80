"""The annealer's one move: a case takes a stay that it likes, and those in its way find others.

They may push in their turn, a few times, which makes it one of Glover's "Ejection chains, reference
structures and alternating path methods for traveling salesman problems".
"""

import random
from typing import NamedTuple

import numpy as np

from domain.solving.arrays import Floats, Ints
from domain.solving.compiling import inlined, step
from domain.solving.references import by_reference
from domain.ward.engine.core.prices import set_price
from domain.ward.engine.core.pricing import Scratch, cheapest, estimate, list_rows, pool_for
from domain.ward.engine.core.problem import (
    ANY_SEX,
    NO_OPTION,
    NO_POOL,
    SPACE,
    PackingProblem,
)
from domain.ward.engine.core.rooms import may_use, needs_pool
from domain.ward.engine.heuristics.board import Board, holder, is_full, lift, put, reprice

LONGEST = 32  # ejections in one chain
POOLS_TRIED = 5
TOUCHED, WAITING, CONTESTED = range(3)
NOBODY = -1


@by_reference
class Chain(NamedTuple):
    options: Ints  # that the search may take
    first: Ints  # by case, and one more
    weights: Floats  # by goal
    counts: Ints  # of each of the three lists below
    touched: Ints  # the cases that have been lifted, with the stays that they had
    option: Ints
    slots: Ints
    pool: Ints
    waiting: Ints  # those of them that have yet to choose
    contested: Ints  # the rows that have been fought over, and may not be again

    @classmethod
    def of(cls, problem: PackingProblem, options: Ints, weights: Floats) -> "Chain":
        touched, option, pool, waiting, contested = np.zeros((5, LONGEST), dtype=np.int64)
        slots = np.zeros((LONGEST, problem.most_tests), dtype=np.int64)
        first, counts = options.searchsorted(problem.first_option), np.zeros(3, dtype=np.int64)
        return cls(
            options, first, weights, counts, touched, option, slots, pool, waiting, contested
        )


@step
def try_chain(
    problem: PackingProblem,
    board: Board,
    chain: Chain,
    scratch: Scratch,
    case: int,
    pushes: int,
    allowance: float,
    noise: float,
) -> bool:
    """Whether it came to an end without ever costing more than the allowance.

    Giving up early loses nothing, since a chain that gains can start where its gains come first.
    """
    chain.counts[:] = 0
    _eject(problem, board, chain, case)
    is_first, is_sound = True, True
    while chain.counts[WAITING] and is_sound:
        case = _next_waiting(chain)
        before = chain.option[_entry(chain, case)]
        own = chain.options[chain.first[case] : chain.first[case + 1]]
        prices = board.pushy if pushes else board.polite
        estimate(problem, prices, scratch, own, board.costs, chain.weights, np.inf)
        if is_first:
            _unsettle(scratch, own, before, noise)
        rooms = board.bookings.rooms
        option, _ = cheapest(problem, prices, scratch, own, rooms, pushes == 0, np.inf)
        option = problem.first_option[case] if option == NO_OPTION else option
        for goal, weight in enumerate(chain.weights):
            allowance -= weight * (board.costs[option, goal] - board.costs[before, goal])
        is_sound = allowance >= 0 and _take(problem, board, chain, scratch, option)
        pushes, is_first = max(0, pushes - 1), False
    for row in chain.contested[: chain.counts[CONTESTED]]:
        reprice(problem, board, row)
    return is_sound


@inlined
def take_back(problem: PackingProblem, board: Board, chain: Chain) -> None:
    for case in chain.touched[: chain.counts[TOUCHED]]:
        lift(problem, board, case)
    for entry in range(chain.counts[TOUCHED]):
        put(problem, board, chain.option[entry], chain.slots[entry], chain.pool[entry])


@inlined
def _unsettle(scratch: Scratch, own: Ints, present: int, noise: float) -> None:
    """Or the first case would choose the same stay every time."""
    for index, option in enumerate(own):
        if scratch.at_least[index] < np.inf:
            change = noise * (1.0 if option == present else random.random())
            scratch.at_least[index] += change
            scratch.fixed[index] += change


@step
def _take(
    problem: PackingProblem, board: Board, chain: Chain, scratch: Scratch, option: int
) -> bool:
    """Book the option, in the scratch's slots, once all who are in its way have been ejected."""
    rooms, contested = board.bookings.rooms, chain.counts[CONTESTED]
    for row in scratch.rows[: list_rows(problem, option, scratch.slots, scratch.rows)]:
        if is_full(problem, board, row):
            other = holder(board, row, int(random.random() * problem.capacity[row]))
            if not _eject(problem, board, chain, other):
                return False
            if chain.counts[CONTESTED] < LONGEST:
                chain.contested[chain.counts[CONTESTED]] = row
                chain.counts[CONTESTED] += 1
    pool = pool_for(problem, rooms, option)
    if pool == NO_POOL and needs_pool(problem.options, rooms, option):
        pool = _clear_a_pool(problem, board, chain, option)
        if pool == NO_POOL:
            return False
    put(problem, board, option, scratch.slots, pool)
    for row in chain.contested[contested : chain.counts[CONTESTED]]:
        set_price(problem.slots, board.pushy, row, np.inf)
    return True


@step
def _clear_a_pool(problem: PackingProblem, board: Board, chain: Chain, option: int) -> int:
    """Of a few pools, the one with the fewest cases in the way, which are then ejected."""
    listed, rooms = problem.options, board.bookings.rooms
    case, start, stop = listed.case[option], listed.start[option], listed.stop[option]
    best, fewest = NO_POOL, 0
    for _ in range(POOLS_TRIED):
        pool = int(random.random() * len(rooms.room))
        pool = rooms.home[case] if rooms.is_settled[case] else pool
        if may_use(problem.rooms, case, pool, start, stop):
            count, last = 0, NOBODY
            for block in range(start, stop):
                other = _in_the_way(problem, board, option, pool, block)
                count, last = count + (NOBODY != other != last), other
            if best == NO_POOL or count < fewest:
                best, fewest = pool, count
    while best != NO_POOL and start < stop:
        other = _in_the_way(problem, board, option, best, start)
        if other == NOBODY:
            start += 1
        elif not _eject(problem, board, chain, other):
            return NO_POOL
    return best


@step
def _in_the_way(problem: PackingProblem, board: Board, option: int, pool: int, block: int) -> int:
    listed, rooms = problem.options, board.bookings.rooms
    case, room = listed.case[option], rooms.room[pool]
    if may_use(rooms, case, pool, block, block + 1):
        return NOBODY
    found, neighbours = NOBODY, 0
    row = listed.held[option] + block - listed.start[option]
    for index in range(board.bookings.usage[row]):
        other = holder(board, row, index)
        theirs = board.bookings.pool[other]
        if theirs == NO_POOL or rooms.room[theirs] != room:
            continue
        sexes = rooms.sex[case], rooms.sex[other]
        is_mixed = min(sexes) != ANY_SEX and sexes[0] != sexes[1]
        if is_mixed or rooms.is_isolated[case] or rooms.is_isolated[other]:
            return other
        if theirs == pool or (rooms.vacant[pool, block] > 0 >= rooms.census[room, block, SPACE]):
            neighbours += 1
            found = other if random.random() * neighbours < 1 else found
    return found


@step
def _eject(problem: PackingProblem, board: Board, chain: Chain, case: int) -> bool:
    """Unless the case has moved already, or the chain is too long."""
    entry, bookings = chain.counts[TOUCHED], board.bookings
    if entry == LONGEST or _entry(chain, case) != NOBODY:
        return False
    chain.touched[entry], chain.counts[TOUCHED] = case, entry + 1
    chain.option[entry], chain.pool[entry] = bookings.option[case], bookings.pool[case]
    for test in range(chain.slots.shape[1]):
        chain.slots[entry, test] = bookings.slots[case, test]
    chain.waiting[chain.counts[WAITING]] = case
    chain.counts[WAITING] += 1
    lift(problem, board, case)
    return True


@inlined
def _entry(chain: Chain, case: int) -> int:
    for entry in range(chain.counts[TOUCHED]):
        if chain.touched[entry] == case:
            return entry
    return NOBODY


@inlined
def _next_waiting(chain: Chain) -> int:
    index = int(random.random() * chain.counts[WAITING])
    chain.counts[WAITING] -= 1
    case, chain.waiting[index] = chain.waiting[index], chain.waiting[chain.counts[WAITING]]
    return int(case)
