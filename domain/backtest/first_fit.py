"""Booking by hand: by priority, then arrival, the earliest stay or visit that fits."""

from collections.abc import Callable, Sequence

from domain.clinic.courses.booking import book_new
from domain.clinic.search import ClinicSearch
from domain.model.situation import Settings
from domain.solving.deadline import Deadline
from domain.ward.cases import StayCase, by_precedence
from domain.ward.engine.core.greedy import book_the_rest, keep_promises
from domain.ward.engine.core.schedule import Schedule
from domain.ward.engine.search import GoalResult
from domain.ward.formulation import build_problem
from domain.ward.goals import Goals
from domain.ward.strategy.solving import WardSolution
from domain.ward.timetable import Timetable


def first_fit(
    timetable: Timetable,
    cases: Sequence[StayCase],
    settings: Settings,
    _deadline: Deadline,
    _progress: Callable[[str], None],
) -> WardSolution:
    """A promise that no longer fits is booked again first, and keeps its start if it can."""
    cases = [case for case in cases if not case.expected]
    problem = build_problem(timetable, cases, settings.capacity)
    goals, schedule = Goals(timetable, cases, problem), Schedule(problem)
    order = by_precedence(cases)
    keep_promises(schedule, order)
    book_the_rest(schedule, order, goals.first_fit)
    return WardSolution(schedule, (GoalResult("first fit proves nothing", value=1, bound=0),), None)


def first_fit_visits(clinic: ClinicSearch) -> float:
    """Promises are mended as usual. No time is held, and nobody gives way to the urgent."""
    diary, load = clinic.diary, clinic.load
    clinic.keep_promises()
    courses = {course.like: course for course in clinic.unbooked_courses(were_promised=False)}
    new = [*(case for case in load.cases if not case.promise), *courses]
    new.sort(key=lambda case: (-case.weight, case.listed_at))
    is_over = False
    while not is_over:
        clinic.rebook_the_displaced()
        for case in new:
            if case in courses:
                book_new(diary, [] if courses[case].booked else [courses[case]])
            elif case not in diary.slots and (slot := diary.first_slot(case)):
                diary.book(case, slot)
        is_over = not (clinic.follow_ups.update() or clinic.follow_ups.update(is_final=True))
    return 1.0
