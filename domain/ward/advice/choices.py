"""The stays that staff could choose for a request, with every other booking left as it is."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np

from domain.model.life_cycle.stays import with_need
from domain.model.plan import UNNUMBERED, Admission, BookedTest, Booking, Place
from domain.model.site import Capacity, PlaceKind
from domain.model.situation import StayTrack
from domain.model.wording import listing
from domain.ward.candidates import Candidates
from domain.ward.cases import case_of
from domain.ward.enumeration import last_straw, open_to, open_to_anyone
from domain.ward.timetable import Timetable


class StayChoices:
    def __init__(
        self, timetable: Timetable, track: StayTrack, others: Iterable[Booking], capacity: Capacity
    ) -> None:
        self._timetable, self._request = timetable, track.standing.request
        soonest = track.standing.earliest(timetable.situation.now)  # a choice needs no notice
        self._case = replace(
            case_of(timetable, track), notice_from=soonest, promise=None, under_way=None
        )
        others = list(others)
        self._own = [other for other in others if other.patient == self._request.patient]
        self._stays = [other for other in others if isinstance(other, Admission)]
        self._free = {kind: places.copy() for kind, places in timetable.places.items()}
        for stay in self._stays:
            held = timetable.overlapping(stay.start, stay.end)
            self._free[stay.place.kind][held.start : held.stop] -= 1
        taken = Counter((t.service, t.start) for stay in self._stays for t in stay.tests)
        is_firm = capacity is Capacity.FIRM
        self._has_room = [
            taken[slot.service, slot.start] < slot.capacity - is_firm * slot.tolerance
            for slot in timetable.slots
        ]

    def all(self) -> Iterator[Admission]:
        """For each start that would work, the shortest stay."""
        timetable = self._timetable
        for block in timetable.blocks[timetable.upcoming : timetable.beyond]:
            if block.is_open and isinstance(stay := self.at(block.start), Admission):
                yield stay

    def at(self, start: datetime, place: Place | None = None) -> Admission | str:
        """The shortest stay from this start, or else why there is none."""
        timetable = self._timetable
        if gone := [s for s in self._request.services if s not in timetable.ward.services]:
            return f"The site no longer offers {listing(gone)}"
        if start >= timetable.horizon:
            return "The ward does not book that far ahead"
        if (first := timetable.starting_at(start)) is None or not timetable.is_open[first]:
            return "No open block of the ward starts then"
        stays = Candidates.every(
            timetable, [(first, min(timetable.latest_stops[first] + 1, len(timetable.blocks)))]
        )
        if place:
            stays = stays.where(stays.in_armchair == (place.kind is PlaceKind.ARMCHAIR))
        if not len(allowed := open_to(self._case, open_to_anyone(stays))):
            return last_straw(self._case, stays).why_not(self._case)

        obstacles = []
        for index in np.lexsort((~allowed.in_armchair, allowed.stop)).tolist():
            kind = PlaceKind.ARMCHAIR if allowed.in_armchair[index] else PlaceKind.BED
            blocks = range(first, int(allowed.stop[index]))
            found = self._stay(blocks, place or Place(kind, UNNUMBERED))
            if isinstance(found, Admission):
                return found
            obstacles.append(found)
        return min(obstacles, key=lambda reason: reason.startswith("No armchair"))

    def _stay(self, blocks: range, place: Place) -> Admission | str:
        timetable, request = self._timetable, self._request
        start, end = timetable.blocks[blocks[0]].start, timetable.blocks[blocks[-1]].end
        if any(other.start < end and start < other.end for other in self._own):
            return "The patient has another booking then"
        if (self._free[place.kind][blocks.start : blocks.stop] <= 0).any():
            return f"No {place.kind} is free for the whole stay"
        there = timetable.places[place.kind][blocks.start : blocks.stop].min()
        if place.number > max(there, timetable.ward.places(place.kind)):
            return f"The ward has no {place}"
        if any(
            s.place == place and s.start < end and start < s.end
            for s in self._stays
            if place.number
        ):
            return f"Another patient has {place} during the stay"
        if isinstance(tests := self._tests(blocks), str):
            return tests
        stay = Admission(request.request, request.patient, place, start, end, tests)
        return with_need(timetable.calendar, request, stay, start) if request.nights else stay

    def _tests(self, blocks: range) -> tuple[BookedTest, ...] | str:
        timetable, services = self._timetable, self._request.services
        free = {
            service: [
                timetable.slots[slot].start
                for slot in range(*timetable.bounds[service][[blocks.start, blocks.stop]])
                if self._has_room[slot]
            ]
            for service in services
        }
        names = timetable.site.service_name
        if full := [names(service) for service in services if not free[service]]:
            return f"No slot is free for {listing(full)}"
        opening_ends = timetable.blocks[blocks.start].end
        for opener in services:
            times = free | {opener: [start for start in free[opener] if start < opening_ends]}
            if (matched := _matching(times)) is not None:
                return tuple(
                    sorted(BookedTest(start, service) for start, service in matched.items())
                )
        if not services:
            return ()
        return "The tests' free slots do not fit together into a stay from then"


def _matching(times: dict[str, list[datetime]]) -> dict[datetime, str] | None:
    """A time of its own for each test, by augmenting paths."""
    matched: dict[datetime, str] = {}

    def place(service: str, tried: set[datetime]) -> bool:
        for start in sorted(times[service], key=matched.__contains__):
            if start not in tried:
                tried.add(start)
                if start not in matched or place(matched[start], tried):
                    matched[start] = service
                    return True
        return False

    return matched if all(place(service, set()) for service in times) else None
