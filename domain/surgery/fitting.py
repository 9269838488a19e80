"""Where one operation fits among those in a diary, by asking the rules."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime

from domain.model.plan import Operation
from domain.model.surgery_calendar import TheatreList
from domain.surgery.cases import OperationCase, by_precedence
from domain.surgery.diary import TheatreDiary
from domain.surgery.rules import SURGERY_RULES, SURGICAL_BED, Bid, Obstacle, SurgeryRule
from domain.surgery.starts import ANY_START, Starts, floor, instant_at

Rules = Sequence[SurgeryRule]
Openings = dict[TheatreList, Starts]

OF_TIME = tuple(rule for rule in SURGERY_RULES if rule is not SURGICAL_BED)


def openings(
    diary: TheatreDiary, case: OperationCase, day: date, rules: Rules = SURGERY_RULES
) -> Openings:
    """The day's lists on which it has a start."""
    question = case.request.surgeon, case.request.minutes
    found = diary.remembered(day, question, lambda: _for_anyone(diary, case, day))
    for rule in (rule for rule in rules if rule.is_of_the_patient) if found else ():
        found = narrowed(diary, case, found, rule)
    return found


def _for_anyone(diary: TheatreDiary, case: OperationCase, day: date) -> Openings:
    found = dict.fromkeys(diary.calendar.lists(day), ANY_START)
    for rule in (rule for rule in SURGERY_RULES if not rule.is_of_the_patient):
        found = narrowed(diary, case, found, rule)
    return found


def narrowed(
    diary: TheatreDiary, case: OperationCase, found: Openings, rule: SurgeryRule
) -> Openings:
    """What the rule leaves of them."""
    left, allowed, day = {}, ANY_START, None
    for on, starts in found.items():
        if rule.is_of_the_theatre or on.day != day:
            allowed, day = rule.starts(Bid(diary, case, on)), on.day
        if allowed is ANY_START:
            left[on] = starts
        elif starts.overlaps_with(allowed):
            left[on] = starts.intersection_with(allowed)
    return left


def departure(case: OperationCase, on: TheatreList) -> int:
    """From the master schedule: 0 on the surgeon's own list, 1 on an open one, 2 on another's."""
    return {case.request.surgeon: 0, None: 1}.get(on.surgeon, 2)


def staffed(
    diary: TheatreDiary, case: OperationCase, on: TheatreList, start: datetime
) -> Operation:
    """With the nurses that it was promised, or else those who are in that theatre anyway."""
    free = diary.free_nurses(on.day, case.request.minutes)
    promised = case.promise.nurses if case.promise and case.promise.start == start else ()

    def rank(nurse: str) -> tuple[bool, bool, int]:
        theatres = [each.theatre for each in diary.on(on.day) if nurse in each.nurses]
        return nurse not in promised, on.theatre not in theatres, len(theatres)

    nurses = sorted((nurse for nurse in free if free[nurse].contains(floor(start))), key=rank)
    return case.operation(diary.site, on.theatre, start, nurses[: diary.surgery.theatre_nurses])


def housed(
    diary: TheatreDiary, case: OperationCase, operation: Operation, wish: str | None = None
) -> Operation | None:
    """In a room, if it needs one. None if there is none."""
    if not (nights := diary.nights_of(operation)):
        return replace(operation, room=None)
    room = diary.find_room(case.sex, nights, wish, case.promised_room)
    return replace(operation, room=room) if room else None


def at_start(
    diary: TheatreDiary,
    case: OperationCase,
    start: datetime,
    theatre: str | None = None,
    rules: Rules = SURGERY_RULES,
) -> Operation | None:
    """With no room. If no theatre is named, the promised one is tried first."""
    found = openings(diary, case, diary.site.day_of(start), rules)
    promised = case.promise.theatre if case.promise else None
    lists = [
        on for on in found if theatre in (None, on.theatre) and found[on].contains(floor(start))
    ]
    on = min(lists, key=lambda on: (on.theatre != promised, departure(case, on)), default=None)
    return staffed(diary, case, on, start) if on and instant_at(floor(start)) == start else None


def obstacle(
    diary: TheatreDiary, case: OperationCase, on: TheatreList, start: datetime
) -> tuple[SurgeryRule, Obstacle] | None:
    bid = Bid(diary, case, on)
    broken = (rule for rule in SURGERY_RULES if not rule.starts(bid).contains(floor(start)))
    return next(((rule, rule.why_not(bid, start)) for rule in broken), None)


def first_on_each_day(
    diary: TheatreDiary, case: OperationCase, before: date = date.max
) -> Iterator[Operation]:
    """With its room, unless the patient is in a bed already."""
    for day in (day for day in diary.calendar.days if day < before):
        if found := openings(diary, case, day):
            on = min(
                found,
                key=lambda on: (is_late(case, found[on]), departure(case, on), found[on].min()),
            )
            operation = staffed(diary, case, on, instant_at(found[on].min()))
            if whole := operation if case.is_in_bed else housed(diary, case, operation):
                yield whole


def is_late(case: OperationCase, starts: Starts) -> bool:
    return case.due is not None and starts.min() > floor(case.due)


def book_in_turn(diary: TheatreDiary, cases: Iterable[OperationCase]) -> None:
    """Each that has no booking gets the first that is free."""
    for case in by_precedence(case for case in cases if case.name not in diary.operations):
        if operation := next(first_on_each_day(diary, case), None):
            diary.add(operation)
