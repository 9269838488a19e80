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


class Trial(NamedTuple):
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

    def starts(self, trial: Trial) -> Starts:
        raise NotImplementedError

    def why_not(self, trial: Trial, start: datetime) -> Obstacle:
        raise NotImplementedError

    def why_none(self, trial: Trial, dates: str) -> str:
        """Why it leaves no start on any day that the rules before it do."""
        raise NotImplementedError


class OperationStart(SurgeryRule):
    name, group, is_of_the_request = "operation-start", Rule.START, True
    words = "An operation starts after `not_before`, and after the notice unless it was promised"

    def starts(self, trial: Trial) -> Starts:
        case = trial.case
        starts = Starts.greater_or_equal(ceiling(case.earliest))
        if case.promise and case.promise.start >= (case.request.not_before or case.promise.start):
            return starts.union_with(Starts.from_values([floor(case.promise.start)]))
        return starts

    def why_not(self, trial: Trial, start: datetime) -> Obstacle:
        earliest = trial.case.request.not_before or trial.case.earliest
        return Obstacle(f"It may start no earlier than {moment_name(trial.diary.site, earliest)}")

    def why_none(self, trial: Trial, dates: str) -> str:
        return f"No theatre has a session {dates}"


class OpenTheatre(SurgeryRule):
    name, group, is_of_the_theatre = "theatre-open", Rule.HOURS, True
    words = "An operation lies within one session of its theatre, and not while that is closed"

    def starts(self, trial: Trial) -> Starts:
        on, minutes = trial.on, trial.case.request.minutes
        closures = trial.diary.calendar.closures("theatre", on.theatre)
        is_open = clear_of(((each.start, each.end) for each in closures), minutes)
        return inside(on.start, on.end, minutes).intersection_with(is_open)

    def why_not(self, trial: Trial, start: datetime) -> Obstacle:
        theatre, end = trial.on.theatre, trial.end_from(start)
        if change := trial.diary.calendar.closure_during("theatre", theatre, start, end):
            return trial.closed(f"{theatre_name(theatre)} is closed", change)
        return Obstacle(f"It would not lie within a session of {theatre_name(theatre, 'theatre')}")

    def why_none(self, trial: Trial, dates: str) -> str:
        return f"No theatre is open for {counted(trial.case.request.minutes, 'minute')} {dates}"


class SurgeonAtWork(SurgeryRule):
    name, group = "surgeon-at-work", Rule.SURGEON
    words = "A surgeon operates only on their days, and not during their leave"

    def starts(self, trial: Trial) -> Starts:
        request, diary = trial.case.request, trial.diary
        if trial.on.day.weekday() not in diary.surgery.surgeons[request.surgeon].days:
            return NO_START
        leave = diary.calendar.closures("surgeon", request.surgeon)
        return clear_of(((each.start, each.end) for each in leave), request.minutes)

    def why_not(self, trial: Trial, start: datetime) -> Obstacle:
        surgeon, end = trial.case.request.surgeon, trial.end_from(start)
        if change := trial.diary.calendar.closure_during("surgeon", surgeon, start, end):
            return trial.closed(f"{trial.surgeon} is away", change)
        return Obstacle(f"{trial.surgeon} does not operate on {date_name(trial.on.day)}")

    def why_none(self, trial: Trial, dates: str) -> str:
        return f"{trial.surgeon} is not at work while a theatre is open {dates}"


class OperationTimes(SurgeryRule):
    name, group, is_of_the_request = "operation-times", Rule.START, True
    words = "An operation starts inside one of its request's `times`, if it has any"

    def starts(self, trial: Trial) -> Starts:
        if not (times := trial.case.request.times):
            return ANY_START
        day, at = trial.on.day, trial.diary.site.at
        own = (hours for hours in times if day.weekday() in hours.days)
        spans = [[floor(at(day, hours.start)), floor(at(day, hours.end)) - 1] for hours in own]
        return Starts.from_intervals(spans)

    def why_not(self, trial: Trial, start: datetime) -> Obstacle:
        return Obstacle(f"The patient can come only {times_name(trial.case.request.times)}")

    def why_none(self, trial: Trial, dates: str) -> str:
        times = times_name(trial.case.request.times)
        return f"The patient can come only {times}, when {trial.surgeon} has no theatre {dates}"


class OperationAbsence(SurgeryRule):
    name, group = "operation-absence", Rule.PATIENT
    words = "An operation and its nights are not while the patient is away"

    def starts(self, trial: Trial) -> Starts:
        away = trial.diary.calendar.state.patients.away(trial.case.request.patient)
        return trial.clear_for_the_stay([(a.start, a.end) for a in away]) if away else ANY_START

    def why_not(self, trial: Trial, start: datetime) -> Obstacle:
        site, patients = trial.diary.site, trial.diary.calendar.state.patients
        operation = trial.case.operation(site, trial.on.theatre, start)
        absence = patients.absence_during(operation.patient, start, operation.end)
        return Obstacle(absence_name(site, absence) or "", absence)

    def why_none(self, trial: Trial, dates: str) -> str:
        return f"The patient is away for each day on which {trial.surgeon} could operate {dates}"


class OnePlace(SurgeryRule):
    name, group, is_of_the_request = "one-place", Rule.PATIENT, True
    words = "An operation and its nights overlap no other booking of the patient"

    def starts(self, trial: Trial) -> Starts:
        others = trial.others()
        return trial.clear_for_the_stay((b.start, b.end) for b in others) if others else ANY_START

    def why_not(self, trial: Trial, start: datetime) -> Obstacle:
        site = trial.diary.site
        end = trial.case.operation(site, trial.on.theatre, start).end
        other = next(each for each in trial.others() if each.start < end and start < each.end)
        when = moment_name(site, other.start)
        return Obstacle(f"It would overlap the patient's {kind_of(other)} of {when}")

    def why_none(self, trial: Trial, dates: str) -> str:
        return f"The patient's other bookings leave no time for it {dates}"


class RoomNurse(SurgeryRule):
    name, group = "room-nurse", Rule.NURSE
    words = "An occupied room has a ward nurse in each shift, who is on duty for all of it"

    def starts(self, trial: Trial) -> Starts:
        uncovered = map(trial.diary.calendar.uncovered, trial.case.nights_from(trial.on.day))
        return if_so(trial.case.is_in_bed or not any(uncovered))

    def why_not(self, trial: Trial, start: datetime) -> Obstacle:
        calendar, nights = trial.diary.calendar, trial.case.nights_from(trial.on.day)
        shift = next(shift for night in nights for shift in calendar.uncovered(night))
        reason = f"No ward nurse is on duty for the {shift.name} shift of {date_name(shift.day)}"
        changes = (calendar.why_off(n, shift) for n in calendar.surgery.nurses_of(Works.WARD))
        return Obstacle(reason, _latest(trial, changes))

    def why_none(self, trial: Trial, dates: str) -> str:
        first = self.why_not(trial, trial.on.start).reason
        return f"Each stay {dates} would include a shift with no ward nurse. {first}"


class SurgeonMinutes(SurgeryRule):
    name, group, is_of_the_request = "surgeon-minutes", Rule.SURGEON, True
    words = "A surgeon operates for no more than their `minutes` in a day"

    def starts(self, trial: Trial) -> Starts:
        request = trial.case.request
        return if_so(request.minutes <= trial.diary.minutes_left(request.surgeon, trial.on.day))

    def why_not(self, trial: Trial, start: datetime) -> Obstacle:
        return Obstacle(f"{trial.surgeon} has too little time left on {date_name(trial.on.day)}")

    def why_none(self, trial: Trial, dates: str) -> str:
        minutes = trial.case.request.minutes
        if minutes > (most := trial.diary.surgery.surgeons[trial.case.request.surgeon].minutes):
            return f"It takes {minutes} minutes, and {trial.surgeon} has {most} in a day"
        return f"{trial.surgeon} has no day with {counted(minutes, 'minute')} left {dates}"


class Turnover(SurgeryRule):
    name, group, is_of_the_theatre, is_of_the_request = "turnover", Rule.CAPACITY, True, True
    words = "A theatre has one operation at a time, with `turnover_minutes` between two"

    def starts(self, trial: Trial) -> Starts:
        taken = trial.diary.in_theatre(trial.on.theatre, trial.on.day)
        return clear_of(taken, trial.case.request.minutes, trial.diary.surgery.turnover_minutes)

    def why_not(self, trial: Trial, start: datetime) -> Obstacle:
        return Obstacle(f"{theatre_name(trial.on.theatre)} is not free for long enough then")

    def why_none(self, trial: Trial, dates: str) -> str:
        minutes = counted(trial.case.request.minutes, "minute")
        return f"No theatre has {minutes} free on a day when {trial.surgeon} has the time, {dates}"


class FreeSurgeon(SurgeryRule):
    name, group, is_of_the_request = "surgeon-free", Rule.SURGEON, True
    words = "A surgeon has one operation at a time"

    def starts(self, trial: Trial) -> Starts:
        request = trial.case.request
        return clear_of(trial.diary.operating(request.surgeon, trial.on.day), request.minutes)

    def why_not(self, trial: Trial, start: datetime) -> Obstacle:
        return Obstacle(f"{trial.surgeon} has another operation then")

    def why_none(self, trial: Trial, dates: str) -> str:
        return f"{trial.surgeon} is operating whenever a theatre is free {dates}"


class TheatreNurses(SurgeryRule):
    name, group = "theatre-nurses", Rule.NURSE
    words = "An operation has `theatre_nurses`, each on duty for all of it and at no other"

    def starts(self, trial: Trial) -> Starts:
        free = trial.diary.free_nurses(trial.on.day, trial.case.request.minutes)
        return in_at_least(trial.diary.surgery.theatre_nurses, free.values())

    def why_not(self, trial: Trial, start: datetime) -> Obstacle:
        calendar, end = trial.diary.calendar, trial.end_from(start)
        nurses = calendar.surgery.nurses_of(Works.THEATRE)
        changes = (calendar.why_off_during(nurse, start, end) for nurse in nurses)
        reason = f"Too few theatre nurses are free on {moment_name(calendar.site, start)}"
        return Obstacle(reason, _latest(trial, changes))

    def why_none(self, trial: Trial, dates: str) -> str:
        return f"Too few theatre nurses are free, for all of it, when a theatre is {dates}"


class SurgicalBed(SurgeryRule):
    name, group = "surgical-bed", Rule.CAPACITY
    words = "A patient has one open room for all their nights, with a bed and none of the other sex"

    def starts(self, trial: Trial) -> Starts:
        case, diary = trial.case, trial.diary
        if case.is_in_bed or not (nights := case.nights_from(trial.on.day)):
            return ANY_START
        return if_so(any(diary.has_bed(room, case.sex, nights) for room in diary.surgery.rooms))

    def why_not(self, trial: Trial, start: datetime) -> Obstacle:
        room = trial.case.promised_room
        for night in trial.case.nights_from(trial.on.day):
            if room and (change := trial.diary.calendar.room_closure(room, night)):
                return trial.closed(f"{room_name(room)} is closed", change)
        return Obstacle(f"No {self._bed(trial)} from {date_name(trial.on.day)}")

    def why_none(self, trial: Trial, dates: str) -> str:
        return f"No {self._bed(trial)} from any day on which it could be done {dates}"

    def _bed(self, trial: Trial) -> str:
        whose = f" for a {trial.case.sex} patient" if trial.case.sex else ""
        return f"bed{whose} is free for {counted(trial.case.nights, 'night')}"


def _latest(
    trial: Trial, changes: Iterable[CapacityChanged | NurseRostered | None]
) -> Event | None:
    events = [trial.diary.calendar.state.event_of(each) for each in changes if each]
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
