"""Stays that a request might have, laid out so that a rule can judge them all at once."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from domain.model.plan import Admission
from domain.model.site import PlaceKind
from domain.solving.arrays import Bools, Ints
from domain.ward.timetable import Timetable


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
        runs = [(start, stop) for start, last in stops for stop in range(start + 1, last + 1)]
        start, stop = np.repeat(np.array(runs, dtype=np.int64).reshape(-1, 2), 2, axis=0).T
        return cls(timetable, start, stop, np.arange(len(start)) % 2 == 1)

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
