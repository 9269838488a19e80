"""What the planner may ask of a clinic's rule. The rules themselves are listed in `rules`."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from domain.clinic.minutes import Span, span_of
from domain.model.clinic_calendar import ClinicCalendar, DatedSession
from domain.model.events import VisitRequested
from domain.model.plan import Rule, Visit
from domain.model.rules import NamedRule
from domain.model.wording import (
    days_spanned,
)


@dataclass(frozen=True)
class Unplaced:
    """A request with no booking, as its reason needs it."""

    request: VisitRequested
    minutes: int
    earliest: datetime


class ClinicRule(NamedRule):
    def suits(self, session: DatedSession, request: VisitRequested) -> bool:
        return True

    def open_time(
        self, calendar: ClinicCalendar, session: DatedSession, spans: list[Span]
    ) -> list[Span]:
        """What the rule leaves of these spans of a session."""
        return spans

    def barred(self, calendar: ClinicCalendar, request: VisitRequested) -> list[Span]:
        """The times that this request's visit may not overlap, in any room."""
        return []

    def earliest(self, calendar: ClinicCalendar, request: VisitRequested) -> datetime | None:
        """The first start that the rule allows a new or moved visit."""
        return None

    def why_none(self, calendar: ClinicCalendar, case: Unplaced) -> str:
        """What to say if the rule leaves the request no time at all."""
        return f"No visit fits {dates_from(calendar, case.earliest)}. {self.words}"

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        """What to say if the promise breaks the rule. Nothing, if it does not."""
        return self.words if self.cuts_into(calendar, promise) else None

    def why_not(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        """What to say if staff choose to promise this, and it breaks the rule."""
        return self.why_changed(calendar, request, promise) and self.words.replace("`", "")

    def cuts_into(self, calendar: ClinicCalendar, visit: Visit) -> bool:
        whole, session = (
            [span_of(visit.start, visit.end)],
            calendar.session_at(visit.room, visit.start),
        )
        return session is not None and self.open_time(calendar, session, whole) != whole


class TimeRule(ClinicRule):
    group = Rule.HOURS

    def why_none(self, calendar: ClinicCalendar, case: Unplaced) -> str:
        specialty = case.request.specialty
        longest = max(calendar.lengths_for(specialty), default=case.minutes)
        if case.minutes > longest:
            return (
                f"The visit takes {case.minutes} minutes, which is longer than any room's day:"
                f" the longest for {specialty} is {longest} minutes"
            )
        dates = dates_from(calendar, case.earliest)
        return f"No room for {specialty} is open for {case.minutes} minutes {dates}"


def dates_from(calendar: ClinicCalendar, earliest: datetime) -> str:
    return days_spanned(calendar.site, earliest, calendar.horizon - timedelta.resolution)
