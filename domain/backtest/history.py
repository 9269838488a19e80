"""What a replay hears of a hospital's events, and the moments at which it replans.

Arrivals, discharges and misses tell of the bookings that were really made, not of the replay's.
They count only for a patient who was in a bed before any planner could have booked them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

from domain.model.calendar import DAY, WardCalendar
from domain.model.clinic_calendar import ClinicCalendar
from domain.model.events import (
    AdmissionEnded,
    AdmissionExtended,
    AdmissionRequested,
    AdmissionStarted,
    CapacityFact,
    Event,
    Request,
    RequestCancelled,
    RequestPinned,
    RequestUnpinned,
    VisitRequested,
)
from domain.model.patients import Patients
from domain.model.site import Site
from domain.model.state import fold

NEWS = Request | RequestCancelled | RequestPinned | RequestUnpinned | CapacityFact


@dataclass(frozen=True)
class History:
    first_day: date
    last_day: date
    news: Sequence[Event]  # in order of time
    reports: Sequence[Event]  # on the patients whom no planner could have booked
    replans: Sequence[datetime]

    @classmethod
    def of(cls, site: Site, events: Sequence[Event], first_day: date | None = None) -> "History":
        """News from before `first_day` makes up the waiting list as it then stood."""
        calendar = WardCalendar(site, site.ward) if site.ward else None
        subjects = replayed_subjects(events)
        visits = {e.subject for s in subjects for e in s if isinstance(e.fact, VisitRequested)}
        news = [event for subject in subjects for event in subject if isinstance(event.fact, NEWS)]
        news.sort(key=lambda event: event.time)
        days = first_day or site.day_of(news[0].time), site.day_of(news[-1].time)

        clinic = (
            ClinicCalendar(site, site.clinic, fold(news), news[0].time) if site.clinic else None
        )

        def replans_for(event: Event) -> Iterator[datetime]:
            return _replans_for(site, clinic if event.subject in visits else calendar, event)

        soonest = min(at for event in news for at in replans_for(event))
        start = site.at(first_day, time()) if first_day else soonest
        midnights = [site.at(days[0] + DAY * n, time()) for n in range(1, _count(*days) + 1)]
        reports: list[Event] = []
        gone: set[str] = set()
        for subject in subjects:
            if calendar and (stay := _RealStay.among(subject, start)):
                if stay.is_over_by(calendar, start):
                    gone.add(stay.request.subject)
                else:
                    reports += stay.reports(until=midnights[-1])

        news = [event for event in news if event.subject not in gone]
        moments = {at for event in (*news, *reports) for at in replans_for(event)}
        replans = sorted(at for at in {start, *midnights, *moments} if start <= at <= midnights[-1])
        return cls(*days, news, reports, replans)


def _count(first: date, last: date) -> int:
    return (last - first).days + 1


def replayed_subjects(events: Sequence[Event]) -> list[Sequence[Event]]:
    """The events of each request and each capacity change, less repeats and what was retracted.

    Each request carries its patient's sex, so that a replay need remember nothing of patients.
    """
    state = fold(events)
    return [
        [_with_sex(event, state.patients) for event in subject]
        for subject in state.histories.values()
        if any(isinstance(event.fact, Request | CapacityFact) for event in subject)
    ]


def _with_sex(event: Event, patients: Patients) -> Event:
    if not isinstance(request := event.fact, AdmissionRequested) or request.sex:
        return event
    sex = patients.sexes.get(patients.present_id(request.patient))
    return replace(event, fact=replace(request, sex=sex))


def _replans_for(
    site: Site, calendar: WardCalendar | ClinicCalendar | None, event: Event
) -> Iterator[datetime]:
    """Before the next block or session, and at the last call for the first that notice allows.

    The daily replan serves if it comes sooner.
    """
    if calendar is None or isinstance(event.fact, CapacityFact):
        yield event.time
        return
    midnight = site.horizon(event.time - timedelta.resolution, 1)
    part = calendar.ward if isinstance(calendar, WardCalendar) else calendar.clinic
    for notice in {timedelta(), timedelta(hours=part.notice_hours)}:
        calls = (at - notice for at in _openings(calendar, event.time + notice, midnight + notice))
        yield min((call for call in calls if event.time <= call < midnight), default=midnight)


def _openings(
    calendar: WardCalendar | ClinicCalendar, since: datetime, until: datetime
) -> list[datetime]:
    if isinstance(calendar, WardCalendar):
        return [block.start for block in calendar.during(since, until) if block.is_open]
    days = {calendar.site.day_of(since), calendar.site.day_of(until)}
    return [session.start for day in days for session in calendar.sessions(day)]


@dataclass(frozen=True)
class _RealStay:
    """One that began by the start of the replay, or before it was requested."""

    request: Event
    arrival: Event
    discharge: Event | None
    expected_until: datetime | None

    @classmethod
    def among(cls, subject: Sequence[Event], start: datetime) -> "_RealStay | None":
        request = next((e for e in subject if isinstance(e.fact, AdmissionRequested)), None)
        arrival = next((e for e in subject if isinstance(e.fact, AdmissionStarted)), None)
        if not (request and arrival and (arrival.time <= start or arrival.time < request.time)):
            return None
        since = subject[subject.index(arrival) :]
        discharge = next((e for e in since if isinstance(e.fact, AdmissionEnded)), None)
        extensions = [e.fact.until for e in since if isinstance(e.fact, AdmissionExtended)]
        until = discharge.time if discharge else extensions[-1] if extensions else None
        return cls(request, arrival, discharge, until)

    def is_over_by(self, calendar: WardCalendar, instant: datetime) -> bool:
        if self.expected_until:
            return self.expected_until <= instant
        request, first = self.request.fact, calendar.open_block(self.arrival.time)
        assert isinstance(request, AdmissionRequested)
        if request.nights:
            end = calendar.end_after_nights(first.start, request.nights)
        else:
            end = max((block.end for block in calendar.open_run(first.start)), default=first.end)
        return end <= instant and self.request.time < instant

    def reports(self, until: datetime) -> Iterator[Event]:
        """The patient is expected from the outset to stay as long as they really did."""
        arrival = self.arrival
        assert isinstance(arrival.fact, AdmissionStarted)
        yield arrival
        if self.expected_until:
            extension = AdmissionExtended(arrival.fact.request, self.expected_until)
            yield replace(arrival, source=f"{arrival.source}#until", fact=extension)
        if self.discharge and self.discharge.time <= until:
            yield self.discharge
