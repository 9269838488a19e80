"""The rules that capacity 0 brings: a closed room, a stopped specialty, a clinician's leave."""

from collections.abc import Iterable
from typing import ClassVar

from domain.clinic.minutes import FOR_EVER, Span, minute_from, minute_of, without
from domain.clinic.rule import TimeRule, Unplaced, dates_from
from domain.model.clinic_calendar import ClinicCalendar, DatedSession
from domain.model.events import CapacityChanged, Event, VisitRequested
from domain.model.plan import Booking, Rule, Visit
from domain.model.state import State
from domain.model.wording import (
    period_name,
    room_name,
)


class _ClosureRule(TimeRule):
    """Capacity 0, for whatever `kind` of resource."""

    kind: ClassVar[str]

    def whose(self, visit: Visit) -> str | None:
        raise NotImplementedError

    def closed(self, calendar: ClinicCalendar, name: str) -> str:
        raise NotImplementedError

    def cause(self, state: State, promise: Booking) -> Event | None:
        assert isinstance(promise, Visit)
        resource = f"{self.kind}:{self.whose(promise)}"
        closures = (c for c in state.changes.values() if (c.resource, c.capacity) == (resource, 0))
        closure = _first_during(closures, promise)
        return state.event_of(closure) if closure else None

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        name = self.whose(promise)
        if not (name and (closure := _first_during(calendar.closures(self.kind, name), promise))):
            return None
        period = period_name(calendar.site, closure.start, closure.end)
        return f"{self.closed(calendar, name)} {period}"

    why_not = why_changed


class Closure(_ClosureRule):
    name, kind, words = "closure", "room", "No visit is in a room while it is closed"

    def open_time(
        self, calendar: ClinicCalendar, session: DatedSession, spans: list[Span]
    ) -> list[Span]:
        closures = calendar.closures(self.kind, session.room)
        during = (each for each in closures if each.overlaps(session.start, session.end))
        return without(spans, map(_span, during))

    def whose(self, visit: Visit) -> str:
        return visit.room

    def closed(self, calendar: ClinicCalendar, name: str) -> str:
        return f"{room_name(name)} is closed"


class SpecialtyStopped(_ClosureRule):
    name, kind = "specialty-stopped", "specialty"
    words = "No visit is of a specialty while that is stopped"

    def barred(self, calendar: ClinicCalendar, request: VisitRequested) -> list[Span]:
        return closed_spans(calendar, self.kind, request.specialty)

    def whose(self, visit: Visit) -> str:
        return visit.specialty

    def closed(self, calendar: ClinicCalendar, name: str) -> str:
        return f"The clinic has no {name} visits"

    def why_none(self, calendar: ClinicCalendar, case: Unplaced) -> str:
        return (
            f"{self.closed(calendar, case.request.specialty)} {dates_from(calendar, case.earliest)}"
        )


class Leave(_ClosureRule):
    name, group, kind = "leave", Rule.CLINICIAN, "clinician"
    words = "No visit is with a clinician who is on leave"

    def open_time(
        self, calendar: ClinicCalendar, session: DatedSession, spans: list[Span]
    ) -> list[Span]:
        return without(spans, closed_spans(calendar, self.kind, session.clinician))

    def barred(self, calendar: ClinicCalendar, request: VisitRequested) -> list[Span]:
        return closed_spans(calendar, self.kind, request.clinician)

    def whose(self, visit: Visit) -> str | None:
        return visit.clinician

    def closed(self, calendar: ClinicCalendar, name: str) -> str:
        return f"{calendar.clinic.clinician_name(name)} is away"

    def why_none(self, calendar: ClinicCalendar, case: Unplaced) -> str:
        own, dates = case.request.clinician, dates_from(calendar, case.earliest)
        who = calendar.clinic.clinician_name(own) if own else "The clinician"
        return f"{who} is away for every {case.request.specialty} session {dates}"


def closed_spans(calendar: ClinicCalendar, kind: str, name: str | None) -> list[Span]:
    closures = calendar.closures(kind, name) if name else ()
    return list(map(_span, closures)) if closures else []


def _span(closure: CapacityChanged) -> Span:
    return minute_of(closure.start), minute_from(closure.end) if closure.end else FOR_EVER


def _first_during(closures: Iterable[CapacityChanged], visit: Visit) -> CapacityChanged | None:
    during = (closure for closure in closures if closure.overlaps(visit.start, visit.end))
    return min(during, key=lambda closure: closure.start, default=None)
