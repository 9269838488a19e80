"""Trouble that no plan can mend."""

from collections.abc import Iterable, Iterator

from domain.model.life_cycle.remarks import refused_acceptance
from domain.model.plan import Operation, Remark, Rule
from domain.model.situation import Situation
from domain.model.wording import absence_name, date_name, moment_name, room_name, theatre_name
from domain.surgery.cases import OperationCase
from domain.surgery.diary import TheatreDiary


def flags(
    situation: Situation, diary: TheatreDiary, cases: Iterable[OperationCase]
) -> Iterator[Remark]:
    for case in cases:
        operation, promise = diary.operations.get(case.name), case.promise
        if operation and case.is_in_bed:
            troubles = [*_in_the_theatre(diary, operation), *_in_the_room(diary, case, operation)]
            yield from (Remark(case.name, Rule.UNDER_WAY, each) for each in troubles)
        is_kept = operation and promise and operation.start in (promise.start, case.accepted)
        if case.pinned and promise and not is_kept:
            when = moment_name(diary.site, promise.start)
            yield Remark(case.name, Rule.PIN, f"The pinned start on {when} is no longer possible")
        if not case.is_in_bed and (refusal := refused_acceptance(situation, case.name, operation)):
            yield refusal


def _in_the_theatre(diary: TheatreDiary, operation: Operation) -> Iterator[str]:
    """It has begun, by the clock, and what it needs has been taken away."""
    calendar, name_of = diary.calendar, diary.surgery.name_of
    needs = [
        ("theatre", operation.theatre, f"{theatre_name(operation.theatre)} is closed"),
        ("surgeon", operation.surgeon, f"{name_of('surgeon', operation.surgeon)} is away"),
        *(("nurse", nurse, f"{name_of('nurse', nurse)} is away") for nurse in operation.nurses),
    ]
    for kind, name, trouble in needs:
        if calendar.closure_during(kind, name, operation.start, operation.theatre_end):
            when = moment_name(diary.site, operation.start)
            yield f"{trouble} during the operation of {when}. {_IF_NOT_DONE}"
    absence = calendar.state.patients.absence_during(operation.patient, calendar.now, operation.end)
    if away := absence_name(diary.site, absence):
        yield away


_IF_NOT_DONE = "If it was not done, end this request and make another"


def _in_the_room(diary: TheatreDiary, case: OperationCase, operation: Operation) -> Iterator[str]:
    """Each trouble once, with the first day that has it."""
    calendar, room, nights = diary.calendar, operation.room, diary.nights_of(operation)
    if not nights:
        return
    if room is None or room not in diary.surgery.rooms:
        yield "The patient needs a bed, and the site file has no room for them"
        return
    stated, name = diary.surgery.rooms[room], room_name(room)
    is_for_others = case.sex is not None and stated.sex not in (None, case.sex)
    troubles = {
        f"{name} is closed": (n for n in nights if calendar.room_closure(room, n)),
        f"{name} has more patients than beds": (
            n for n in nights if len(diary.in_room(room, n)) > stated.beds
        ),
        f"{name} mixes the sexes": (
            n for n in nights if is_for_others or diary.mixes(room, n, case.sex)
        ),
    }
    for trouble, days in troubles.items():
        if day := next(days, None):
            yield f"{trouble} on {date_name(day)}, and no other room has a bed for the patient"
    if shift := next((shift for night in nights for shift in calendar.uncovered(night)), None):
        yield f"No ward nurse is on duty for the {shift.name} shift of {date_name(shift.day)}"
