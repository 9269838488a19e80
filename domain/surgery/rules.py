"""Surgery's rules. Each says which starts it leaves to an operation, and why it took the others."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import ClassVar, NamedTuple

from domain.model.events import CapacityChanged, Event, NurseRostered
from domain.model.plan import Booking, Rule, kind_of
from domain.model.rules import NamedRule
from domain.model.site import END_OF_DAY, Works
from domain.model.surgery_calendar import TheatreList
from domain.model.wording import (
    absence_name,
    counted,
    date_name,
    moment_name,
    period_name,
    room_name,
    theatre_name,
    times_name,
)
from domain.surgery.cases import OperationCase
from domain.surgery.diary import TheatreDiary
from domain.surgery.starts import (
    ANY_START,
    NO_START,
    Starts,
    ceiling,
    clear_of,
    floor,
    if_so,
    in_at_least,
    inside,
)


class Obstacle(NamedTuple):
    reason: str
    event: Event | None = None  # that put it there, unless it was an amendment


class Bid(NamedTuple):
    """An operation, and a theatre's list on which it might be."""

    diary: TheatreDiary
    case: OperationCase
    on: TheatreList

    @property
    def surgeon(self) -> str:
        return self.diary.surgery.name_of("surgeon", self.case.request.surgeon)

    def end_from(self, start: datetime) -> datetime:
        return start + timedelta(minutes=self.case.request.minutes)

    def others(self) -> list[Booking]:
        """The patient's bookings that it must not overlap."""
        case = self.case
        operations = self.diary.of_patient(case.request.patient)
        return [*case.busy, *(own.visit for own in case.visits), *operations]

    def clear_for_the_stay(self, periods: Iterable[tuple[datetime, datetime]]) -> Starts:
        """The starts from which the patient's whole time in hospital misses these periods."""
        if not (nights := self.case.nights):
            return clear_of(periods, self.case.request.minutes)
        leaving = self.diary.site.at(self.on.day + timedelta(nights), END_OF_DAY)
        ends = [ceiling(end) for start, end in periods if start < leaving]
        return Starts.greater_or_equal(max(ends)) if ends else ANY_START

    def closed(self, subject: str, change: CapacityChanged) -> Obstacle:
        calendar = self.diary.calendar
        when = period_name(calendar.site, change.start, change.end)
        return Obstacle(f"{subject} {when}", calendar.state.event_of(change))


class SurgeryRule(NamedRule):
    is_of_the_theatre: ClassVar[bool] = False  # or else it says the same of all lists of a day
    # Or else it asks only of the surgeon, the length and the operations of that day.
    is_of_the_patient: ClassVar[bool] = False

    def starts(self, bid: Bid) -> Starts:
        raise NotImplementedError

    def why_not(self, bid: Bid, start: datetime) -> Obstacle:
        raise NotImplementedError

    def why_none(self, bid: Bid, dates: str) -> str:
        """Why it leaves no start on any day that the rules before it do."""
        raise NotImplementedError


class OperationStart(SurgeryRule):
    name, group = "operation-start", Rule.START
    is_of_the_patient = True
    words = "An operation starts after `not_before`, and after the notice unless it was promised"

    def starts(self, bid: Bid) -> Starts:
        case = bid.case
        starts = Starts.greater_or_equal(ceiling(case.earliest))
        if case.promise and case.promise.start >= (case.request.not_before or case.promise.start):
            return starts.union_with(Starts.from_values([floor(case.promise.start)]))
        return starts

    def why_not(self, bid: Bid, start: datetime) -> Obstacle:
        earliest = bid.case.request.not_before or bid.case.earliest
        return Obstacle(f"It may start no earlier than {moment_name(bid.diary.site, earliest)}")

    def why_none(self, bid: Bid, dates: str) -> str:
        return f"No theatre has a session {dates}"


class OpenTheatre(SurgeryRule):
    name, group, is_of_the_theatre = "theatre-open", Rule.HOURS, True
    words = "An operation lies within one session of its theatre, and not while that is closed"

    def starts(self, bid: Bid) -> Starts:
        on, minutes = bid.on, bid.case.request.minutes
        closures = bid.diary.calendar.closures("theatre", on.theatre)
        is_open = clear_of(((each.start, each.end) for each in closures), minutes)
        return inside(on.start, on.end, minutes).intersection_with(is_open)

    def why_not(self, bid: Bid, start: datetime) -> Obstacle:
        theatre, end = bid.on.theatre, bid.end_from(start)
        if change := bid.diary.calendar.closure_during("theatre", theatre, start, end):
            return bid.closed(f"{theatre_name(theatre)} is closed", change)
        return Obstacle(f"It would not lie within a session of {theatre_name(theatre, 'theatre')}")

    def why_none(self, bid: Bid, dates: str) -> str:
        return f"No theatre is open for {counted(bid.case.request.minutes, 'minute')} {dates}"


class SurgeonAtWork(SurgeryRule):
    name, group = "surgeon-at-work", Rule.SURGEON
    words = "A surgeon operates only on their days, and not during their leave"

    def starts(self, bid: Bid) -> Starts:
        request, diary = bid.case.request, bid.diary
        if bid.on.day.weekday() not in diary.surgery.surgeons[request.surgeon].days:
            return NO_START
        leave = diary.calendar.closures("surgeon", request.surgeon)
        return clear_of(((each.start, each.end) for each in leave), request.minutes)

    def why_not(self, bid: Bid, start: datetime) -> Obstacle:
        surgeon, end = bid.case.request.surgeon, bid.end_from(start)
        if change := bid.diary.calendar.closure_during("surgeon", surgeon, start, end):
            return bid.closed(f"{bid.surgeon} is away", change)
        return Obstacle(f"{bid.surgeon} does not operate on {date_name(bid.on.day)}")

    def why_none(self, bid: Bid, dates: str) -> str:
        return f"{bid.surgeon} is not at work while a theatre is open {dates}"


class OperationTimes(SurgeryRule):
    name, group = "operation-times", Rule.START
    is_of_the_patient = True
    words = "An operation starts inside one of its request's `times`, if it has any"

    def starts(self, bid: Bid) -> Starts:
        if not (times := bid.case.request.times):
            return ANY_START
        day, at = bid.on.day, bid.diary.site.at
        own = (hours for hours in times if day.weekday() in hours.days)
        spans = [[floor(at(day, hours.start)), floor(at(day, hours.end)) - 1] for hours in own]
        return Starts.from_intervals(spans)

    def why_not(self, bid: Bid, start: datetime) -> Obstacle:
        return Obstacle(f"The patient can come only {times_name(bid.case.request.times)}")

    def why_none(self, bid: Bid, dates: str) -> str:
        times = times_name(bid.case.request.times)
        return f"The patient can come only {times}, when {bid.surgeon} has no theatre {dates}"


class OperationAbsence(SurgeryRule):
    name, group = "operation-absence", Rule.PATIENT
    is_of_the_patient = True
    words = "An operation and its nights are not while the patient is away"

    def starts(self, bid: Bid) -> Starts:
        away = bid.diary.calendar.state.patients.away(bid.case.request.patient)
        return bid.clear_for_the_stay([(a.start, a.end) for a in away]) if away else ANY_START

    def why_not(self, bid: Bid, start: datetime) -> Obstacle:
        site, patients = bid.diary.site, bid.diary.calendar.state.patients
        operation = bid.case.operation(site, bid.on.theatre, start)
        absence = patients.absence_during(operation.patient, start, operation.end)
        return Obstacle(absence_name(site, absence) or "", absence)

    def why_none(self, bid: Bid, dates: str) -> str:
        return f"The patient is away for each day on which {bid.surgeon} could operate {dates}"


class OnePlace(SurgeryRule):
    name, group = "one-place", Rule.PATIENT
    is_of_the_patient = True
    words = "An operation and its nights overlap no other booking of the patient"

    def starts(self, bid: Bid) -> Starts:
        others = bid.others()
        return bid.clear_for_the_stay((b.start, b.end) for b in others) if others else ANY_START

    def why_not(self, bid: Bid, start: datetime) -> Obstacle:
        site = bid.diary.site
        end = bid.case.operation(site, bid.on.theatre, start).end
        other = next(each for each in bid.others() if each.start < end and start < each.end)
        when = moment_name(site, other.start)
        return Obstacle(f"It would overlap the patient's {kind_of(other)} of {when}")

    def why_none(self, bid: Bid, dates: str) -> str:
        return f"The patient's other bookings leave no time for it {dates}"


class RoomNurse(SurgeryRule):
    name, group = "room-nurse", Rule.NURSE
    is_of_the_patient = True
    words = "An occupied room has a ward nurse in each shift, who is on duty for all of it"

    def starts(self, bid: Bid) -> Starts:
        uncovered = map(bid.diary.calendar.uncovered, bid.case.nights_from(bid.on.day))
        return if_so(bid.case.is_in_bed or not any(uncovered))

    def why_not(self, bid: Bid, start: datetime) -> Obstacle:
        calendar, nights = bid.diary.calendar, bid.case.nights_from(bid.on.day)
        shift = next(shift for night in nights for shift in calendar.uncovered(night))
        reason = f"No ward nurse is on duty for the {shift.name} shift of {date_name(shift.day)}"
        changes = (calendar.why_off(n, shift) for n in calendar.surgery.nurses_of(Works.WARD))
        return Obstacle(reason, _latest(bid, changes))

    def why_none(self, bid: Bid, dates: str) -> str:
        first = self.why_not(bid, bid.on.start).reason
        return f"Each stay {dates} would include a shift with no ward nurse. {first}"


class SurgeonMinutes(SurgeryRule):
    name, group = "surgeon-minutes", Rule.SURGEON
    words = "A surgeon operates for no more than their `minutes` in a day"

    def starts(self, bid: Bid) -> Starts:
        request = bid.case.request
        return if_so(request.minutes <= bid.diary.minutes_left(request.surgeon, bid.on.day))

    def why_not(self, bid: Bid, start: datetime) -> Obstacle:
        return Obstacle(f"{bid.surgeon} has too little time left on {date_name(bid.on.day)}")

    def why_none(self, bid: Bid, dates: str) -> str:
        minutes = bid.case.request.minutes
        if minutes > (most := bid.diary.surgery.surgeons[bid.case.request.surgeon].minutes):
            return f"It takes {minutes} minutes, and {bid.surgeon} has {most} in a day"
        return f"{bid.surgeon} has no day with {counted(minutes, 'minute')} left {dates}"


class Turnover(SurgeryRule):
    name, group, is_of_the_theatre = "turnover", Rule.CAPACITY, True
    words = "A theatre has one operation at a time, with `turnover_minutes` between two"

    def starts(self, bid: Bid) -> Starts:
        taken = bid.diary.in_theatre(bid.on.theatre, bid.on.day)
        return clear_of(taken, bid.case.request.minutes, bid.diary.surgery.turnover_minutes)

    def why_not(self, bid: Bid, start: datetime) -> Obstacle:
        return Obstacle(f"{theatre_name(bid.on.theatre)} is not free for long enough then")

    def why_none(self, bid: Bid, dates: str) -> str:
        minutes = counted(bid.case.request.minutes, "minute")
        return f"No theatre has {minutes} free on a day when {bid.surgeon} has the time, {dates}"


class FreeSurgeon(SurgeryRule):
    name, group = "surgeon-free", Rule.SURGEON
    words = "A surgeon has one operation at a time"

    def starts(self, bid: Bid) -> Starts:
        request = bid.case.request
        return clear_of(bid.diary.operating(request.surgeon, bid.on.day), request.minutes)

    def why_not(self, bid: Bid, start: datetime) -> Obstacle:
        return Obstacle(f"{bid.surgeon} has another operation then")

    def why_none(self, bid: Bid, dates: str) -> str:
        return f"{bid.surgeon} is operating whenever a theatre is free {dates}"


class TheatreNurses(SurgeryRule):
    name, group = "theatre-nurses", Rule.NURSE
    words = "An operation has `theatre_nurses`, each on duty for all of it and at no other"

    def starts(self, bid: Bid) -> Starts:
        free = bid.diary.free_nurses(bid.on.day, bid.case.request.minutes)
        return in_at_least(bid.diary.surgery.theatre_nurses, free.values())

    def why_not(self, bid: Bid, start: datetime) -> Obstacle:
        calendar, end = bid.diary.calendar, bid.end_from(start)
        nurses = calendar.surgery.nurses_of(Works.THEATRE)
        changes = (calendar.why_off_during(nurse, start, end) for nurse in nurses)
        reason = f"Too few theatre nurses are free on {moment_name(calendar.site, start)}"
        return Obstacle(reason, _latest(bid, changes))

    def why_none(self, bid: Bid, dates: str) -> str:
        return f"Too few theatre nurses are free, for all of it, when a theatre is {dates}"


class SurgicalBed(SurgeryRule):
    name, group = "surgical-bed", Rule.CAPACITY
    is_of_the_patient = True
    words = "A patient has one open room for all their nights, with a bed and none of the other sex"

    def starts(self, bid: Bid) -> Starts:
        case, diary = bid.case, bid.diary
        if case.is_in_bed or not (nights := case.nights_from(bid.on.day)):
            return ANY_START
        return if_so(any(diary.has_bed(room, case.sex, nights) for room in diary.surgery.rooms))

    def why_not(self, bid: Bid, start: datetime) -> Obstacle:
        room = bid.case.promised_room
        for night in bid.case.nights_from(bid.on.day):
            if room and (change := bid.diary.calendar.room_closure(room, night)):
                return bid.closed(f"{room_name(room)} is closed", change)
        return Obstacle(f"No {self._bed(bid)} from {date_name(bid.on.day)}")

    def why_none(self, bid: Bid, dates: str) -> str:
        return f"No {self._bed(bid)} from any day on which it could be done {dates}"

    def _bed(self, bid: Bid) -> str:
        whose = f" for a {bid.case.sex} patient" if bid.case.sex else ""
        return f"bed{whose} is free for {counted(bid.case.nights, 'night')}"


def _latest(bid: Bid, changes: Iterable[CapacityChanged | NurseRostered | None]) -> Event | None:
    events = [bid.diary.calendar.state.event_of(each) for each in changes if each]
    return max(events, key=lambda event: event.time, default=None)


THEATRE_NURSES, SURGICAL_BED = TheatreNurses(), SurgicalBed()

# In the order in which they are blamed: what is so for anyone, and then what others have taken.
SURGERY_RULES: tuple[SurgeryRule, ...] = (
    OperationStart(),
    OpenTheatre(),
    SurgeonAtWork(),
    OperationTimes(),
    OperationAbsence(),
    OnePlace(),
    RoomNurse(),
    SurgeonMinutes(),
    Turnover(),
    FreeSurgeon(),
    THEATRE_NURSES,
    SURGICAL_BED,
)
