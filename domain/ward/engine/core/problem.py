"""The ward's planning problem as arrays: each case takes one option, within capacity.

An *option* is a stay that a case could have, short of its slots and its room: the blocks in which
it holds a place, and a *prescription*, the tests that it needs. Every case's first option uses
nothing, so every problem has a solution.

A *row* is anything with a capacity. The first rows are the moments at which slots begin, one for
each slot. The rest are *lanes* with a row for every block: one for each kind of place, and one for
each patient who has several cases.

These are named tuples, which compiled code can read.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from domain.solving.arrays import Bools, Ints, SmallInts
from domain.solving.references import by_reference

NO_BLOCK = NO_ROW = NO_OPTION = NO_SLOT = NO_POOL = -1
NO_PLACE, BED, ARMCHAIR = range(3)
NEVER = 10**12  # minutes
# What a room's census counts in each block. A case's sex is one of these, or ANY_SEX.
SPACE, PEOPLE, ISOLATED, FEMALE, MALE = range(5)
CENSUS_SIZE, ANY_SEX = 5, -1


@by_reference
class Slots(NamedTuple):
    """Ordered by service and then by time. A test uses the rows from its slot to its `reach`.

    One that reaches no row is only a row, which longer tests pass through.
    """

    first: Ints  # [service, block]: the service's first slot in that block or later
    service: Ints
    block: Ints
    begins: Ints  # in minutes
    ends: Ints
    reach: Ints
    lag: Ints  # [service, later service]: the least minutes between them, or NEVER


@by_reference
class Prescriptions(NamedTuple):
    """Lists of tests, end to end. Each test may take a slot from `low` up to `high`."""

    first: Ints  # by prescription, and one more: where its tests begin
    service: Ints
    low: Ints
    high: Ints


@by_reference
class Options(NamedTuple):
    """Ordered by case. Pricing is quickest if those that differ only in `stop` follow in order."""

    case: SmallInts
    start: SmallInts  # the first block held, or NO_BLOCK
    stop: SmallInts  # the block after the last one held, and after the last test
    place: SmallInts
    held: SmallInts  # the first row held
    prescription: SmallInts
    tests_from: SmallInts  # the first block that may hold a test
    needs_opening: Bools  # a test in the first block held
    tests_lost: SmallInts  # by a stay under way, for which too few blocks count as one more
    as_promised: Bools  # the promised booking, to the slot


@by_reference
class Rooms(NamedTuple):
    """A *pool* is some beds of one room that are alike. With no pools, any bed will do."""

    room: Ints  # by pool
    vacant: Ints  # [pool, block], before any option is taken
    census: Ints  # [room, block, what], likewise
    sex: Ints  # by case, like the rest
    is_isolated: Bools
    home: Ints  # the pool that it was promised, if any
    is_settled: Bools  # it is there already, and may have no other

    @property
    def beds_left(self) -> Ints:
        """By block."""
        by_room = np.zeros(self.census.shape[:2], dtype=np.int64)
        np.add.at(by_room, self.room, np.maximum(self.vacant, 0))
        space = np.where(self.census[:, :, ISOLATED] > 0, 0, self.census[:, :, SPACE])
        return np.asarray(np.clip(space, 0, by_room).sum(axis=0))

    def with_more_cases(self, count: int) -> "Rooms":
        return self._replace(
            sex=np.append(self.sex, np.full(count, ANY_SEX)),
            is_isolated=np.append(self.is_isolated, np.full(count, False)),
            home=np.append(self.home, np.full(count, NO_POOL)),
            is_settled=np.append(self.is_settled, np.full(count, False)),
        )


@by_reference
class PackingProblem(NamedTuple):
    options: Options
    slots: Slots
    prescriptions: Prescriptions
    rooms: Rooms
    capacity: Ints  # by row
    first_option: Ints  # by case, and one more
    patient_lane: Ints  # by case: the lane's first row, or NO_ROW

    @property
    def case_count(self) -> int:
        return len(self.patient_lane)

    @property
    def option_count(self) -> int:
        return len(self.options.case)

    @property
    def most_tests(self) -> int:
        return int(np.diff(self.prescriptions.first).max())

    @property
    def fallback(self) -> Ints:
        """Each case's first option, which uses nothing."""
        return self.first_option[:-1]

    def options_of(self, case: int) -> Ints:
        return np.arange(self.first_option[case], self.first_option[case + 1])

    def slots_like(self, slot: int) -> range:
        """All those of the same service."""
        first = self.slots.first[self.slots.service[slot]]
        return range(first[0], first[-1])

    def rows(self, stay: "Column") -> list[int]:
        """The rows that a stay uses: its slots, its place and its patient's own time."""
        options, option = self.options, stay.option
        rows = [row for slot in stay.slots for row in range(slot, self.slots.reach[slot])]
        start, held = int(options.start[option]), int(options.held[option])
        blocks, lane = int(options.stop[option]) - start, self.patient_lane[options.case[option]]
        rows += range(held, held + blocks)
        return rows if lane == NO_ROW else [*rows, *range(lane + start, lane + start + blocks)]


@dataclass(frozen=True, slots=True)
class Column:
    """An option with a slot for each of its tests."""

    option: int
    slots: tuple[int, ...] = ()
