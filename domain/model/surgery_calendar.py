"""When surgery's theatres are open, and its surgeons and nurses at work."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache

from domain.model.events import CapacityChanged, NurseRostered
from domain.model.site import Site, Surgery, Works
from domain.model.state import State

DAY = timedelta(days=1)


@dataclass(frozen=True)
class TheatreList:
    """A theatre's session on one date."""

    theatre: str
    day: date
    start: datetime
    end: datetime
    surgeon: str | None  # whose it is in the master schedule


@dataclass(frozen=True)
class Shift:
    day: date  # on which it starts
    name: str
    start: datetime
    end: datetime


class SurgeryCalendar:
    def __init__(self, site: Site, surgery: Surgery, state: State, now: datetime) -> None:
        self.site, self.surgery, self.state, self.now = site, surgery, state, now
        self.today = site.day_of(now)
        self.days = [self.today + offset * DAY for offset in range(surgery.horizon_days)]
        self._closures: dict[str, list[CapacityChanged]] = defaultdict(list)
        for change in state.changes.values():
            if not change.capacity:
                self._closures[change.resource].append(change)
        self.lists, self.shifts = cache(self._lists), cache(self._shifts)
        self.on_duty, self.uncovered = cache(self._on_duty), cache(self._uncovered)
        # Before the first shift of a day, the last of the day before is still running.
        is_early = now < self.shifts(self.today)[0].start
        self.nursing_day = self.today - DAY * is_early

    def closures(self, kind: str, name: str) -> list[CapacityChanged]:
        return self._closures.get(f"{kind}:{name}", [])

    def closure_during(
        self, kind: str, name: str, start: datetime, end: datetime
    ) -> CapacityChanged | None:
        return next((each for each in self.closures(kind, name) if each.overlaps(start, end)), None)

    def room_closure(self, room: str, day: date) -> CapacityChanged | None:
        """During what is left of that day's shifts."""
        shifts = self.shifts(day)
        start = max(self.now, shifts[0].start)
        return self.closure_during("surgery-room", room, start, shifts[-1].end)

    def list_at(self, theatre: str, start: datetime) -> TheatreList | None:
        own = (each for each in self.lists(self.site.day_of(start)) if each.theatre == theatre)
        return next((each for each in own if each.start <= start < each.end), None)

    def is_rostered(self, nurse: str, shift: Shift) -> bool:
        if dated := self.state.rosters.get((nurse, shift.day)):
            return shift.name in dated.shifts
        return self.is_usual(nurse, shift)

    def is_usual(self, nurse: str, shift: Shift) -> bool:
        return shift.day.weekday() in self.surgery.nurses[nurse].shifts.get(shift.name, ())

    def absence_from(self, nurse: str, shift: Shift) -> CapacityChanged | None:
        """One that is over no longer keeps them from the rest of a shift."""
        start = self.now if shift.start < self.now < shift.end else shift.start
        return self.closure_during("nurse", nurse, start, shift.end)

    def why_off(self, nurse: str, shift: Shift) -> CapacityChanged | NurseRostered | None:
        """What has taken away a shift that the nurse would have worked."""
        if self.is_rostered(nurse, shift):
            return self.absence_from(nurse, shift)
        return self.state.rosters.get((nurse, shift.day)) if self.is_usual(nurse, shift) else None

    def why_off_during(
        self, nurse: str, start: datetime, end: datetime
    ) -> CapacityChanged | NurseRostered | None:
        day = self.site.day_of(start)
        shifts = (
            s
            for s in (*self.shifts(day - DAY), *self.shifts(day))
            if s.start < end and start < s.end
        )
        rosters = (
            self.state.rosters.get((nurse, s.day)) for s in shifts if not self.is_rostered(nurse, s)
        )
        return self.closure_during("nurse", nurse, start, end) or next(filter(None, rosters), None)

    def _uncovered(self, day: date) -> list[Shift]:
        """The shifts, not yet over, that no ward nurse works. A site may list none at all."""
        shifts = self.shifts(day) if self.surgery.nurses_of(Works.WARD) else []
        return [shift for shift in shifts if shift.end > self.now and not self.on_duty(shift)]

    def _on_duty(self, shift: Shift) -> list[str]:
        """The ward nurses who are there for all of it."""
        return [
            nurse
            for nurse in self.surgery.nurses_of(Works.WARD)
            if self.is_rostered(nurse, shift) and not self.absence_from(nurse, shift)
        ]

    def _lists(self, day: date) -> list[TheatreList]:
        at = self.site.at
        return [
            TheatreList(name, day, at(day, each.hours.start), at(day, each.hours.end), each.surgeon)
            for name, sessions in self.surgery.theatres.items()
            for each in sessions
            if self.site.is_open(each.hours, day)
        ]

    def _shifts(self, day: date) -> list[Shift]:
        clocks = list(self.surgery.shifts.values())
        starts = [self.site.at(day, clock) for clock in clocks]
        ends = [*starts[1:], self.site.at(day + DAY, clocks[0])]
        return [Shift(day, *each) for each in zip(self.surgery.shifts, starts, ends, strict=True)]
