"""The clinic's sessions, and which clinician has each. A clinician has one at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta

from domain.clinic.closures import closed_spans
from domain.clinic.minutes import Span, minute_of, minutes_in, span_of, without
from domain.clinic.rules import CLINIC_RULES
from domain.clinic.sessions import RoomSession
from domain.model.calendar import DAY
from domain.model.clinic_calendar import ClinicCalendar
from domain.model.site import minute_of_day


class Rota:
    """Days are laid out when first asked for, since a course may run far past the horizon."""

    def __init__(self, calendar: ClinicCalendar) -> None:
        self.calendar, self._staff = calendar, calendar.clinic.staff
        self._days: dict[date, dict[str, list[RoomSession]]] = {}
        self._leave = {
            c: closed_spans(calendar, "clinician", c) for c in calendar.clinic.clinicians
        }
        self._sessions: dict[date, list[RoomSession]] = {}
        # By clinician and day, the sessions that they were given, though some may be empty again.
        self._given: dict[tuple[str, date], set[RoomSession]] = defaultdict(set)
        self._lists: Counter[str] = Counter()

    def on(self, day: date) -> list[RoomSession]:
        """A session that is closed throughout is left out."""
        if day not in self._sessions:
            self._sessions[day], self._days[day] = list(self._open(day)), {}
            for session in self._sessions[day]:
                self._days[day].setdefault(session.name, []).append(session)
                if session.clinician:
                    self._given[session.clinician, day].add(session)
        return self._sessions[day]

    def rooms_on(self, day: date) -> dict[str, list[RoomSession]]:
        self.on(day)
        return self._days[day]

    def around(self, day: date) -> list[RoomSession]:
        """Those that may be open at some time of this day."""
        return [*self.on(day), *self.on(day - DAY)]

    def at(self, room: str, instant: datetime) -> RoomSession | None:
        day = self.calendar.site.day_of(instant)
        for near in day, day - DAY:
            for session in self.rooms_on(near).get(room, ()):
                if session.dated.start <= instant < session.dated.end:
                    return session
        return None

    def needs_clinician(self, specialty: str) -> bool:
        return bool(self._staff.get(specialty))

    def clinicians_for(
        self, session: RoomSession, specialty: str, wanted: str | None = None
    ) -> list[str]:
        """Who could see a patient in it. Of several, the one with least leave and fewest lists."""
        able = list(self._able(session, specialty, wanted))
        if len(able) > 1:
            able.sort(
                key=lambda each: (-minutes_in(self.open_with(session, each)), self._lists[each])
            )
        return able

    def takes(self, session: RoomSession, specialty: str, wanted: str | None = None) -> bool:
        if not session.takes(specialty):
            return False
        if not (wanted or self._staff.get(specialty)):
            return True
        return any(self._able(session, specialty, wanted))

    def _able(self, session: RoomSession, specialty: str, wanted: str | None) -> Iterator[str]:
        staff = self._staff.get(specialty, ())
        for each in [session.clinician] if session.clinician else staff:
            is_suited = each in staff and wanted in (None, each)
            if is_suited and (session.clinician or self._is_free(each, session)):
                yield each

    def open_with(self, session: RoomSession, clinician: str | None) -> list[Span]:
        leave = self.leave_of(clinician)
        return without(session.usually_open, leave) if leave else session.usually_open

    def leave_of(self, clinician: str | None) -> list[Span]:
        return self._leave.get(clinician, []) if clinician else []

    def give(self, session: RoomSession, specialty: str, clinician: str | None) -> None:
        """For its first patient, or the first since its specialty came to need a clinician."""
        if session.specialty is None or (clinician and not session.clinician):
            clinician = session.clinician or clinician
            session.give_to(session.specialty or specialty, clinician, self.leave_of(clinician))
            if clinician:
                self._given[clinician, session.day].add(session)
                self._lists[clinician] += 1

    def _is_free(self, clinician: str, session: RoomSession) -> bool:
        own = session.usually_open
        for day in session.day, session.day - DAY, session.day + DAY:
            self.on(day)
            for other in self._given.get((clinician, day), ()):
                if other.clinician == clinician and without(own, other.usually_open) != own:
                    return False
        return bool(self.open_with(session, clinician))

    def _open(self, day: date) -> Iterator[RoomSession]:
        calendar, grid = self.calendar, self.calendar.clinic.grid_minutes
        for dated in calendar.sessions(day):
            spans = [span_of(dated.start, dated.end)]
            for rule in CLINIC_RULES:
                spans = rule.open_time(calendar, dated, spans)
            since_midnight = timedelta(
                minutes=minute_of_day(calendar.site.local(dated.start).time())
            )
            if spans:
                yield RoomSession(dated, spans, grid, minute_of(dated.start - since_midnight))
