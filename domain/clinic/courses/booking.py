"""Keep, mend and book courses, each as a whole."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from itertools import pairwise

from domain.clinic.cases import NEVER, CourseCase
from domain.clinic.courses.runs import CourseRun, Runs
from domain.clinic.diary import Diary
from domain.clinic.minutes import instant_of
from domain.model.calendar import DAY


def is_intact(diary: Diary, course: CourseCase) -> bool:
    """Whether its promised visits are all in the diary, and still make the course."""
    slots = [diary.slots.get(case) for case in course.promised]
    days = sorted([*course.had[-1:], *(slot.session.day for slot in slots if slot)])
    return (
        all(
            slot and case.is_kept_at(slot.start)
            for case, slot in zip(course.promised, slots, strict=True)
        )
        and tuple(case.number for case in course.promised) == course.numbers
        and all((later - day).days >= course.every_days for day, later in pairwise(days))
        and len({slot.session.name for slot in slots if slot}) <= 1
        and (course.is_begun or all(slot and slot.start < diary.horizon for slot in slots[:1]))
    )


def mend(diary: Diary, course: CourseCase) -> None:
    """With the fewest starts lost and days missed, then the soonest end, then in its own room."""
    unbook(diary, course)
    if course.like.earliest == NEVER or not course.numbers:
        return
    runs, day = Runs(diary, course), _first_day(diary, course)
    own_room = next((case.promise.room for case in course.promised if case.promise), None)

    def harm(run: CourseRun) -> tuple[int, date, bool]:
        last = run.visits[-1][1].session
        return run.skipped - run.kept, last.day, last.name != own_room

    found = filter(None, (runs.mended(room, day) for room in diary.clinic.rooms))
    best = min(found, key=harm, default=None)
    if not course.is_begun and (best is None or best.skipped):
        best = _soonest(diary, course, runs) or best  # a later start is better than a broken run
    if best is None and course.is_begun and course.promised:  # it may fit if it keeps no start
        afresh = Runs(diary, replace(course, promised=[]))
        found = filter(None, (afresh.mended(room, day) for room in diary.clinic.rooms))
        best = min(found, key=harm, default=None)
    if best:
        book(diary, course, best)


def book_new(diary: Diary, courses: Iterable[CourseCase]) -> None:
    for course in courses:
        if course.numbers and (run := _soonest(diary, course, Runs(diary, course))):
            book(diary, course, run)


def book(diary: Diary, course: CourseCase, run: CourseRun) -> None:
    for number, (case, slot) in zip(course.numbers, run.visits, strict=True):
        course.booked.append(replace(case, number=number))
        diary.book(course.booked[-1], slot)


def unbook(diary: Diary, course: CourseCase) -> None:
    diary.unbook({case for case in (*course.promised, *course.booked) if case in diary.slots})
    course.booked = []


def _soonest(diary: Diary, course: CourseCase, runs: Runs) -> CourseRun | None:
    """On the first day that any room allows, in the room that it fills best."""
    if course.like.earliest >= diary.horizon:
        return None
    first = diary.site.day_of(instant_of(course.like.earliest)) - DAY  # for a night's session
    for day in (day for day in diary.days if day >= first):
        found = filter(None, (runs.unbroken(room, day) for room in diary.rota.rooms_on(day)))
        if best := min(found, key=lambda run: run.tightest, default=None):
            return best
    return None


def _first_day(diary: Diary, course: CourseCase) -> date:
    """For a course that has not begun, no sooner than it was promised."""
    calendar = diary.rota.calendar
    if course.is_begun:
        past = (day + course.every_days * DAY for day in course.had if day <= calendar.today)
        return max([calendar.days[0], *past])
    first = course.promised[0].promise if course.promised else None
    session = calendar.session_at(first.room, first.start) if first else None
    return session.day if session else diary.site.day_of(first.start if first else calendar.now)
