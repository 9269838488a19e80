"""The clinic's sessions, day by day. Planners, reasons and changes all ask here."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

from domain.model.calendar import DAY
from domain.model.events import (
    CapacityChanged,
    CourseRequested,
    SessionAdded,
    Unmatched,
    VisitRequested,
)
from domain.model.site import END_OF_DAY, Clinic, Site
from domain.model.state import State


@dataclass(frozen=True)
class DatedSession:
    room: str
    day: date  # on which it starts
    start: datetime
    end: datetime
    suited: frozenset[str]  # the specialties that it could take
    clinician: str | None = None  # if that is not left to the planner


class ClinicCalendar:
    def __init__(self, site: Site, clinic: Clinic, state: State, now: datetime) -> None:
        self.site, self.clinic, self.patients, self._state = site, clinic, state.patients, state
        self.now, self.today = now, site.day_of(now)
        self.horizon = site.horizon(now, clinic.horizon_days)
        self.notice_ends = now + timedelta(hours=clinic.notice_hours)
        self._closures: dict[str, list[CapacityChanged]] = defaultdict(list)
        for change in sorted(state.changes.values(), key=lambda change: change.start):
            if change.capacity == 0:
                self._closures[change.resource].append(change)
        self._usual: dict[date, list[DatedSession]] = {}
        self._extra: dict[str, list[DatedSession]] = {}
        for added in sorted(state.sessions.values(), key=lambda each: (each.start, each.change)):
            self._extra[added.change] = self._what_is_new(added)
        self.days = [self.today + offset * DAY for offset in range(clinic.horizon_days)]
        if any(session.end > now for session in self.sessions(self.today - DAY)):
            self.days.insert(0, self.today - DAY)

    def whole(self, day: date) -> tuple[datetime, datetime]:
        return self.site.at(day, time()), self.site.at(day, END_OF_DAY)

    def sessions(self, day: date) -> list[DatedSession]:
        """Those that start on this day, closures aside."""
        if day not in self._usual:
            self._usual[day] = list(self._by_the_site_file(day))
        extra = (each for own in self._extra.values() for each in own if each.day == day)
        return [*self._usual[day], *extra]

    def added_by(self, change: str) -> Sequence[DatedSession]:
        """What an extra session gives, apart from the sessions that it overlaps."""
        return self._extra[change]

    def session_at(self, room: str, instant: datetime) -> DatedSession | None:
        day = self.site.day_of(instant)
        near = (*self.sessions(day), *self.sessions(day - DAY))
        return next((s for s in near if s.room == room and s.start <= instant < s.end), None)

    def lengths_for(self, specialty: str) -> list[int]:
        """In minutes, of each session of the week and each extra one that could take it."""
        clinic, extra = self.clinic, (each for own in self._extra.values() for each in own)
        weekly = ((name, each) for name, room in clinic.rooms.items() for each in room.sessions)
        return [
            *(
                s.minutes
                for n, s in weekly
                if specialty in clinic.suited(n, s.specialty, s.clinician)
            ),
            *((s.end - s.start) // timedelta(minutes=1) for s in extra if specialty in s.suited),
        ]

    def reach(self, request: VisitRequested) -> date:
        """The last day on which it may have a visit. A course may have to wait a week for each."""
        days = (
            (request.count + 2) * (request.every_days + 6)
            if isinstance(request, CourseRequested)
            else 0
        )
        return self.days[-1] + days * DAY

    def closures(self, kind: str, name: str | None) -> Sequence[CapacityChanged]:
        """Of a room, a clinician or a specialty."""
        return self._closures.get(f"{kind}:{name}", ())

    def unmatched(self) -> Iterator[Unmatched]:
        """The extra sessions that give less than they ask for."""
        for name, added in self._state.sessions.items():
            given = sum((each.end - each.start for each in self._extra[name]), timedelta())
            if not self._suited(added):
                reason = "Its room, specialty and clinician no longer suit one another"
            elif given < added.end - added.start:
                reason = "Its room or clinician has another session then. Only the rest is added"
            else:
                continue
            yield Unmatched.of(self._state.event_of(added), reason)

    def _by_the_site_file(self, day: date) -> Iterator[DatedSession]:
        site = self.site
        for name, room in self.clinic.rooms.items():
            for session in (each for each in room.sessions if site.is_open(each.hours, day)):
                hours = session.hours
                last_day = day + DAY if hours.end < hours.start else day
                start, end = site.at(day, hours.start), site.at(last_day, hours.end)
                suited = self.clinic.suited(name, session.specialty, session.clinician)
                if start < end:  # a clock change may skip it all
                    yield DatedSession(name, day, start, end, suited, session.clinician)

    def _suited(self, added: SessionAdded) -> frozenset[str]:
        if added.room not in self.clinic.rooms:
            return frozenset()
        return self.clinic.suited(added.room, added.specialty, added.clinician)

    def _what_is_new(self, added: SessionAdded) -> list[DatedSession]:
        day, suited = self.site.day_of(added.start), self._suited(added)
        pieces = [DatedSession(added.room, day, added.start, added.end, suited, added.clinician)]
        for other in (each for near in (day - DAY, day, day + DAY) for each in self.sessions(near)):
            if other.room == added.room or (other.clinician and other.clinician == added.clinician):
                pieces = [part for piece in pieces for part in self._outside(piece, other)]
        return pieces if suited else []

    def _outside(self, piece: DatedSession, other: DatedSession) -> Iterator[DatedSession]:
        before, after = (
            (piece.start, min(piece.end, other.start)),
            (max(piece.start, other.end), piece.end),
        )
        for start, end in before, after:
            if start < end:
                yield replace(piece, day=self.site.day_of(start), start=start, end=end)
