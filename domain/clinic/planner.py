"""Plan the clinic: mend the promises, choose days, balance the rooms, and give reasons."""

from collections.abc import Callable, Sequence

from domain.clinic import reasons
from domain.clinic.balancing import balance_day
from domain.clinic.cases import NEVER, Case, caseload
from domain.clinic.days import choose_days
from domain.clinic.diary import Diary
from domain.clinic.proof import first_gap
from domain.clinic.repair import keep_promises, rebook
from domain.clinic.urgency import bring_forward, displacements, running_late
from domain.deadline import Deadline
from domain.outcome import Outcome
from domain.plan import Admission, ClinicPlan, Status
from domain.site import Clinic
from domain.situation import Settings, Situation

BALANCING_SECONDS, SECONDS_A_DAY = 4.0, 2.0  # for exact balances: over all days, and for one


def plan_clinic(
    situation: Situation,
    clinic: Clinic,
    stays: Sequence[Admission],
    settings: Settings,
    deadline: Deadline,
    progress: Callable[[str], None],
) -> Outcome[ClinicPlan]:
    """Book the visits around the stays, which do not move."""
    load = caseload(situation, clinic)
    diary, cases = Diary(situation, clinic, load, stays), load.cases
    promised = [case for case in cases if case.promise]
    forced = keep_promises(diary, promised, deadline)
    alone = {case: diary.first_slot(case) for case in _unbooked(diary, cases)}
    rebook(diary, _unbooked(diary, promised))

    if any(alone.values()):
        progress(f"Choosing days for {len(alone)} visits")
    _book_new(diary, cases, settings.seed, deadline.share(0.7))
    balance_gap = _balance(diary, deadline.share(0.6).within(BALANCING_SECONDS), progress)
    if _settle(diary, cases, deadline):
        balance_gap = 1.0

    today = situation.site.day_of(situation.now)
    gap = first_gap(diary, cases, forced, alone, today) or balance_gap
    visits = sorted([*load.under_way, *diary.visits()], key=lambda visit: (visit.start, visit.room))
    unplaced = [reasons.why_unplaced(situation, diary, case) for case in _unbooked(diary, cases)]
    return Outcome(
        ClinicPlan(tuple(visits), Status.FEASIBLE if gap else Status.OPTIMAL, gap),
        [*load.unplaced, *unplaced],
        [*load.flags, *reasons.flags(situation, diary, cases, load.under_way)],
        load.finished,
    )


def _unbooked(diary: Diary, cases: Sequence[Case]) -> list[Case]:
    return [case for case in cases if case not in diary.slots]


def _book_new(diary: Diary, cases: Sequence[Case], seed: int, deadline: Deadline) -> None:
    new = [case for case in cases if not case.promise]
    choose_days(diary, new, seed, deadline.share(0.5))
    if not any(displacements(diary, running_late(diary, cases), deadline)):
        return
    # Whoever is displaced comes before new requests, so those with no date to meet start again.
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


def _settle(diary: Diary, cases: Sequence[Case], deadline: Deadline) -> bool:
    """Do whatever the next replan would, so that it has nothing to do. Says if there was any."""
    before, previous = dict(diary.slots), None
    while diary.slots != previous:
        previous = dict(diary.slots)
        bring_forward(diary, cases, deadline)
        rebook(diary, [case for case in _unbooked(diary, cases) if case.promise])
        for case in sorted(_unbooked(diary, cases), key=lambda case: -case.claim):
            if slot := diary.first_slot(case):
                diary.book(case, slot)
    return diary.slots != before
