"""When each room is open, worked out from the site and its closures alone."""

from collections import defaultdict
from datetime import date, datetime, timedelta

from domain.model.events import CapacityChanged
from domain.model.plan import Visit
from domain.model.site import Clinic
from domain.model.situation import Situation


class RoomTimetable:
    def __init__(self, situation: Situation, clinic: Clinic) -> None:
        self.site, self.clinic, self.now = situation.site, clinic, situation.now
        self.horizon = self.site.horizon(self.now, clinic.horizon_days)
        self._closures: dict[str, list[CapacityChanged]] = defaultdict(list)
        for change in sorted(situation.state.changes.values(), key=lambda change: change.start):
            kind, _, room = change.resource.partition(":")
            if kind == "room" and change.capacity == 0:
                self._closures[room].append(change)

    def hours(self, room: str, day: date) -> tuple[datetime, datetime] | None:
        """The room's usual hours on this day, closures aside."""
        known = self.clinic.rooms.get(room)
        if known is None or not self.site.is_open(known.hours, day):
            return None
        return self.site.at(day, known.hours.start), self.site.at(day, known.hours.end)

    def is_in_hours(self, visit: Visit) -> bool:
        hours = self.hours(visit.room, self.site.day_of(visit.start))
        return hours is not None and hours[0] <= visit.start and visit.end <= hours[1]

    def closure(self, visit: Visit) -> CapacityChanged | None:
        closures = self._closures[visit.room]
        return next((each for each in closures if each.overlaps(visit.start, visit.end)), None)

    def open_time(self, room: str, day: date) -> timedelta:
        total = timedelta()
        if hours := self.hours(room, day):
            opens, closes = hours
            for closure in self._closures[room]:
                if closure.overlaps(opens, closes):
                    total += max(closure.start - opens, timedelta())
                    opens = min(closure.end or closes, closes)
            total += closes - opens
        return total
