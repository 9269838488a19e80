"""Number the beds and armchairs, once the solver has made sure that there are enough."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count

from domain.model.life_cycle.track import Phase
from domain.model.plan import UNNUMBERED, Admission, Place
from domain.ward.cases import StayCase
from domain.ward.timetable import Timetable

NEVER = datetime.max.replace(tzinfo=UTC)


def number_places(
    timetable: Timetable, cases: Mapping[str, StayCase], stays: Sequence[Admission]
) -> list[Admission]:
    """Give each stay, in order of start, a place that is free by then: the promised one if it can.

    Taken in that order, a stay always finds one.
    """
    promised = {stay.request: _promised_place(cases[stay.request], stay) for stay in stays}
    promised |= dict.fromkeys(_turned_out(timetable, stays, promised))
    claims: dict[Place, dict[str, datetime]] = defaultdict(dict)
    for stay in stays:
        if place := promised[stay.request]:
            claims[place][stay.request] = stay.start

    def turn(stay: Admission) -> tuple[bool, datetime, bool, str]:
        settled = bool(cases[stay.request].under_way and promised[stay.request])
        return not settled, stay.start, promised[stay.request] is None, stay.request

    busy_until: dict[Place, datetime] = {}
    numbered = []
    for stay in sorted(stays, key=turn):
        kind, place = stay.place.kind, promised[stay.request]
        if place:
            del claims[place][stay.request]
        if not (place and cases[stay.request].under_way):
            blocks = timetable.overlapping(stay.start, stay.end)
            raised = timetable.places[kind][blocks.start : blocks.stop].max(initial=0)
            there = max(timetable.ward.places(kind), raised)
            every = (Place(kind, number) for number in count(1))
            vacant = (p for p in every if busy_until.get(p, stay.start) <= stay.start)
            free = [
                next(vacant)
            ]  # beyond those there are, if a patient came unbooked to a full ward
            while (further := next(vacant)).number <= there:
                free.append(further)
            if place not in free:
                place = max(free, key=lambda p: min(_next_claim(claims[p]), stay.end))
        busy_until[place] = max(stay.end, busy_until.get(place, stay.end))
        numbered.append(replace(stay, place=place))
    return sorted(numbered, key=lambda stay: (stay.start, stay.place))


def _turned_out(
    timetable: Timetable, stays: Sequence[Admission], promised: Mapping[str, Place | None]
) -> Iterator[str]:
    """Of two stays under way in one place, it is the first reported patient's."""
    tracks = timetable.situation.stays
    begun = [stay for stay in stays if tracks[stay.request].phase.has_begun]
    begun.sort(key=lambda s: (tracks[s.request].phase is not Phase.ARRIVED, s.start, s.request))
    holders: dict[Place, list[Admission]] = defaultdict(list)
    for stay in begun:
        if place := promised[stay.request]:
            if any(other.start < stay.end and stay.start < other.end for other in holders[place]):
                yield stay.request
            else:
                holders[place].append(stay)


def _promised_place(case: StayCase, stay: Admission) -> Place | None:
    promise = case.under_way or case.promise
    if promise is None or promise.place.number == UNNUMBERED:
        return None
    same = promise.start == stay.start and promise.place.kind is stay.place.kind
    return promise.place if same else None


def _next_claim(claims: Mapping[str, datetime]) -> datetime:
    return min(claims.values(), default=NEVER)
