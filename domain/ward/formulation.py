"""The cases' possible stays and the ward's capacity, as a problem for the engine."""

from collections.abc import Sequence

import numpy as np

from domain.model.site import Capacity
from domain.ward.case_options import NO_STAY, CaseOptions
from domain.ward.cases import StayCase, by_precedence
from domain.ward.continuations import Continuation, contested_services
from domain.ward.engine.core.greedy import keep_promises
from domain.ward.engine.core.problem import PackingProblem
from domain.ward.engine.core.schedule import Schedule
from domain.ward.enumeration import NewStays
from domain.ward.packing import Packer
from domain.ward.timetable import Timetable


def build_problem(
    timetable: Timetable,
    cases: Sequence[StayCase],
    capacity: Capacity,
    spare_rows: Sequence[int] = (),
) -> PackingProblem:
    """After the cases comes a stand-in for each of `spare_rows`, which can hold just that row."""
    packer, new = Packer(timetable, cases, capacity), NewStays(timetable)
    begun = {c.name: Continuation(timetable, c, c.under_way) for c in cases if c.under_way}
    listed: list[list[CaseOptions]] = []
    for case in cases:
        if own := begun.get(case.name):
            listed.append([own.nothing, own.unchanged])
        else:
            listed.append([NO_STAY, *filter(None, [new.unchanged(case)])])

    is_repair = _has_news(timetable, cases) or not _promises_stand(cases, packer.pack(listed))
    contested = contested_services(timetable, list(begun.values()), packer.slot_capacity)
    for case, options in zip(cases, listed, strict=True):
        own = begun.get(case.name)
        options += own.changed(contested) if own else [new.fresh(case, is_repair)]
    return packer.pack(listed, spare_rows)


def _has_news(timetable: Timetable, cases: Sequence[StayCase]) -> bool:
    """Whether there is a new request to book, or a report that changes a stay."""
    known, now = timetable.situation.promises, timetable.situation.now
    for case in (c for c in cases if not c.expected and c.name not in known.unplaced):
        if not (stay := case.promise) or case.accepted:
            return True
        if case.under_way:
            to_come = sum(test.start >= now for test in stay.tests)
            if stay != known.bookings.get(case.name) or len(timetable.slots_in(stay)) < to_come:
                return True
    return False


def _promises_stand(cases: Sequence[StayCase], promises: PackingProblem) -> bool:
    schedule = Schedule(promises)
    keep_promises(schedule, by_precedence(cases))
    is_promised = np.array([case.promise is not None for case in cases], dtype=bool)
    return bool(promises.options.as_promised[schedule.choice[is_promised]].all())
