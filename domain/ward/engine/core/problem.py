"""The ward's planning problem as arrays: each case takes one option, within capacity.

An *option* is a stay that a case could have, short of its slots: the blocks in which it holds a
place, and for each test a *menu*, the range of slots that the test may use. Every case's first
option uses nothing, so every problem has a solution.

A *row* is anything with a capacity. The slots come first, then one row without limit that pads
short lists of tests, then the *lanes*, each with a row for every block: one lane without limit,
one for each kind of place, and one for each patient who has several cases.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from domain.solving.arrays import Bools, Ints

UNLIMITED = 10**6
NO_BLOCK = -1
NO_LANE = 0
NO_MENU = 0


@dataclass(frozen=True)
class Options:
    """Parallel arrays, ordered by case."""

    case: Ints
    start: Ints  # the first block held, or NO_BLOCK
    stop: Ints  # the block after the last one held
    place_lane: Ints
    patient_lane: Ints
    menus: Ints  # [option, test]
    opening_menus: Ints  # each menu's part in the first block, where one test must lie there
    needs_opening: Bools
    tests_lost: Ints  # by a stay under way, for which too few blocks count as one more
    as_promised: Bools  # the promised booking, to the slot

    def __len__(self) -> int:
        return len(self.case)


@dataclass(frozen=True)
class PackingProblem:
    options: Options
    menu_start: Ints
    menu_stop: Ints
    slot_time: Ints  # equal for slots that one patient cannot both attend
    slot_block: Ints
    block_count: int
    capacity: Ints  # by row
    _grids: dict[int, tuple[Ints, int]] = field(default_factory=dict, repr=False)

    @property
    def no_slot(self) -> int:
        return len(self.slot_time)

    @property
    def case_count(self) -> int:
        return len(self.fallback)

    @cached_property
    def fallback(self) -> Ints:
        """Each case's first option, which uses nothing."""
        return np.flatnonzero(np.diff(self.options.case, prepend=-1))

    def options_of(self, case: int) -> Ints:
        stop = self.fallback[case + 1] if case + 1 < self.case_count else len(self.options)
        return np.arange(self.fallback[case], stop)

    def lane_row(self, lane: Ints, block: Ints) -> Ints:
        return self.no_slot + 1 + lane * self.block_count + block

    def menu(self, menu: int) -> range:
        return range(self.menu_start[menu], self.menu_stop[menu])

    def grid(self, option: int) -> tuple[Ints, int]:
        """An option's slots by test and time, and how many times lie where one test must.

        Where a test has no slot, the grid holds the index after `no_slot`.
        """
        if option not in self._grids:
            menus = [self.menu(menu) for menu in self.options.menus[option] if menu != NO_MENU]
            slots = np.array([slot for menu in menus for slot in menu], dtype=np.int64)
            tests = np.repeat(np.arange(len(menus)), [len(menu) for menu in menus])
            times = self.slot_time[slots]
            distinct = np.array(sorted(set(times.tolist())))
            grid = np.full((len(menus), len(distinct)), self.no_slot + 1)
            columns = distinct.searchsorted(times)
            grid[tests, columns] = slots
            opening = columns[self.slot_block[slots] == self.options.start[option]]
            needed = self.options.needs_opening[option]
            self._grids[option] = grid, int(opening.max()) + 1 if needed else 0
        return self._grids[option]

    def rows(self, stay: "Column") -> list[int]:
        """The rows that a stay uses: its slots, its place and its patient's own time."""
        options, option, rows = self.options, stay.option, list(stay.slots)
        start, stop = int(options.start[option]), int(options.stop[option])
        for lane in (int(options.place_lane[option]), int(options.patient_lane[option])):
            if lane != NO_LANE:
                base = self.no_slot + 1 + lane * self.block_count
                rows += range(base + start, base + stop)
        return rows


@dataclass(frozen=True, slots=True)
class Column:
    """An option with a slot for each of its tests."""

    option: int
    slots: tuple[int, ...] = ()


class Schedule:
    """One stay for each case, with what they use of each row."""

    def __init__(self, problem: PackingProblem) -> None:
        self.problem = problem
        self.stays = [Column(int(option)) for option in problem.fallback]
        self.choice = problem.fallback.copy()
        self.usage = np.zeros_like(problem.capacity)

    def copy(self) -> "Schedule":
        twin = Schedule.__new__(Schedule)
        twin.problem, twin.stays = self.problem, self.stays.copy()
        twin.choice, twin.usage = self.choice.copy(), self.usage.copy()
        return twin

    def book(self, stay: Column) -> None:
        """Give a case this stay in place of the one that it has."""
        case = int(self.problem.options.case[stay.option])
        if stay == self.stays[case]:
            return
        self.usage[self.problem.rows(self.stays[case])] -= 1
        self.usage[self.problem.rows(stay)] += 1
        self.stays[case], self.choice[case] = stay, stay.option

    def unbook(self, case: int) -> None:
        self.book(Column(int(self.problem.fallback[case])))

    @property
    def free(self) -> Ints:
        return self.problem.capacity - self.usage
