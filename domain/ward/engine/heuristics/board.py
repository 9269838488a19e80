"""A schedule that keeps every rule, with what it takes to change it quickly and take that back."""

from typing import NamedTuple

import numpy as np

from domain.solving.arrays import Bools, Floats, Ints
from domain.solving.compiling import inlined, step
from domain.solving.references import by_reference
from domain.ward.engine.core.option_set import OptionSet
from domain.ward.engine.core.prices import Prices, set_price
from domain.ward.engine.core.pricing import list_rows
from domain.ward.engine.core.problem import NO_POOL, PackingProblem
from domain.ward.engine.core.rooms import count_in
from domain.ward.engine.core.schedule import Bookings, Schedule
from domain.ward.engine.core.task import Task

POLITE_FREE, PUSHY_FREE, PUSHY_FULL = range(3)


@by_reference
class Board(NamedTuple):
    bookings: Bookings
    holders: Ints  # the cases that use each row, from its `first_holder` on
    first_holder: Ints
    tariff: Floats  # [row, which price]
    polite: Prices  # a full row is out of reach
    pushy: Prices  # a full row is dear
    costs: Floats  # [option, goal]
    totals: Floats  # by goal, and then the number of cases that are stranded
    must_book: Bools  # by case: without a stay it is *stranded*, which breaks a limit
    rows: Ints  # working space

    @classmethod
    def empty(cls, option_set: OptionSet, task: Task, tariff: Floats) -> "Board":
        problem = option_set.problem
        is_shut = problem.capacity == 0
        first_holder = np.cumsum([0, *np.minimum(problem.capacity, problem.case_count)])
        must_book = option_set.options[option_set.first] != problem.fallback
        return cls(
            Schedule(problem).bookings,
            np.zeros(first_holder[-1], dtype=np.int64),
            first_holder,
            tariff,
            Prices.of(problem, np.where(is_shut, np.inf, tariff[:, POLITE_FREE])),
            Prices.of(problem, np.where(is_shut, np.inf, tariff[:, PUSHY_FREE])),
            task.costs,
            np.append(task.costs[problem.fallback].sum(axis=0), must_book.sum()),
            must_book,
            np.zeros(len(problem.capacity), dtype=np.int64),
        )


@step
def put(problem: PackingProblem, board: Board, option: int, slots: Ints, pool: int) -> None:
    """For a case that has no stay, and a stay for which there is room."""
    bookings, case = board.bookings, problem.options.case[option]
    _choose(problem, board, case, option)
    bookings.pool[case] = pool
    count_in(problem.options, bookings.rooms, option, pool, 1)
    for test, slot in enumerate(slots):
        bookings.slots[case, test] = slot
    for row in board.rows[: list_rows(problem, option, slots, board.rows)]:
        board.holders[board.first_holder[row] + bookings.usage[row]] = case
        bookings.usage[row] += 1
        if bookings.usage[row] == problem.capacity[row]:
            reprice(problem, board, row)


@step
def lift(problem: PackingProblem, board: Board, case: int) -> None:
    bookings, option = board.bookings, board.bookings.option[case]
    for row in board.rows[: list_rows(problem, option, bookings.slots[case], board.rows)]:
        bookings.usage[row] -= 1
        index = last = board.first_holder[row] + bookings.usage[row]
        while board.holders[index] != case:
            index -= 1
        board.holders[index] = board.holders[last]
        if bookings.usage[row] + 1 == problem.capacity[row]:
            reprice(problem, board, row)
    count_in(problem.options, bookings.rooms, option, bookings.pool[case], -1)
    bookings.pool[case] = NO_POOL
    _choose(problem, board, case, problem.first_option[case])


@inlined
def is_full(problem: PackingProblem, board: Board, row: int) -> bool:
    return bool(board.bookings.usage[row] >= problem.capacity[row])


@inlined
def holder(board: Board, row: int, index: int) -> int:
    return int(board.holders[board.first_holder[row] + index])


@inlined
def reprice(problem: PackingProblem, board: Board, row: int) -> None:
    full, tariff = is_full(problem, board, row), board.tariff
    set_price(problem.slots, board.polite, row, np.inf if full else tariff[row, POLITE_FREE])
    set_price(problem.slots, board.pushy, row, tariff[row, PUSHY_FULL if full else PUSHY_FREE])


@inlined
def _choose(problem: PackingProblem, board: Board, case: int, option: int) -> None:
    before, fallback = board.bookings.option[case], problem.first_option[case]
    for goal in range(board.costs.shape[1]):
        board.totals[goal] += board.costs[option, goal] - board.costs[before, goal]
    if board.must_book[case]:
        board.totals[-1] += int(option == fallback) - int(before == fallback)
    board.bookings.option[case] = option
