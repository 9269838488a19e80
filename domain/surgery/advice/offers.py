"""Who could be operated on sooner, with nobody else moved."""

from collections.abc import Iterable, Iterator

from domain.model.plan import Offer
from domain.surgery.cases import OperationCase
from domain.surgery.diary import TheatreDiary
from domain.surgery.fitting import first_on_each_day


def offers(planned: TheatreDiary, cases: Iterable[OperationCase]) -> Iterator[Offer]:
    """Each takes its room as if accepted, and frees none, so that any of them can be."""
    diary = planned.copy()
    for case in sorted(cases, key=lambda case: (-case.weight, -case.days_waited)):
        booked = planned.operations.get(case.name)
        if not (booked and case.promise) or case.pinned or case.is_in_bed:
            continue
        diary.remove(case.name)
        sooner = next(first_on_each_day(diary, case, before=diary.site.day_of(booked.start)), None)
        diary.add(booked)
        if sooner:
            diary.add(sooner)
            expires = sooner.start - (case.notice_ends - diary.calendar.now)
            yield Offer(case.name, booked.start, sooner.start, sooner.end, expires)
