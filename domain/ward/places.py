"""Number the beds and armchairs, once the solver has made sure that there are enough."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import count

from domain.model.life_cycle.track import Phase
from domain.model.plan import UNNUMBERED, Admission, Place
from domain.model.site import PlaceKind
from domain.ward.cases import StayCase
from domain.ward.engine.core.problem import NO_POOL
from domain.ward.timetable import Timetable

Claims = dict[int, dict[str, datetime]]  # by a place's number, who is promised it and from when


def number_places(
    timetable: Timetable,
    cases: Mapping[str, StayCase],
    stays: Sequence[Admission],
    pools: Mapping[str, int],
) -> list[Admission]:
    """Give each stay, in order of start, a place that is free by then: the promised one if it can.

    Taken in that order, a stay always finds one in its pool.
    """
    promised = {stay.request: _promised_place(cases[stay.request], stay) for stay in stays}
    promised |= dict.fromkeys(_turned_out(timetable, stays, promised))
    claims: dict[PlaceKind, Claims] = {kind: defaultdict(dict) for kind in PlaceKind}
    for stay in stays:
        if place := promised[stay.request]:
            claims[place.kind][place.number][stay.request] = stay.start

    def turn(stay: Admission) -> tuple[bool, datetime, bool, str]:
        settled = bool(cases[stay.request].under_way and promised[stay.request])
        return not settled, stay.start, promised[stay.request] is None, stay.request

    busy_until: dict[PlaceKind, dict[int, datetime]] = defaultdict(dict)
    numbered = []
    for stay in sorted(stays, key=turn):
        kind, place = stay.place.kind, promised[stay.request]
        if place:
            del claims[kind][place.number][stay.request]
        if not (place and cases[stay.request].under_way):
            own_claims, until = claims[kind], busy_until[kind]
            numbers = _numbers(timetable, stay, pools[stay.request])
            free = [number for number in numbers if until.get(number, stay.start) <= stay.start]
            if not free:  # a patient came unbooked to a full ward
                free = [next(n for n in count(1) if until.get(n, stay.start) <= stay.start)]
            if place is None or place.number not in free:
                place = Place(kind, _least_claimed(free, own_claims, stay.end))
        until = busy_until[kind]
        until[place.number] = max(stay.end, until.get(place.number, stay.end))
        room = timetable.ward.room_of(place.number) if kind is PlaceKind.BED else None
        numbered.append(replace(stay, place=place, room=room))
    return sorted(numbered, key=lambda stay: (stay.start, stay.place))


def _numbers(timetable: Timetable, stay: Admission, pool: int) -> Sequence[int]:
    if pool != NO_POOL:
        return timetable.beds.pools[pool].numbers
    blocks, kind = timetable.overlapping(stay.start, stay.end), stay.place.kind
    raised = timetable.places[kind][blocks.start : blocks.stop].max(initial=0)
    return range(1, max(timetable.ward.places(kind), raised) + 1)


def _least_claimed(free: Sequence[int], claims: Claims, end: datetime) -> int:
    """The first that nobody is promised before the end, or else the one that is promised last."""
    best, latest = free[0], None
    for number in free:
        if (claimed := min(claims[number].values(), default=end)) >= end:
            return number
        if latest is None or claimed > latest:
            best, latest = number, claimed
    return best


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
