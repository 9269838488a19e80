"""Why an operation has no date."""

from collections.abc import Hashable, Iterable, Iterator

from domain.model.plan import Remark, Rule
from domain.model.wording import days_spanned, moment_name
from domain.surgery.cases import OperationCase
from domain.surgery.diary import TheatreDiary
from domain.surgery.fitting import narrowed
from domain.surgery.rules import SURGERY_RULES, Bid
from domain.surgery.starts import inside

IS_HERE = "The patient is in hospital, and has no bed in the plan until it has a date"


def why_unplaced(diary: TheatreDiary, cases: Iterable[OperationCase]) -> Iterator[Remark]:
    known: dict[Hashable, Remark] = {}
    for case in cases:
        if (likeness := _likeness(diary, case)) not in known:
            known[likeness] = _blame(diary, case)
        remark = known[likeness]
        reason = f"{remark.reason}. {IS_HERE}" if case.is_here else remark.reason
        yield Remark(case.name, remark.rule, reason, remark.rule_name)


def _likeness(diary: TheatreDiary, case: OperationCase) -> Hashable:
    """Those who share it have the same reason, and a long list has many."""
    request = case.request
    ties = case.promise, case.busy, case.visits, case.is_in_bed, diary.of_patient(request.patient)
    if any(ties) or diary.calendar.state.patients.away(request.patient):
        return case.name
    return request.surgeon, request.minutes, request.times, case.nights, case.sex, case.earliest


def _blame(diary: TheatreDiary, case: OperationCase) -> Remark:
    """The rule that takes away the last start that those before it leave."""
    calendar, site = diary.calendar, diary.site
    if case.request.surgeon not in diary.surgery.surgeons:
        reason = f"The site no longer has the surgeon {case.request.surgeon}. Amend the request"
        return Remark(case.name, Rule.SURGEON, reason)
    if case.earliest > (last := site.last_second(calendar.days[-1])):
        reason = f"It may not start until {moment_name(site, case.earliest)}, after the horizon"
        return Remark(case.name, Rule.HORIZON, reason)
    dates = days_spanned(site, case.earliest, last)
    left = {on: inside(on.start, on.end, 1) for day in calendar.days for on in calendar.lists(day)}
    if not left:
        return Remark(case.name, Rule.HOURS, f"No theatre has a session {dates}")
    for rule in SURGERY_RULES:
        first = Bid(diary, case, next(iter(left)))
        if not (left := narrowed(diary, case, left, rule)):
            return rule.remark(case.name, rule.why_none(first, dates))
    return Remark(
        case.name, Rule.CAPACITY, f"Patients in hospital took the time that it had {dates}"
    )
