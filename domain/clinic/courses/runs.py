"""The visits that a course would have in one room, from one day on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache

from domain.clinic.cases import CourseCase, VisitCase
from domain.clinic.closures import closed_spans
from domain.clinic.diary import Diary, VisitSlot
from domain.clinic.minutes import instant_of, without
from domain.clinic.sessions import RoomSession
from domain.model.calendar import DAY
from domain.model.site import minute_of_day


@dataclass
class CourseRun:
    visits: list[tuple[VisitCase, VisitSlot]] = field(default_factory=list)
    skipped: int = 0  # days on which a visit was due and could not be had

    @property
    def kept(self) -> int:
        return sum(case.is_kept_at(slot.start) for case, slot in self.visits)

    @property
    def tightest(self) -> int:
        """The least that any of its sessions has to spare."""
        return min(slot.session.spare for _, slot in self.visits)


class Runs:
    """Valid until the diary changes. The course's own visits must not be in it."""

    def __init__(self, diary: Diary, course: CourseCase) -> None:
        self._diary, self._course, self._calendar = diary, course, diary.rota.calendar
        request = course.like.request
        self._like = replace(course.like, is_owed=course.is_begun or bool(course.promised))
        self._stopped = [
            *closed_spans(self._calendar, "specialty", request.specialty),
            *closed_spans(self._calendar, "clinician", request.clinician),
        ]
        self._last_day, self._apart = self._calendar.reach(request), course.every_days * DAY
        self._sessions, self._openings = cache(self._suited), cache(self._free)

    def unbroken(self, room: str, day: date, first: VisitSlot | None = None) -> CourseRun | None:
        """With a visit on this very day, and each of the rest on the first day that it is due."""
        run = CourseRun([(self._like, first)] if first else [])
        while len(run.visits) < len(self._course.numbers):
            if run.visits:
                day = run.visits[-1][1].session.day + self._apart
                while day <= self._last_day and (
                    self._is_off(room, day) or not self._is_clear(day)
                ):
                    day += DAY
            if not (self._is_clear(day) and (slot := self._slot(room, day, run))):
                return None
            run.visits.append((self._like, slot))
        return run if self._starts_in_time(run) else None

    def mended(self, room: str, day: date) -> CourseRun | None:
        """From this day or later, keeping every promised start that the days in between allow."""
        run, promised, is_as_promised = CourseRun(), list(self._course.promised), True
        while len(run.visits) < len(self._course.numbers):
            if day > self._last_day:
                return None
            promised = [case for case in promised if self._day_of(case) >= day]
            # While nothing has changed, any pause that the patient was promised stands too.
            is_next = promised and (is_as_promised or self._day_of(promised[0]) == day)
            slot = self._same_time(promised[0], room) if is_next else None
            if slot and slot.session.day >= day:  # in another room, it may be the night before
                run.visits.append((promised[0], slot))
            elif self._is_clear(day) and (slot := self._slot(room, day, run, promised)):
                run.visits.append((self._like, slot))
                is_as_promised = False
            else:
                is_due = self._is_clear(day) and not self._is_off(room, day)
                run.skipped += is_due and bool(run.visits or self._course.is_begun)
                day, is_as_promised = day + DAY, False
                continue
            day = slot.session.day + self._apart
        return run if self._starts_in_time(run) else None

    def _starts_in_time(self, run: CourseRun) -> bool:
        return self._course.is_begun or run.visits[0][1].start < self._diary.horizon

    def _day_of(self, case: VisitCase) -> date:
        assert case.promise
        session = self._calendar.session_at(case.promise.room, case.promise.start)
        return session.day if session else self._diary.site.day_of(case.promise.start)

    def _is_clear(self, day: date) -> bool:
        """Of the visits that have been had, or called off in advance."""
        return all(abs(day - other) >= self._apart for other in self._course.had)

    def _is_off(self, room: str, day: date) -> bool:
        """Whether no visit is due: the room has no session for it, or no room is open for it."""
        request = self._like.request
        has_one = any(
            each.room == room
            and request.specialty in each.suited
            and (not request.clinician or each.clinician in (None, request.clinician))
            for each in self._calendar.sessions(day)
        )
        rooms = self._diary.clinic.rooms
        return not has_one or not any(self._sessions(each, day) for each in (room, *rooms))

    def _suited(self, room: str, day: date) -> list[RoomSession]:
        request = self._like.request
        return [
            session
            for session in self._diary.rota.rooms_on(day).get(room, ())
            if request.specialty in session.suited and without(session.usually_open, self._stopped)
        ]

    def _free(self, room: str, day: date) -> list[tuple[RoomSession, tuple[int, int]]]:
        return list(self._diary.openings(self._like, self._sessions(room, day)))

    def _same_time(self, case: VisitCase, room: str) -> VisitSlot | None:
        assert case.promise
        session, start = self._diary.rota.at(room, case.promise.start), case.keepable_start
        if session is None or start is None:
            return None
        slot = VisitSlot(session, start, case.promise.clinician)
        return slot if self._diary.fits(case, slot) else None

    def _slot(
        self, room: str, day: date, run: CourseRun, promised: Sequence[VisitCase] = ()
    ) -> VisitSlot | None:
        """At an end of a gap, so that none is split, and as near as can be to the usual time."""
        if not (openings := self._openings(room, day)):
            return None
        starts = [case.promised_start for case in promised[:1]]
        usual = next(filter(None, [*starts, *(slot.start for _, slot in run.visits[-1:])]), None)
        if usual is None:
            return VisitSlot(openings[0][0], openings[0][1][0])
        slots = []
        for session, (since, until) in openings:
            last = until - self._like.minutes
            slots += [VisitSlot(session, s) for s in (since, last) if session.on_grid(s) == s]
        return min(slots, key=lambda slot: abs(self._clock(slot.start) - self._clock(usual)))

    def _clock(self, minute: int) -> int:
        return minute_of_day(self._diary.site.local(instant_of(minute)).time())
