"""Stays that a request might have, laid out so that a rule can judge them all at once."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from domain.model.plan import Admission
from domain.model.site import PlaceKind
from domain.solving.arrays import Bools, Ints
from domain.ward.timetable import Timetable


class SlotsWithin(NamedTuple):
    """Whether each stay has a slot of some service."""

    anywhere: Bools
    at_the_start: Bools
    at_the_end: Bools


@dataclass(frozen=True)
class Candidates:
    """Parallel arrays. A stay holds the timetable's blocks from `start` up to `stop`."""

    timetable: Timetable
    start: Ints
    stop: Ints
    in_armchair: Bools
    began: datetime | None = None  # if they are ways to go on with a stay that is under way
    held: int = 0  # and the block before which that stay is past judging
    is_repair: bool = True  # the replan has something to book or to mend

    @classmethod
    def every(cls, timetable: Timetable, stops: Iterable[tuple[int, int]]) -> "Candidates":
        """For each start with its furthest stop, every length: in a bed, then in an armchair."""
        runs = [
            (start, stop, in_armchair)
            for start, last in stops
            for in_armchair in (False, True)
            for stop in range(start + 1, last + 1)
        ]
        start, stop, in_armchair = np.array(runs, dtype=np.int64).reshape(-1, 3).T.copy()
        return cls(timetable, start, stop, in_armchair == 1)

    @classmethod
    def like(cls, timetable: Timetable, stay: Admission, stops: Iterable[int]) -> "Candidates":
        """The stay's start and kind of place, with each of these stops."""
        stop = np.fromiter(stops, dtype=np.int64)
        start = np.full(len(stop), timetable.first_unfinished(stay.start))
        return cls(
            timetable, start, stop, np.full(len(stop), stay.place.kind is PlaceKind.ARMCHAIR)
        )

    def __len__(self) -> int:
        return len(self.start)

    def where(self, mask: Bools) -> "Candidates":
        return replace(
            self, start=self.start[mask], stop=self.stop[mask], in_armchair=self.in_armchair[mask]
        )

    @cached_property
    def blocks(self) -> Ints:
        return self.stop - self.start

    @cached_property
    def nights(self) -> Ints:
        days = self.timetable.days
        return np.asarray(days[self.stop - 1] - days[self.start])

    @cached_property
    def shortened(self) -> "Candidates":
        return replace(self, stop=self.stop - 1)

    def with_slots(self, service: str) -> SlotsWithin:
        if service not in self._slots_within:
            first, start, stop = self.timetable.bounds[service], self.start, self.stop
            spans = (start, stop), (start, start + 1), (stop - 1, stop)
            self._slots_within[service] = SlotsWithin(*(first[a] < first[b] for a, b in spans))
        return self._slots_within[service]

    @cached_property
    def _slots_within(self) -> dict[str, SlotsWithin]:
        return {}

    def start_at(self, instant: datetime | None) -> Bools:
        block = self.timetable.starting_at(instant) if instant else None
        return np.equal(self.start, -1 if block is None else block)

    def start_from(self, instant: datetime) -> Bools:
        return self.start >= self.timetable.first_from(instant)

    def only_add(self, good_blocks: Bools) -> Bools:
        """Whether each holds only good blocks, apart from those before `held`."""
        bad = np.append(0, np.cumsum(~good_blocks))
        added_from = np.minimum(np.maximum(self.start, self.held), self.stop)
        return np.asarray(bad[self.stop] == bad[added_from])
