"""Why a promised stay could not be left as it was."""

from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise

from domain.changes.beds import BedCauses
from domain.changes.causes import (
    URGENT,
    Cause,
    acceptance,
    last_event,
    public,
    retraction,
    still_wanted,
)
from domain.model.calendar import WardCalendar
from domain.model.events import (
    AdmissionExtended,
    AdmissionStarted,
    CapacityChanged,
    Event,
    Request,
    TestMissed,
)
from domain.model.plan import Admission, BookedTest, Plan
from domain.model.site import PlaceKind, service_resource
from domain.model.situation import Situation
from domain.model.wording import day_name, moment_name, period_name
from domain.ward.cases import case_of
from domain.ward.rules import WARD_RULES
from domain.ward.timetable import Timetable

_RAN_LONG = "Another patient has had to stay longer than was planned"


@dataclass(frozen=True)
class Use:
    """A service from one slot up to the next, or one block of the beds or armchairs."""

    resource: str
    start: datetime
    end: datetime = field(compare=False)  # or up to the end of the test, if that is sooner


class StayCauses:
    """The solver records no causes, so they are read from the difference that it made."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self._situation, self._site, self._state = situation, situation.site, situation.state
        self._calendar = situation.calendar if situation.site.ward else None
        self._requests = {name: track.standing for name, track in situation.stays.items()}
        stays = plan.ward.admissions if plan.ward else ()
        self._bookings = {stay.request: stay for stay in stays}
        self._promised = still_wanted(situation, Admission)
        rooms = situation.site.ward.rooms.values() if situation.site.ward else ()
        self._rooms = {bed: room for room in rooms for bed in room.beds}

    def of(self, promise: Admission) -> Cause:
        return self._traced.get(promise.request) or Cause(
            "The ward's schedule was rearranged to fit other patients or to shorten stays"
        )

    @cached_property
    def _traced(self) -> dict[str, Cause]:
        """Each direct cause, then outward to whoever gave way to a patient who has a cause."""
        causes: dict[str, Cause] = {}
        gave_up: dict[Hashable, list[str]] = defaultdict(list)
        for request, promise in self._promised.items():
            booking = self._bookings.get(request)
            if booking == promise:
                continue
            if cause := next(self._direct(promise), None):
                causes[request] = cause
            else:
                for claim in self._claims(promise) - self._claims(booking):
                    gave_up[claim].append(request)

        newcomers = sorted(self._bookings.keys() - self._promised.keys())
        for takers in (causes, {name: self._newcomer(name) for name in newcomers}):
            queue = deque(takers.items())
            while queue:
                taker, cause = queue.popleft()
                had = self._claims(self._promised.get(taker))
                for claim in self._claims(self._bookings.get(taker)) - had:
                    for request in gave_up.pop(claim, ()):
                        if request not in causes:
                            causes[request] = self._giving_way(request, taker, cause)
                            queue.append((request, causes[request]))
        return causes

    def _giving_way(self, request: str, taker: str, cause: Cause) -> Cause:
        booking = self._bookings.get(request)
        is_moved = booking is None or booking.start != self._promised[request].start
        standing = self._requests[taker]
        is_new = taker not in self._promised and self._situation.stays[taker].phase.is_waiting
        # Only a due date lets a request with no promise take a promised start.
        if is_moved and is_new and standing.due(self._site):
            return Cause(URGENT, cause.event, URGENT)
        return Cause(cause.knock_on, cause.event, cause.knock_on)

    def _newcomer(self, request: str) -> Cause:
        event = last_event(self._situation, request, Request | AdmissionStarted | AdmissionExtended)
        return Cause("", event, "Room was needed for another patient")

    def _claims(self, stay: Admission | None) -> set[Hashable]:
        """What one stay can take from another: slots, places, rooms and the patient's own time."""
        if stay is None:
            return set()
        uses = list(self._uses(stay))
        holders: list[Hashable] = [stay.patient, stay.place]
        if stay.place.kind is PlaceKind.BED and stay.place.number in self._rooms:
            holders.append(self._rooms[stay.place.number])
        return {*uses, *((holder, use.start) for use in uses for holder in holders)}

    def _uses(self, stay: Admission) -> Iterator[Use]:
        if self._calendar is None:
            return
        now = self._situation.now
        for test in stay.tests:
            yield from (use for use in _slots_used(self._calendar, test) if use.start >= now)
        for block in self._calendar.during(max(stay.start, now), stay.end):
            yield Use(stay.place.kind.resource, block.start, block.end)

    @cached_property
    def _demand(self) -> Counter[Use]:
        return Counter(use for promise in self._promised.values() for use in self._uses(promise))

    def _direct(self, promise: Admission) -> Iterator[Cause]:
        if self._calendar is None:
            yield Cause("The ward has closed")
            return
        if agreed := acceptance(self._situation, promise, self._bookings.get(promise.request)):
            yield agreed
        yield from self._reports(promise)
        yield from self._broken_rules(promise)
        yield from self._relief(promise)
        for use in self._uses(promise):
            yield from self._shortage(self._calendar, use)
        yield from self._beds.of(promise, self._bookings.get(promise.request))
        if promise.place.number > self._calendar.ward.places(promise.place.kind):
            booking = self._bookings.get(promise.request)
            if booking is None or booking.place != promise.place:
                yield public(f"The ward no longer has {promise.place}")
        yield from self._brought_forward(promise)  # last: a forced move may also meet a due date

    @cached_property
    def _beds(self) -> BedCauses:
        return BedCauses(self._situation, self._promised.values())

    def _reports(self, promise: Admission) -> Iterator[Cause]:
        """What staff have said of a stay that has begun, or have yet to say."""
        situation, name = self._situation, promise.request
        track = situation.stays[name]
        if not track.phase.has_begun or (held := track.booking) is None:
            return
        arrival = last_event(situation, name, AdmissionStarted)
        if held.start != promise.start and held.arrived:
            yield Cause("The patient was admitted at another time", arrival, _RAN_LONG)
        for test in (test for test in held.undone if test.slot and test not in promise.undone):
            what = self._site.service_name(test.service)
            if test.reported_at == held.arrived:
                yield Cause(f"The patient arrived after the time for {what}", arrival, _RAN_LONG)
            yield Cause(f"{what} was not done", last_event(situation, name, TestMissed), _RAN_LONG)
        if (held.end, held.tests) == (promise.end, promise.tests):
            return
        if taken_back := retraction(situation, name):
            yield taken_back
        if track.due_out and track.due_out <= situation.now:
            yield Cause("No discharge is recorded, so the patient keeps the place", None, _RAN_LONG)
        last = last_event(situation, name, Request | AdmissionExtended | AdmissionStarted)
        if last and isinstance(last.fact, AdmissionExtended):
            until = moment_name(self._site, last.fact.until)
            yield Cause(f"The patient is expected to stay until {until}", last, _RAN_LONG)

    def _broken_rules(self, promise: Admission) -> Iterator[Cause]:
        case = case_of(self._timetable, self._situation.stays[promise.request])
        amendment = last_event(self._situation, promise.request, Request)
        for rule in WARD_RULES:
            if reason := rule.why_changed(case, promise, self._timetable):
                event = rule.cause(self._state, promise)
                yield (
                    Cause(reason, event or amendment)
                    if rule.is_of_the_request
                    else public(reason, event)
                )

    def _relief(self, promise: Admission) -> Iterator[Cause]:
        booking = self._bookings.get(promise.request)
        if booking and len(booking.tests) > len(promise.tests):
            yield Cause("A test that had been left out can now be done")
        if booking and promise.needed_until and booking.end < promise.end:
            event = last_event(self._situation, promise.request, Request)
            yield Cause("The request was amended to need fewer nights", event)

    @cached_property
    def _timetable(self) -> Timetable:
        assert self._site.ward
        until = max(promise.end for promise in self._promised.values())
        return Timetable(self._situation, self._site.ward, until)

    def _brought_forward(self, promise: Admission) -> Iterator[Cause]:
        due = self._requests[promise.request].due(self._site)
        booking = self._bookings.get(promise.request)
        event = last_event(self._situation, promise.request, Request)
        if due and booking and booking.start <= due < promise.start:
            yield Cause(f"The stay is due to start by {moment_name(self._site, due)}", event)

    def _shortage(self, calendar: WardCalendar, use: Use) -> Iterator[Cause]:
        """Fewer places in this slot or block than were promised."""
        ward = calendar.ward
        prefix, _, service_id = use.resource.partition(":")
        if service := ward.services.get(service_id):
            name, verb, usual = service.name, "is", service.capacity
        else:
            kind = next((kind for kind in PlaceKind if kind.resource == prefix), None)
            if kind is None:
                return
            name, verb, usual = f"The ward's {kind.resource}", "are", ward.places(kind)

        changes = [each for each in self._state.changes.values() if _affects(each, use)]
        change = min(changes, key=lambda each: each.capacity, default=None)
        if self._demand[use] <= (change.capacity if change else usual):
            return
        if service and self._takes_longer(calendar, service_id, use):
            yield public(f"{name} now takes longer")
        if change is None:
            day = day_name(self._site, use.start)
            yield public(f"{name} can take fewer patients on {day}", self._withdrawal(use))
            return
        state = f"limited to {change.capacity} at a time" if change.capacity else "unavailable"
        period = period_name(self._site, change.start, change.end)
        yield public(f"{name} {verb} {state} {period}", self._state.event_of(change))

    def _takes_longer(self, calendar: WardCalendar, service: str, use: Use) -> bool:
        """Whether a test that was promised to be over by then now runs on into the slot."""
        length = calendar.ward.test_length(service)
        usual = timedelta(minutes=calendar.ward.slot_minutes)  # for a plan that gives no ends
        return any(
            (test.end or test.start + usual) <= use.start < test.start + length
            for promise in self._promised.values()
            for test in promise.tests
            if test.service == service
        )

    def _withdrawal(self, use: Use) -> Event | None:
        """The event that took back extra capacity, unless the site file did."""
        for history in self._state.histories.values():
            for event in history[:-1]:
                fact = event.fact
                if (
                    isinstance(fact, CapacityChanged)
                    and _affects(fact, use)
                    and fact.capacity >= self._demand[use]
                ):
                    return history[-1]
        return None


def _slots_used(calendar: WardCalendar, test: BookedTest) -> Iterator[Use]:
    """Its own, and each that starts while it runs. So two tests that overlap share one."""
    end, later = test.start + calendar.ward.test_length(test.service), []
    if test.service in calendar.ward.services:
        slots = calendar.slots(test.service, next(calendar.after(test.start)))
        later = [start for start in slots if test.start < start < end]
    for start, following in pairwise([test.start, *later, end]):
        yield Use(service_resource(test.service), start, following)


def _affects(change: CapacityChanged, use: Use) -> bool:
    return change.resource == use.resource and change.overlaps(use.start, use.end)
