"""The ward's blocks and slots around one instant, with the capacity that events leave them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property

import numpy as np

from domain.model.calendar import Block
from domain.model.site import PlaceKind, Ward, service_resource
from domain.model.situation import Situation
from domain.model.wording import days_spanned
from domain.solving.arrays import Ints

LOOK_BACK = timedelta(days=7)
LONGEST_LOOK_BACK = timedelta(days=1_000)  # no `min_blocks` reaches further


@dataclass(frozen=True)
class ServiceSlot:
    service: str
    start: datetime
    block: int
    capacity: int
    tolerance: int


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
        self._first_slots: dict[tuple[str, ...], Ints] = {}
        self.days = np.array([self.site.day_of(start).toordinal() for start in self._starts])
        self.upcoming = self.first_from(situation.now)
        self.beyond = self.first_from(self.horizon)  # a long stay may end here or later
        self.slots: list[ServiceSlot] = []
        # bounds[service][b] is the index of the service's first slot in block b or later.
        self.bounds: dict[str, Ints] = {}
        for service in ward.services:
            slots = list(self._slots(service))
            self.bounds[service] = len(self.slots) + np.searchsorted(
                [slot.block for slot in slots], np.arange(len(self.blocks) + 1)
            )
            self.slots += slots
        self.slot_at = {(slot.service, slot.start): index for index, slot in enumerate(self.slots)}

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

    def first_slots(self, services: tuple[str, ...]) -> Ints:
        """By block and test, the index of the test's first slot in that block or later."""
        if services not in self._first_slots:
            by_test = np.array([self.bounds[service] for service in services], dtype=np.int64)
            self._first_slots[services] = by_test.reshape(len(services), len(self.blocks) + 1).T
        return self._first_slots[services]

    @cached_property
    def slot_times(self) -> Ints:
        """Equal for slots that one patient cannot both attend. One more pads the end."""
        starts = [slot.start.timestamp() for slot in self.slots]
        return np.append(np.unique(starts, return_inverse=True)[1], 0)

    def dates_from(self, earliest: datetime) -> str:
        return days_spanned(self.site, earliest, self.horizon - timedelta.resolution)

    @cached_property
    def places(self) -> dict[PlaceKind, Ints]:
        """How many places of each kind there are in each block."""
        return {
            kind: np.array([self._places(kind, block) for block in self.blocks])
            for kind in PlaceKind
        }

    def _places(self, kind: PlaceKind, block: Block) -> int:
        changed = self.situation.state.capacity(kind.resource, block.start, block.end)
        return self.ward.places(kind) if changed is None else changed

    def _blocks(self, until: datetime) -> list[Block]:
        now, tracks = self.situation.now, self.situation.stays.values()
        held = [track.booking for track in tracks if track.booking and track.phase.has_begun]
        since = max(min([now - LOOK_BACK, *(stay.start for stay in held)]), now - LONGEST_LOOK_BACK)
        until = max([self.horizon, until, *(stay.end for stay in held)])
        if any(self.ward.may_outlast_horizon(track.standing.request.nights) for track in tracks):
            until = max(until, self.horizon + timedelta(days=self.ward.max_stay_days))
        return self.calendar.during(self.site.at(self.site.day_of(since), time()), until)

    def _slots(self, name: str) -> Iterator[ServiceSlot]:
        service, length = self.ward.services[name], timedelta(minutes=self.ward.slot_minutes)
        for index in range(self.first_unfinished(self.situation.now), self.beyond):
            for start in self.calendar.slots(name, self.blocks[index]):
                if start < self.situation.now:
                    continue
                changed = self.situation.state.capacity(
                    service_resource(name), start, start + length
                )
                if changed is None:
                    yield ServiceSlot(name, start, index, service.capacity, service.tolerance)
                elif changed > 0:
                    yield ServiceSlot(name, start, index, changed, 0)
