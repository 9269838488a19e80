"""The ward's blocks and slots around one instant, with the capacity that events leave them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from domain.arrays import Ints
from domain.site import PlaceKind, Ward
from domain.situation import Situation

LONGEST_STAY = timedelta(days=7)


@dataclass(frozen=True)
class Block:
    start: datetime
    end: datetime
    is_open: bool


@dataclass(frozen=True)
class Slot:
    service: str
    start: datetime
    block: int
    capacity: int
    tolerance: int


class Timetable:
    """Blocks from a week ago to the horizon, and the slots that have not begun.

    Slots are ordered by service and then by time, so those that one test can use during one
    stay are always a range of indices.
    """

    def __init__(self, situation: Situation, ward: Ward) -> None:
        self.situation, self.site, self.ward = situation, situation.site, ward
        self.horizon = self.site.horizon(situation.now, ward.horizon_days)
        self.blocks = list(self._blocks())
        self._starts = [block.start for block in self.blocks]
        self._ends = [block.end for block in self.blocks]
        self.upcoming = self.first_from(situation.now)
        self.slots: list[Slot] = []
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

    def reach(self, first: int, start: datetime) -> int:
        """The block before which a stay that began at `start` and occupies `first` must end."""
        week_later = min(start + LONGEST_STAY, self.site.local(start) + LONGEST_STAY)
        stop = first
        while stop < len(self.blocks) and self.blocks[stop].is_open:
            if self.blocks[stop].end > week_later:
                break
            stop += 1
        return stop

    def within_one_day(self, start: datetime, end: datetime) -> bool:
        return self.site.day_of(start) == self.site.day_of(end)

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

    def _blocks(self) -> Iterator[Block]:
        today = self.site.day_of(self.situation.now)
        by_start = sorted(self.ward.blocks, key=lambda hours: hours.start)
        for offset in range(-LONGEST_STAY.days, self.ward.horizon_days):
            day = today + timedelta(offset)
            kept = [hours for hours in by_start if day.weekday() in hours.days]
            for hours in by_start:
                # Another weekday's hours are a closed block, unless this day has its own then.
                if not any(hours.start < own.end and own.start < hours.end for own in kept):
                    kept.append(hours)
            for hours in sorted(kept, key=lambda hours: hours.start):
                start, end = self.site.at(day, hours.start), self.site.at(day, hours.end)
                yield Block(start, end, self.site.is_open(hours, day))

    def _slots(self, name: str) -> Iterator[Slot]:
        service, length = self.ward.services[name], timedelta(minutes=self.ward.slot_minutes)
        for index in range(self.first_unfinished(self.situation.now), len(self.blocks)):
            block = self.blocks[index]
            day = self.site.day_of(block.start)
            clocks = service.slots.get(day.weekday(), ()) if block.is_open else ()
            for start in sorted({self.site.at(day, clock) for clock in clocks}):
                if not max(block.start, self.situation.now) <= start < block.end:
                    continue
                changed = self.situation.state.capacity(f"service:{name}", start, start + length)
                if changed is None:
                    yield Slot(name, start, index, service.capacity, service.tolerance)
                elif changed > 0:
                    yield Slot(name, start, index, changed, 0)
