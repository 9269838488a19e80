"""Who is in which bed, for the questions that are asked of one stay at a time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

from domain.model.calendar import Block, WardCalendar
from domain.model.events import AdmissionRequested, CapacityChanged
from domain.model.places import counted_places
from domain.model.plan import Admission, Place
from domain.model.site import PlaceKind, bed_resource, ward_room_resource
from domain.model.state import State


@dataclass(frozen=True)
class Company:
    """What stands between a stay and a bed."""

    is_taken: bool = False
    is_missing: bool = False  # the ward has no bed of that number, for some of the stay
    is_closed: bool = False  # or its room takes no more
    mixes_sexes: bool = False
    breaks_isolation: bool = False

    @property
    def is_suitable(self) -> bool:
        return self == Company()


class Occupants:
    """Every answer is for what is left of a stay, in the place that it names."""

    def __init__(
        self, calendar: WardCalendar, state: State, now: datetime, stays: Iterable[Admission] = ()
    ) -> None:
        self._calendar, self._ward, self._state, self._now = calendar, calendar.ward, state, now
        self._rooms = {bed: name for name, room in self._ward.rooms.items() for bed in room.beds}
        self._sharing: dict[str | Place, list[Admission]] = defaultdict(list)
        for stay in stays:
            self.add(stay)

    def add(self, stay: Admission) -> None:
        self._sharing[self._room(stay) or stay.place].append(stay)

    def company(self, stay: Admission, request: AdmissionRequested | None = None) -> Company:
        """The request is the stay's own unless given."""
        others, room = self.neighbours(stay), self._room(stay)
        is_taken = any(other.place == stay.place for other in others)
        if stay.place.kind is not PlaceKind.BED:
            return Company(is_taken)
        is_closed = any(self.closures(stay))
        if room is None:
            return Company(is_taken, self._is_missing(stay), is_closed)
        own, *theirs = requests = [request or self._request(stay), *map(self._request, others)]
        sex_for = self._state.patients.sex_for
        other_sexes = {self._ward.rooms[room].sex, *map(sex_for, theirs)} - {None, sex_for(own)}
        return Company(
            is_taken,
            is_closed=is_closed,
            mixes_sexes=bool(sex_for(own) and other_sexes),
            breaks_isolation=bool(others) and any(each.isolation for each in requests),
        )

    def neighbours(self, stay: Admission) -> list[Admission]:
        """Those who are in its room at the same time, or in its place if that is in no room."""
        since = max(stay.start, self._now)
        return [
            other
            for other in self._sharing[self._room(stay) or stay.place]
            if other.request != stay.request and max(other.start, since) < min(other.end, stay.end)
        ]

    def closures(self, stay: Admission) -> Iterator[CapacityChanged]:
        """The changes that close its bed, or leave its room too few places to take it too."""
        if stay.place.kind is not PlaceKind.BED:
            return
        bed, room = bed_resource(stay.place.number), self._room(stay)
        resources = bed, room and ward_room_resource(room)
        for change in (each for each in self._state.changes.values() if each.resource in resources):
            others = [] if change.resource == bed else self.neighbours(stay)
            if any(
                change.overlaps(block.start, block.end)
                and sum(o.start < block.end and block.start < o.end for o in others)
                >= change.capacity
                for block in self._blocks(stay)
            ):
                yield change

    def _is_missing(self, stay: Admission) -> bool:
        ward, number = self._ward, stay.place.number
        return number > ward.beds and any(
            number > counted_places(ward, self._state, PlaceKind.BED, block.start, block.end)
            for block in self._blocks(stay)
        )

    def _blocks(self, stay: Admission) -> list[Block]:
        return self._calendar.during(max(stay.start, self._now), stay.end)

    def _room(self, stay: Admission) -> str | None:
        return self._rooms.get(stay.place.number) if stay.place.kind is PlaceKind.BED else None

    def _request(self, stay: Admission) -> AdmissionRequested:
        standing = self._state.requests.get(stay.request) or self._state.closed[stay.request]
        assert isinstance(standing.request, AdmissionRequested)
        return standing.request
