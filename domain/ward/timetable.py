"""The ward's blocks and slots around one instant, with the capacity that events leave them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property
from itertools import pairwise, permutations

import numpy as np

from domain.model.calendar import Block
from domain.model.places import counted_places
from domain.model.plan import Admission
from domain.model.site import PlaceKind, Ward, service_resource
from domain.model.situation import Situation
from domain.model.wording import days_spanned
from domain.solving.arrays import Ints
from domain.ward.beds import Beds

LOOK_BACK = timedelta(days=7)
LONGEST_LOOK_BACK = timedelta(days=1_000)  # no `min_blocks` reaches further


@dataclass(frozen=True)
class ServiceSlot:
    service: str
    start: datetime
    end: datetime
    block: int
    capacity: int  # from its start to the next one's, less any tests that are running now
    tolerance: int
    rows: range  # the slots that a test here runs through; none if no test may start here


class Timetable:
    """The blocks that a stay could hold, and the slots from now to the horizon.

    Slots are ordered by service and then by time, so those that one test can use during one
    stay are always a range of indices.
    """

    def __init__(self, situation: Situation, ward: Ward, until: datetime | None = None) -> None:
        self.situation, self.site, self.ward = situation, situation.site, ward
        self.horizon = self.site.horizon(situation.now, ward.horizon_days)
        self.calendar = situation.calendar
        self.blocks = self._blocks(until or self.horizon)
        self._starts = [block.start for block in self.blocks]
        self._ends = [block.end for block in self.blocks]
        self.is_open = np.array([block.is_open for block in self.blocks])
        self.days = np.array([self.site.day_of(start).toordinal() for start in self._starts])
        self.upcoming = self.first_from(situation.now)
        self.beyond = self.first_from(self.horizon)  # a long stay may end here or later
        self.slots: list[ServiceSlot] = []
        # bounds[service][b] is the index of the service's first slot in block b or later.
        self.bounds: dict[str, Ints] = {}
        for service in ward.services:
            slots = self._slots(service)
            self.bounds[service] = len(self.slots) + np.searchsorted(
                [slot.block for slot in slots], np.arange(len(self.blocks) + 1)
            )
            self.slots += slots
        self.slot_at = {(s.service, s.start): index for index, s in enumerate(self.slots) if s.rows}

    def first_from(self, instant: datetime) -> int:
        """The first block that starts at or after the instant."""
        return bisect_left(self._starts, instant)

    def covers(self, due: datetime | None) -> bool:
        """Whether a due date falls before the horizon, so that no later plan could meet it."""
        return due is not None and due < self.horizon

    def first_after(self, instant: datetime) -> int:
        return bisect_right(self._starts, instant)

    def first_unfinished(self, instant: datetime) -> int:
        return bisect_right(self._ends, instant)

    def overlapping(self, start: datetime, end: datetime) -> range:
        return range(self.first_unfinished(start), self.first_from(end))

    def starting_at(self, instant: datetime) -> int | None:
        index = self.first_from(instant)
        return index if self._starts[index : index + 1] == [instant] else None

    def latest_stop(self, start: datetime) -> int:
        """The block before which `max_stay_days` ends a stay that began then."""
        return self.first_unfinished(self.calendar.latest_end(start))

    @cached_property
    def latest_stops(self) -> Ints:
        return np.array([self.latest_stop(start) for start in self._starts], dtype=np.int64)

    def slots_of(self, service: str) -> tuple[int, int]:
        return int(self.bounds[service][0]), int(self.bounds[service][-1])

    def slots_in(self, stay: Admission) -> dict[str, int]:
        """The stay's tests that are still to come, in a slot that still exists."""
        found = {test.service: self.slot_at.get((test.service, test.start)) for test in stay.tests}
        return {service: slot for service, slot in found.items() if slot is not None}

    def are_in_order(self, slots: Iterable[int]) -> bool:
        """Whether one patient could have tests in them all."""
        for one, other in permutations([self.slots[index] for index in slots], 2):
            gap = self.ward.services[other.service].after.get(one.service)
            is_next = gap is not None or one.start <= other.start
            if is_next and other.start < one.end + timedelta(minutes=gap or 0):
                return False
        return True

    def dates_from(self, earliest: datetime) -> str:
        return days_spanned(self.site, earliest, self.horizon - timedelta.resolution)

    @cached_property
    def places(self) -> dict[PlaceKind, Ints]:
        """How many places of each kind there are in each block."""
        return {
            kind: np.array([self._places(kind, block) for block in self.blocks])
            for kind in PlaceKind
        }

    @cached_property
    def beds(self) -> Beds:
        changes = self.situation.state.changes.values()
        in_force = (
            change for change in changes if change.overlaps(self.situation.now, self._ends[-1])
        )
        return Beds(self.ward, self.blocks, self.places[PlaceKind.BED], in_force)

    def _places(self, kind: PlaceKind, block: Block) -> int:
        return counted_places(self.ward, self.situation.state, kind, block.start, block.end)

    def _blocks(self, until: datetime) -> list[Block]:
        now, tracks = self.situation.now, self.situation.stays.values()
        held = [track.booking for track in tracks if track.booking and track.phase.has_begun]
        since = max(min([now - LOOK_BACK, *(stay.start for stay in held)]), now - LONGEST_LOOK_BACK)
        until = max([self.horizon, until, *(stay.end for stay in held)])
        if any(self.ward.may_outlast_horizon(track.standing.request.nights) for track in tracks):
            until = max(until, self.horizon + timedelta(days=self.ward.max_stay_days))
        return self.calendar.during(self.site.at(self.site.day_of(since), time()), until)

    def _slots(self, name: str) -> list[ServiceSlot]:
        service, length = self.ward.services[name], self.ward.test_length(name)
        running = [end for each, end in self._running if each == name]
        slots: list[ServiceSlot] = []
        for block in range(self.first_unfinished(self.situation.now), self.beyond):
            starts = [
                start
                for start in self.calendar.slots(name, self.blocks[block])
                if start >= self.situation.now and self._changed(name, start, start + length) != 0
            ]
            moments = sorted({*starts, *self._turning_points(name, starts)})
            first = len(self.slots) + len(slots)
            for index, (start, following) in enumerate(pairwise([*moments, self._ends[-1]]), first):
                last_end = starts[bisect_right(starts, start) - 1] + length
                changed = self._changed(name, start, min(following, last_end))
                capacity, tolerance = (
                    (changed, 0) if changed else (service.capacity, service.tolerance)
                )
                capacity = max(0, capacity - sum(end > start for end in running))
                reach = first + bisect_left(moments, start + length) if start in starts else index
                rows = range(index, reach)
                slots.append(
                    ServiceSlot(name, start, start + length, block, capacity, tolerance, rows)
                )
        return slots

    def _turning_points(self, name: str, starts: list[datetime]) -> Iterator[datetime]:
        """Where capacity may change in the course of a long test."""
        length, grid = self.ward.test_length(name), timedelta(minutes=self.ward.slot_minutes)
        for start in starts if length > grid else ():
            if self._changed(name, start, start + length) is not None:
                yield from (start + step * grid for step in range(1, -(-length // grid)))

    def _changed(self, service: str, start: datetime, end: datetime) -> int | None:
        return self.situation.state.capacity(service_resource(service), start, end)

    @cached_property
    def _running(self) -> list[tuple[str, datetime]]:
        """The service and the end of each test that has begun and is not over."""
        now, tracks = self.situation.now, self.situation.stays.values()
        tests = (
            t
            for each in tracks
            if each.booking and each.phase.has_begun
            for t in each.booking.tests
        )
        ends = (
            (t.service, t.start + self.ward.test_length(t.service)) for t in tests if t.start < now
        )
        return [(service, end) for service, end in ends if end > now]
