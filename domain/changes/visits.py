"""Why a promised visit could not be left as it was."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from itertools import chain

from domain.changes.causes import (
    URGENT,
    Cause,
    course_cause,
    last_event,
    public,
    retraction,
    still_wanted,
)
from domain.changes.stays import StayCauses
from domain.clinic.rules import CLINIC_RULES, LEAVE
from domain.model.calendar import DAY
from domain.model.clinic_calendar import DatedSession
from domain.model.events import AdmissionExtended, AdmissionStarted, Event, Request, RequestFact
from domain.model.follow_ups import earliest_after, end_of, followed_by
from domain.model.plan import Admission, Booking, Operation, Plan, Visit, parts
from domain.model.situation import Situation
from domain.model.wording import moment_name, room_name

UNTRACED = "The clinic's rooms were rearranged"


class VisitCauses:
    """The planner records no causes, so they are read from the difference that it made."""

    def __init__(self, situation: Situation, plan: Plan, stays: StayCauses) -> None:
        self._situation, self._site, self._stays = situation, situation.site, stays
        self._requests = {name: track.standing for name, track in situation.visits.items()}
        self._bookings = plan.bookings
        self._visits = {n: each for n, each in plan.bookings.items() if isinstance(each, Visit)}
        self._promised = still_wanted(situation, Visit)

    def of(self, promise: Visit) -> Cause:
        return self.of_course([promise], [promise])

    def of_course(self, changed: Sequence[Visit], promised: Sequence[Visit]) -> Cause:
        """Trouble with any one visit may change the others, those before it included."""
        suspects = [*changed, *(visit for visit in promised if visit not in changed)]
        traces = chain(
            self._direct(suspects),
            *map(self._taken, changed),
            *map(self._lost_clinician, suspects),
            self._amended(changed[0]),
        )
        cause, promise = next(traces, Cause(UNTRACED)), changed[0]
        visit = self._visits.get(promise.request)
        visit = next((v for v in parts(visit) if v.start == promise.start), None) if visit else None
        if visit and visit.room != promise.room:
            where = f"The visit is at the same time, in {room_name(visit.room, 'room')}"
            return Cause(f"{cause.reason}. {where}", cause.event)
        if (
            visit
            and visit.clinician
            and promise.clinician not in (None, visit.clinician)
            and self._site.clinic
        ):
            who = self._site.clinic.clinician_name(visit.clinician)
            return Cause(f"{cause.reason}. The visit is at the same time, with {who}", cause.event)
        return cause

    def _taken(self, promise: Visit) -> Iterator[Cause]:
        takers = self._takers(promise)
        for taker in takers:
            if self._may_displace(taker, promise):
                yield Cause(URGENT, self._last_request(taker))
        for taker in takers:
            if earlier := self._promised.get(taker.request):
                for cause in self._direct(parts(earlier)):
                    yield Cause(cause.knock_on, cause.event)
        for taker in takers:
            if taker.request not in self._promised:
                yield Cause("Room was needed for another patient", self._last_request(taker))

    def _lost_clinician(self, promise: Visit) -> Iterator[Cause]:
        """A session has one clinician, so what keeps them from part of it may change it all."""
        calendar, clinician = self._situation.clinic_calendar, promise.clinician
        if not (clinician and (session := calendar.session_at(promise.room, promise.start))):
            return
        whole = replace(promise, start=session.start, end=session.end)
        if reason := LEAVE.why_changed(calendar, self._requests[promise.request].request, whole):
            yield public(reason, LEAVE.cause(self._situation.state, whole))
        who = calendar.clinic.clinician_name(clinician)
        days = (session.day + days * DAY for days in (-1, 0, 1))
        theirs = [s for day in days for s in calendar.sessions(day) if s.clinician == clinician]
        theirs += self._sessions_given[clinician]
        if any(s != session and s.start < session.end and session.start < s.end for s in theirs):
            yield Cause(f"{who} has another session at that time")

    @cached_property
    def _sessions_given(self) -> defaultdict[str | None, set[DatedSession]]:
        given: defaultdict[str | None, set[DatedSession]] = defaultdict(set)
        for visit in (each for booking in self._visits.values() for each in parts(booking)):
            if session := self._situation.clinic_calendar.session_at(visit.room, visit.start):
                given[visit.clinician].add(session)
        return given

    def _amended(self, promise: Visit) -> Iterator[Cause]:
        track, amendment = self._situation.tracks[promise.request], self._last_request(promise)
        if track.course and (cause := retraction(self._situation, track.name)):
            yield cause
        if track.course and amendment and amendment.time > track.standing.entered_at:
            yield Cause("The course was amended", amendment)

    def _last_request(self, visit: Visit) -> Event | None:
        return last_event(self._situation, visit.request, Request)

    def _takers(self, promise: Visit) -> list[Visit]:
        """Who is new to the promised room that day, starting with those in the promised time."""
        arrivals = self._arrivals.get(self._room_day(promise), ())
        others = [visit for visit in arrivals if visit.request != promise.request]
        return sorted(others, key=lambda visit: not _overlap(visit, promise))

    @cached_property
    def _arrivals(self) -> dict[tuple[str, date], list[Visit]]:
        arrivals = defaultdict(list)
        for request, visit in self._visits.items():
            if visit != (promise := self._promised.get(request)):
                for part in set(parts(visit)).difference(parts(promise) if promise else ()):
                    arrivals[self._room_day(part)].append(part)
        return arrivals

    def _room_day(self, visit: Visit) -> tuple[str, date]:
        session = self._situation.clinic_calendar.session_at(visit.room, visit.start)
        return visit.room, session.day if session else self._site.day_of(visit.start)

    def _may_displace(self, taker: Visit, promise: Visit) -> bool:
        """Only a due date and a higher priority let one request take another's promised start."""
        visit = self._visits.get(promise.request)
        if taker.number or promise.number or (visit and visit.start == promise.start):
            return False
        urgent, other = self._requests[taker.request], self._requests[promise.request]
        due, weight = urgent.due(self._site), self._site.weight
        is_higher = weight(urgent.request.priority) > weight(other.request.priority)
        is_allowed = self._situation.clinic_calendar.clinic.displace
        return is_allowed and is_higher and due is not None and taker.start <= due

    def _direct(self, promised: Sequence[Visit]) -> Iterator[Cause]:
        """Of one request's visits."""
        if not self._site.clinic:
            yield Cause("The clinic has closed")
            return
        for promise in promised:
            yield from self._broken_rules(promise)
            yield from self._elsewhere(promise)
        first = min(promised, key=lambda visit: visit.start)
        yield from self._following(first)
        yield from self._brought_forward(first)  # last: a forced move may also meet a due date

    def _broken_rules(self, promise: Visit) -> Iterator[Cause]:
        calendar, request = self._situation.clinic_calendar, self._requests[promise.request].request
        for rule in CLINIC_RULES:
            if not (reason := rule.why_changed(calendar, request, promise)):
                continue
            event = rule.cause(self._situation.state, promise)
            amendment = event or self._last_request(promise)
            yield Cause(reason, amendment) if rule.is_of_the_request else public(reason, event)

    def _following(self, promise: Visit) -> Iterator[Cause]:
        """What became of the request that this one follows, or of the course's other visits."""
        situation, track = self._situation, self._situation.visits[promise.request]
        if first := followed_by(track):
            end = end_of(situation.tracks.get(first), self._bookings.get(first))
            if not end or promise.start < earliest_after(self._site, track.standing.request, end):
                events = (last_event(situation, each, RequestFact) for each in (first, track.name))
                event = max(filter(None, events), key=lambda each: each.time, default=None)
                how = "now ends too close to it" if end else "no longer has a date"
                yield Cause(f"The appointment that it follows {how}", event)
        own = parts(track.booking) if track.booking else ()
        if track.course and tuple(visit.number for visit in own) != track.course.numbers:
            yield course_cause(situation, track.name, len(own) < len(track.course.numbers))

    def _brought_forward(self, promise: Visit) -> Iterator[Cause]:
        due = None if promise.number else self._requests[promise.request].due(self._site)
        visit, event = self._visits.get(promise.request), self._last_request(promise)
        if due and visit and visit.start <= due < promise.start:
            yield Cause(f"The visit is due by {moment_name(self._site, due)}", event)

    def _elsewhere(self, promise: Visit) -> Iterator[Cause]:
        """The patient's own other bookings that now take up the promised time."""
        for other in self._by_patient[self._requests[promise.request].request.patient]:
            if other.request == promise.request or not _overlap(other, promise):
                continue
            event = last_event(
                self._situation, other.request, Request | AdmissionStarted | AdmissionExtended
            )
            earlier = self._situation.promises.bookings.get(other.request)
            if isinstance(earlier, Admission) and earlier != other:
                event = self._stays.of(earlier).event or event
            where = "has another visit" if isinstance(other, Visit) else "is on the ward"
            where = "is in hospital for an operation" if isinstance(other, Operation) else where
            yield Cause(f"The patient {where} at that time", event)

    @cached_property
    def _by_patient(self) -> defaultdict[str, list[Booking]]:
        bookings: defaultdict[str, list[Booking]] = defaultdict(list)
        for booking in self._bookings.values():
            bookings[booking.patient] += parts(booking)
        return bookings


def _overlap(one: Booking, other: Booking) -> bool:
    return one.start < other.end and other.start < one.end
