"""The stays that staff could choose for a request, with every other booking left as it is."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from itertools import islice

import numpy as np

from domain.model.life_cycle.stays import with_need
from domain.model.plan import UNNUMBERED, Admission, BookedTest, Booking, Place
from domain.model.site import Capacity, PlaceKind
from domain.model.situation import StayTrack
from domain.model.wording import listing
from domain.ward.candidates import Candidates
from domain.ward.cases import case_of
from domain.ward.enumeration import last_straw, open_to, open_to_anyone
from domain.ward.rules import BED_RULES
from domain.ward.timetable import Timetable

MOST_TRIES = 5_000  # for slots that fit together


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
        self._occupants = timetable.situation.occupants(self._stays)
        slots, is_firm = timetable.slots, capacity is Capacity.FIRM
        booked = (slot for stay in self._stays for slot in timetable.slots_in(stay).values())
        taken = Counter(row for slot in booked for row in slots[slot].rows)
        has_room = [taken[n] < s.capacity - is_firm * s.tolerance for n, s in enumerate(slots)]
        self._is_free = [bool(s.rows) and all(has_room[row] for row in s.rows) for s in slots]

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
        stay = Admission(request.request, request.patient, place, start, end, ())
        if isinstance(placed := self._in_a_place(stay), str):
            return placed
        if isinstance(tests := self._tests(blocks), str):
            return tests
        stay = replace(placed, tests=tests)
        return with_need(timetable.calendar, request, stay, start) if request.nights else stay

    def _in_a_place(self, stay: Admission) -> Admission | str:
        """If beds differ and none was chosen, it is the first that suits."""
        pool_of, kind = self._timetable.beds.pool_of, stay.place.kind
        if stay.place.number:
            trials = [stay]
        elif kind is PlaceKind.BED and pool_of:
            trials = [replace(stay, place=Place(kind, number)) for number in sorted(pool_of)]
        else:
            return stay
        if (
            stay.place.number
            and kind is PlaceKind.BED
            and pool_of
            and stay.place.number not in pool_of
        ):
            return f"The ward has no {stay.place}"
        objections = []
        for trial in trials:
            if (company := self._occupants.company(trial)).is_suitable:
                return trial
            if not company.is_taken:
                objections += [rule for rule in BED_RULES if rule.is_broken(company)]
        if objections:
            return max(objections, key=BED_RULES.index).why_not(self._case)
        if stay.place.number:
            return f"Another patient has {stay.place} during the stay"
        return "No one bed is free for the whole stay"

    def _tests(self, blocks: range) -> tuple[BookedTest, ...] | str:
        timetable, services = self._timetable, self._request.services
        within = (range(*timetable.bounds[s][[blocks.start, blocks.stop]]) for s in services)
        free = [[slot for slot in slots if self._is_free[slot]] for slots in within]
        names = timetable.site.service_name
        if full := [names(s) for s, slots in zip(services, free, strict=True) if not slots]:
            return f"No slot is free for {listing(full)}"
        for opener, slots in enumerate(free):
            opening = [slot for slot in slots if timetable.slots[slot].block == blocks.start]
            menus = sorted([opening, *free[:opener], *free[opener + 1 :]], key=len)
            for taken in islice(self._in_order(menus, []), MOST_TRIES):
                if len(taken) == len(services):
                    chosen = (timetable.slots[slot] for slot in taken)
                    return tuple(sorted(BookedTest(s.start, s.service, s.end) for s in chosen))
        return "The tests' free slots do not fit together into a stay from then" if free else ()

    def _in_order(self, menus: list[list[int]], taken: list[int]) -> Iterator[list[int]]:
        """Depth first, each way to go on with slots that one patient could attend."""
        yield taken
        for slot in menus[0] if menus else ():
            if all(self._timetable.are_in_order([slot, other]) for other in taken):
                yield from self._in_order(menus[1:], [*taken, slot])
