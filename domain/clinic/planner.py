"""Plan the clinic: mend the promises, choose days, balance the rooms, set times, give reasons."""

from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter

from domain.clinic.advice import reasons
from domain.clinic.advice.proof import first_gap
from domain.clinic.cases import NEVER, VisitCase, caseload
from domain.clinic.days.choosing import choose_days
from domain.clinic.diary import Diary, VisitSlot
from domain.clinic.repair.promises import keep_promises, rebook
from domain.clinic.repair.urgency import bring_forward, displacements, running_late
from domain.clinic.times.balancing import balance_day
from domain.clinic.times.tuned import fill_vacancies, respace
from domain.model.plan import Admission, ClinicPlan, Status
from domain.model.site import Clinic
from domain.model.situation import Settings, Situation
from domain.solving.deadline import Deadline
from domain.solving.outcome import PartOutcome

BALANCING_SECONDS, SECONDS_A_DAY = 4.0, 2.0  # for exact balances: over all days, and for one
SHORT_LIST, SHORT_LIST_SECONDS = 40, 1.0


def plan_clinic(
    situation: Situation,
    clinic: Clinic,
    stays: Sequence[Admission],
    settings: Settings,
    deadline: Deadline,
    progress: Callable[[str], None],
) -> PartOutcome[ClinicPlan]:
    """Book the visits around the stays, which do not move."""
    load = caseload(situation, clinic)
    diary, cases = Diary(situation, clinic, load, stays), load.cases
    promised = [case for case in cases if case.promise]
    forced = keep_promises(diary, promised, deadline)
    alone = diary.first_slots(_unbooked(diary, cases))
    rebook(diary, _unbooked(diary, promised))

    if any(alone.values()):
        progress(f"Choosing days for {len(alone)} visits")
    new = [case for case in cases if not case.promise]
    choose_days(diary, new, settings.seed, deadline.share(0.4))
    proven = _perfect(diary, new, alone, deadline.share(0.3))
    if any(displacements(diary, running_late(diary, cases), deadline.share(0.3))):
        _make_exceptions(diary, cases, settings.seed, deadline.share(0.6))
        proven = False
    balance_gap = _balance(diary, deadline.share(0.6).within(BALANCING_SECONDS), progress)
    respace(diary, new)
    if fill_vacancies(diary, new):
        respace(diary, new)
        proven, balance_gap = False, 1.0
    if _settle(diary, cases, deadline):
        proven, balance_gap = False, 1.0

    today = situation.site.day_of(situation.now)
    # A proof of the new visits' days says nothing of where else a moved patient could have gone.
    in_doubt = promised if proven and not forced else cases
    gap = first_gap(diary, in_doubt, forced, alone, today) or balance_gap
    visits = sorted([*load.under_way, *diary.visits()], key=attrgetter("start", "room", "request"))
    unplaced = [reasons.why_unplaced(situation, diary, case) for case in _unbooked(diary, cases)]
    return PartOutcome(
        ClinicPlan(tuple(visits), Status.FEASIBLE if gap else Status.OPTIMAL, gap, load.begun),
        [*load.unplaced, *unplaced],
        [*load.flags, *reasons.flags(situation, diary, cases, load.under_way)],
    )


def _unbooked(diary: Diary, cases: Sequence[VisitCase]) -> list[VisitCase]:
    return [case for case in cases if case not in diary.slots]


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


def _make_exceptions(
    diary: Diary, cases: Sequence[VisitCase], seed: int, deadline: Deadline
) -> None:
    """Whoever is displaced comes before new requests, so those with no date to meet start again."""
    new = [case for case in cases if not case.promise]
    booked = (case for case in new if case in diary.slots)
    diary.unbook([case for case in booked if case.due == NEVER or not diary.is_on_time(case)])
    rebook(diary, [case for case in bring_forward(diary, cases, deadline) if case.promise])
    choose_days(diary, _unbooked(diary, new), seed, deadline)


def _balance(diary: Diary, deadline: Deadline, progress: Callable[[str], None]) -> float:
    """Balance only the days that have new visits. Returns the widest gap of any."""
    days = sorted({slot.session.day for case, slot in diary.slots.items() if not case.promise})
    widest = 0.0
    for done, day in enumerate(days):
        progress(f"Balancing the rooms of day {done + 1} of {len(days)}")
        share = deadline.share(1 / (len(days) - done)).within(SECONDS_A_DAY)
        widest = max(widest, balance_day(diary, day, share))
    return widest


def _settle(diary: Diary, cases: Sequence[VisitCase], deadline: Deadline) -> bool:
    """Do whatever the next replan would, so that it has nothing to do. Says if there was any."""
    before, previous = dict(diary.slots), None
    while diary.slots != previous:
        previous = dict(diary.slots)
        bring_forward(diary, cases, deadline)
        rebook(diary, [case for case in _unbooked(diary, cases) if case.promise])
        for case in sorted(_unbooked(diary, cases), key=lambda case: -case.claim):
            if slot := diary.first_slot(case):
                diary.book(case, slot)
                respace(diary, [case])
        fill_vacancies(diary, _unbooked(diary, cases))
    return diary.slots != before
