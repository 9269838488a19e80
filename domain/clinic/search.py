"""The steps that fill the diary: mend the promises, choose days, balance the rooms, set times."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from domain.clinic.advice.proof import first_gap
from domain.clinic.cases import NEVER, ClinicCaseload, CourseCase, VisitCase
from domain.clinic.courses.booking import book_new, is_intact, mend
from domain.clinic.days.choosing import choose_days
from domain.clinic.diary import Diary, VisitSlot
from domain.clinic.follow_ups import FollowUps
from domain.clinic.repair.promises import grant_accepted, keep_in_place, keep_the_time, rebook
from domain.clinic.repair.urgency import bring_forward, displacements, running_late
from domain.clinic.reserve import Reserve
from domain.clinic.times.balancing import balance_day
from domain.clinic.times.tuned import fill_vacancies, respace
from domain.model.situation import Situation
from domain.solving.deadline import Deadline

BALANCING_SECONDS, SECONDS_A_DAY = 4.0, 2.0  # for exact balances: over all days, and for one
SHORT_LIST, SHORT_LIST_SECONDS = 40, 1.0


@dataclass(frozen=True)
class ClinicSearch:
    situation: Situation
    diary: Diary
    load: ClinicCaseload
    follow_ups: FollowUps
    seed: int
    deadline: Deadline
    progress: Callable[[str], None]

    def unbooked(self, cases: Iterable[VisitCase]) -> list[VisitCase]:
        return [case for case in cases if case not in self.diary.slots]

    def unbooked_courses(self, were_promised: bool) -> list[CourseCase]:
        waiting = (each for each in self.load.courses if each.numbers and not each.booked)
        return [each for each in waiting if were_promised == bool(each.promised or each.is_begun)]

    def keep_promises(self) -> set[VisitCase]:
        """Book every promised start that can stand. Returns the visits that provably cannot."""
        diary, courses = self.diary, self.load.courses
        promised = [case for case in self.load.cases if case.promise]
        self.follow_ups.update()
        standing = [case for each in courses if not each.is_reinstated for case in each.promised]
        collided = keep_in_place(diary, [*promised, *standing])
        keep_in_place(
            diary, [case for each in courses if each.is_reinstated for case in each.promised]
        )
        for course in (course for course in courses if is_intact(diary, course)):
            course.booked = list(course.promised)
        forced = keep_the_time(diary, promised, self.deadline) - collided
        grant_accepted(self.situation, diary, promised)
        return forced

    def rebook_the_displaced(self) -> None:
        """A course goes first, since it has fewer places to go. A follow-up may move in turn."""
        is_over = False
        while not is_over:
            for course in self.unbooked_courses(were_promised=True):
                mend(self.diary, course)
            rebook(self.diary, self.unbooked(case for case in self.load.cases if case.promise))
            is_over = not self.follow_ups.update()


def search(clinic: ClinicSearch) -> float:
    situation, diary, cases, deadline = (
        clinic.situation,
        clinic.diary,
        clinic.load.cases,
        clinic.deadline,
    )
    diary.spacings = dict(situation.spacings)
    diary.reserve = Reserve(diary.rota, situation.state)
    promised, new = [c for c in cases if c.promise], [c for c in cases if not c.promise]

    forced = clinic.keep_promises()
    alone = diary.first_slots(clinic.unbooked(cases))
    # No bound covers the choices made for a course, or for a follow-up that has to wait for them.
    is_bounded = not any(clinic.unbooked_courses(each) for each in (True, False))
    is_bounded &= not any(case.after for case in clinic.unbooked(cases))
    clinic.rebook_the_displaced()

    if any(alone.values()):
        clinic.progress(f"Choosing days for {len(alone)} visits")
    _book_the_new(clinic, new, deadline.share(0.4))
    proven = is_bounded and _perfect(diary, new, alone, deadline.share(0.3))
    if any(displacements(diary, running_late(diary, cases), deadline.share(0.3))):
        _make_exceptions(clinic, deadline.share(0.6))
        proven = False
    balance_gap = _balance(
        diary, new, deadline.share(0.6).within(BALANCING_SECONDS), clinic.progress
    )
    respace(diary, new)
    if fill_vacancies(diary, new):
        respace(diary, new)
        proven, balance_gap = False, 1.0
    if _settle(clinic):
        proven, balance_gap = False, 1.0
    if not is_bounded:
        return 1.0
    # A proof of the new visits' days says nothing of where else a moved patient could have gone.
    in_doubt = promised if proven and not forced else cases
    return first_gap(diary, in_doubt, forced, alone, diary.rota.calendar.days[0]) or balance_gap


def _book_the_new(clinic: ClinicSearch, new: Sequence[VisitCase], deadline: Deadline) -> None:
    """All at once, unless courses or follow-ups have to take their turns by priority."""
    diary, courses = clinic.diary, clinic.unbooked_courses(were_promised=False)
    weights = {case.weight for case in (*new, *(course.like for course in courses))}
    in_turns = courses or any(case.after == NEVER for case in new)
    for least in sorted(weights, reverse=True) if in_turns else [0]:
        is_over = False
        while not is_over:
            turn = clinic.unbooked(case for case in new if case.weight >= least)
            choose_days(diary, turn, clinic.seed, deadline)
            book_new(diary, (c for c in courses if c.like.weight >= least and not c.booked))
            is_over = not clinic.follow_ups.update()


def _perfect(
    diary: Diary,
    new: Sequence[VisitCase],
    alone: Mapping[VisitCase, VisitSlot | None],
    deadline: Deadline,
) -> bool:
    """Solve a short list exactly, if anyone on it had to give way. Says if its days are proven."""
    bookable = [case for case in new if alone[case]]
    if not bookable or len(bookable) > SHORT_LIST:
        return False
    if not first_gap(diary, bookable, set(), alone, diary.sessions[0].day):
        return True
    from domain.clinic.days.short_list import perfect_days  # OR-Tools is slow to import

    return perfect_days(diary, bookable, deadline.within(SHORT_LIST_SECONDS))


def _make_exceptions(clinic: ClinicSearch, deadline: Deadline) -> None:
    """Whoever is displaced comes before new requests, so those with no date to meet start again."""
    diary, cases = clinic.diary, clinic.load.cases
    new = [case for case in cases if not case.promise]
    booked = (case for case in new if case in diary.slots)
    diary.unbook([case for case in booked if case.due == NEVER or not diary.is_on_time(case)])
    rebook(diary, [case for case in bring_forward(diary, cases, deadline) if case.promise])
    choose_days(diary, clinic.unbooked(new), clinic.seed, deadline)


def _balance(
    diary: Diary, new: Sequence[VisitCase], deadline: Deadline, progress: Callable[[str], None]
) -> float:
    """Balance only the days that have new visits. Returns the widest gap of any."""
    days = sorted({diary.slots[case].session.day for case in new if case in diary.slots})
    widest = 0.0
    for done, day in enumerate(days):
        progress(f"Balancing the rooms of day {done + 1} of {len(days)}")
        share = deadline.share(1 / (len(days) - done)).within(SECONDS_A_DAY)
        widest = max(widest, balance_day(diary, day, share))
    return widest


def _settle(clinic: ClinicSearch) -> bool:
    """Do whatever the next replan would, so that it has nothing to do. Says if there was any."""
    diary, cases = clinic.diary, clinic.load.cases
    before, previous = dict(diary.slots), None
    while clinic.follow_ups.update(is_final=True) or diary.slots != previous:
        previous = dict(diary.slots)
        bring_forward(diary, cases, clinic.deadline)
        clinic.rebook_the_displaced()
        for case in sorted(clinic.unbooked(cases), key=lambda case: -case.claim):
            if slot := diary.first_slot(case):
                diary.book(case, slot)
                respace(diary, [case])
        fill_vacancies(diary, clinic.unbooked(cases))
        book_new(diary, clinic.unbooked_courses(were_promised=False))
    return diary.slots != before
