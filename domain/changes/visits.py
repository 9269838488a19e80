"""Why a promised visit could not be left as it was."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cached_property

from domain.changes.causes import URGENT, Cause, last_event, public, still_wanted
from domain.changes.stays import StayCauses
from domain.clinic.rules import CLINIC_RULES
from domain.model.events import AdmissionExtended, AdmissionStarted, Event, Request
from domain.model.plan import Admission, Booking, Plan, Visit
from domain.model.situation import Situation
from domain.model.wording import moment_name, room_name


class VisitCauses:
    """The planner records no causes, so they are read from the difference that it made."""

    def __init__(self, situation: Situation, plan: Plan, stays: StayCauses) -> None:
        self._situation, self._site, self._stays = situation, situation.site, stays
        self._requests = {name: track.standing for name, track in situation.visits.items()}
        self._bookings = plan.bookings
        self._visits = {each.request: each for each in plan.clinic.visits} if plan.clinic else {}
        self._promised = still_wanted(situation, Visit)

    def of(self, promise: Visit) -> Cause:
        cause = self._traced(promise) or Cause("The clinic's rooms were rearranged")
        visit = self._visits.get(promise.request)
        if visit and visit.start == promise.start and visit.room != promise.room:
            where = f"The visit is at the same time, in {room_name(visit.room, 'room')}"
            return Cause(f"{cause.reason}. {where}", cause.event)
        return cause

    def _traced(self, promise: Visit) -> Cause | None:
        if cause := next(self._direct(promise), None):
            return cause
        takers = self._takers(promise)
        for taker in takers:
            if self._may_displace(taker, promise):
                return Cause(URGENT, self._last_request(taker))
        for taker in takers:
            earlier = self._promised.get(taker.request)
            if earlier and (cause := next(self._direct(earlier), None)):
                return Cause(cause.knock_on, cause.event)
        for taker in takers:
            if taker.request not in self._promised:
                return Cause("Room was needed for another patient", self._last_request(taker))
        return None

    def _last_request(self, visit: Visit) -> Event | None:
        return last_event(self._situation, visit.request, Request)

    def _takers(self, promise: Visit) -> list[Visit]:
        """Who is new to the promised room that day, starting with those in the promised time."""
        arrivals = self._arrivals.get((promise.room, self._site.day_of(promise.start)), ())
        others = [visit for visit in arrivals if visit.request != promise.request]
        return sorted(others, key=lambda visit: not _overlap(visit, promise))

    @cached_property
    def _arrivals(self) -> dict[tuple[str, date], list[Visit]]:
        arrivals = defaultdict(list)
        for request, visit in self._visits.items():
            if visit != self._promised.get(request):
                arrivals[visit.room, self._site.day_of(visit.start)].append(visit)
        return arrivals

    def _may_displace(self, taker: Visit, promise: Visit) -> bool:
        """Only a due date and a higher priority let one request take another's promised start."""
        visit = self._visits.get(promise.request)
        if visit and visit.start == promise.start:
            return False
        urgent, other = self._requests[taker.request], self._requests[promise.request]
        due, weight = urgent.due(self._site), self._site.weight
        is_higher = weight(urgent.request.priority) > weight(other.request.priority)
        return is_higher and due is not None and taker.start <= due

    def _direct(self, promise: Visit) -> Iterator[Cause]:
        if not self._site.clinic:
            yield Cause("The clinic has closed")
            return
        yield from self._broken_rules(promise)
        yield from self._elsewhere(promise)
        yield from self._brought_forward(promise)  # last: a forced move may also meet a due date

    def _broken_rules(self, promise: Visit) -> Iterator[Cause]:
        calendar, request = self._situation.clinic_calendar, self._requests[promise.request].request
        for rule in CLINIC_RULES:
            if not (reason := rule.why_changed(calendar, request, promise)):
                continue
            event = rule.cause(self._situation.state, promise)
            amendment = event or self._last_request(promise)
            yield Cause(reason, amendment) if rule.is_of_the_request else public(reason, event)

    def _brought_forward(self, promise: Visit) -> Iterator[Cause]:
        due = self._requests[promise.request].due(self._site)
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
            yield Cause(f"The patient {where} at that time", event)

    @cached_property
    def _by_patient(self) -> defaultdict[str, list[Booking]]:
        bookings = defaultdict(list)
        for booking in self._bookings.values():
            bookings[booking.patient].append(booking)
        return bookings


def _overlap(one: Booking, other: Booking) -> bool:
    return one.start < other.end and other.start < one.end
