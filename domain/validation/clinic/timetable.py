"""The sessions of each room, worked out from the site and its capacity changes alone."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from domain.model.events import CapacityChanged, SessionAdded
from domain.model.plan import Visit
from domain.model.site import Clinic
from domain.model.situation import Situation

DAY = timedelta(days=1)
Period = tuple[datetime, datetime]


@dataclass(frozen=True, eq=False)
class Sitting:
    """A session on one date."""

    room: str
    day: date
    start: datetime
    end: datetime
    specialty: str | None
    clinician: str | None


class RoomTimetable:
    def __init__(self, situation: Situation, clinic: Clinic) -> None:
        self.site, self.clinic = situation.site, clinic
        self.horizon = self.site.horizon(situation.now, clinic.horizon_days)
        self._closures: dict[str, list[CapacityChanged]] = defaultdict(list)
        for change in situation.state.changes.values():
            if change.capacity == 0:
                self._closures[change.resource].append(change)
        self._sittings: dict[tuple[str, date], list[Sitting]] = {}
        for added in sorted(situation.state.sessions.values(), key=lambda s: (s.start, s.change)):
            self._add(added)

    def on(self, room: str, day: date) -> list[Sitting]:
        """Those that start on this day, closures aside."""
        if (room, day) not in self._sittings:
            self._sittings[room, day] = list(self._usual(room, day))
        return self._sittings[room, day]

    def at_the_start_of(self, visit: Visit) -> Sitting | None:
        day = self.site.day_of(visit.start)
        for near in day, day - DAY:
            for sitting in self.on(visit.room, near):
                if sitting.start <= visit.start < sitting.end:
                    return sitting
        return None

    def is_closed_during(self, visit: Visit, resource: str) -> bool:
        closures = self._closures.get(resource)
        return closures is not None and any(c.overlaps(visit.start, visit.end) for c in closures)

    def open_time(self, sitting: Sitting, clinician: str | None) -> list[Period]:
        """While its room is open and the clinician is not on leave."""
        resources = f"room:{sitting.room}", f"clinician:{clinician}"
        closures = (each for resource in resources for each in self._closures.get(resource, ()))
        return _less((sitting.start, sitting.end), ((c.start, c.end) for c in closures))

    def _usual(self, room: str, day: date) -> Iterable[Sitting]:
        for session in self.clinic.rooms[room].sessions if room in self.clinic.rooms else ():
            if self.site.is_open(hours := session.hours, day):
                start = self.site.at(day, hours.start)
                end = self.site.at(day + DAY if hours.end < hours.start else day, hours.end)
                yield Sitting(room, day, start, end, session.specialty, session.clinician)

    def _add(self, added: SessionAdded) -> None:
        """Only the time in which neither its room nor its clinician has another session."""
        rooms, day = self.clinic.rooms, self.site.day_of(added.start)
        stated = added.specialty, added.clinician
        if added.room not in rooms or not self.clinic.suited(added.room, *stated):
            return
        whole = Sitting(added.room, day, added.start, added.end, *stated)
        near = (s for room in rooms for days in (-1, 0, 1) for s in self.on(room, day + days * DAY))
        taken = [
            (other.start, other.end)
            for other in near
            if other.room == added.room or (added.clinician and other.clinician == added.clinician)
        ]
        for start, end in _less((added.start, added.end), taken):
            part = replace(whole, day=self.site.day_of(start), start=start, end=end)
            self.on(part.room, part.day).append(part)


def _less(whole: Period, taken: Iterable[tuple[datetime, datetime | None]]) -> list[Period]:
    (opens, closes), left = whole, []
    for start, end in sorted((start, end or closes) for start, end in taken if start < closes):
        if opens < start < end:
            left.append((opens, start))
        if start < end:
            opens = max(opens, end)
    return [*left, (opens, closes)] if opens < closes else left
