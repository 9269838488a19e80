"""Keep each follow-up after the request that it follows, wherever that goes."""

from collections.abc import Sequence
from datetime import datetime

from domain.clinic.cases import NEVER, ClinicCaseload, CourseCase, VisitCase
from domain.clinic.courses import booking
from domain.clinic.diary import Diary
from domain.clinic.minutes import instant_of, minute_from
from domain.model.follow_ups import circle_from, earliest_after, end_of, followed_by
from domain.model.plan import Booking, Inpatient
from domain.model.situation import Situation

Case = VisitCase | CourseCase


class FollowUps:
    def __init__(
        self, situation: Situation, diary: Diary, load: ClinicCaseload, stays: Sequence[Inpatient]
    ) -> None:
        self._situation, self._diary = situation, diary
        fixed: list[Booking] = [*stays, *load.under_way]
        self._fixed = {each.request: each for each in fixed}
        self._cases: dict[str, Case] = {case.request.request: case for case in load.cases}
        self._cases |= {course.like.request.request: course for course in load.courses}
        tracks = situation.tracks
        self._follows = {
            name: first for name in self._cases if (first := followed_by(tracks[name]))
        }
        self._circular = {name for name in self._follows if circle_from(tracks, name)}

    def __bool__(self) -> bool:
        return bool(self._follows)

    def update(self, is_final: bool = False) -> bool:
        """Unbook those that now come too soon, and say whether anyone's earliest start changed.

        Until it is final, a promise stands while what it follows may yet be booked.
        """
        has_changed, is_settled = False, False
        while not is_settled:
            is_settled = True
            for name, first in self._follows.items():
                case = self._cases[name]
                visits = (
                    [case.like, *case.promised, *case.booked]
                    if isinstance(case, CourseCase)
                    else [case]
                )
                after = self._earliest(name, first, visits[0])
                may_yet = first in self._cases and name not in self._circular and not is_final
                if after == NEVER and may_yet and any(visit.promise for visit in visits):
                    after = max(visits[0].after, self._at_best(first, visits[0]))
                if after != visits[0].after:
                    self._move(case, visits, after)
                    has_changed, is_settled = True, False
        return has_changed

    def _move(self, case: Case, visits: Sequence[VisitCase], after: int) -> None:
        for visit in visits:
            visit.after = after
        starts = filter(None, map(self._diary.start_of, visits))
        if min(starts, default=after) < after:
            if isinstance(case, CourseCase):
                booking.unbook(self._diary, case)
            else:
                self._diary.unbook([case])

    def _earliest(self, name: str, first: str, case: VisitCase) -> int:
        end = None if name in self._circular else self._end_of(first)
        return (
            minute_from(earliest_after(self._situation.site, case.request, end)) if end else NEVER
        )

    def _at_best(self, first: str, case: VisitCase) -> int:
        """In a chain, a visit that is sure to move must not hold the time of the one before it."""
        earlier = self._cases[first]
        if isinstance(earlier, CourseCase) or earlier.after in (0, NEVER):
            return 0
        end = instant_of(earlier.after + earlier.minutes)
        return minute_from(earliest_after(self._situation.site, case.request, end))

    def _end_of(self, name: str) -> datetime | None:
        case = self._cases.get(name)
        if isinstance(case, CourseCase):
            if not case.numbers:  # its last visit is under way
                return self._fixed[name].end
            case = next(reversed(case.booked), None)
            if case is None:
                return None
        if case:
            return self._diary.visit(case).end if case in self._diary.slots else None
        return end_of(self._situation.tracks.get(name), self._fixed.get(name))
