"""The ward's rules, checked with no help from its solver."""

from collections.abc import Iterator, Mapping
from math import isclose

from domain.plan import Plan, Remark, Rule, WardPlan
from domain.situation import Situation, StayTrack
from domain.ward.validation.capacity import place_faults, slot_faults
from domain.ward.validation.stays import stay_faults
from domain.ward.validation.timetable import Timetable


def ward_faults(situation: Situation, plan: Plan) -> Iterator[Remark]:
    site, owed, bookings = situation.site, situation.stays, plan.bookings
    if site.ward is None or plan.ward is None:
        if site.ward or (plan.ward and plan.ward.admissions):
            yield Remark("", Rule.LISTED, "disagrees with the site on whether there is a ward")
        return

    # A booking that should not exist at all is the site-wide checks' to report.
    live = {request for request, each in owed.items() if each.phase.may_be_booked}
    stays = [stay for stay in plan.ward.admissions if stay.request in live]
    flagged = {flag.request for flag in plan.flags if flag.rule is Rule.UNDER_WAY}
    timetable = Timetable(site, site.ward, situation.now)

    for request, obligation in owed.items():
        if obligation.phase.has_begun and request not in bookings:
            yield Remark(request, Rule.UNDER_WAY, "is under way, but was evicted")
    for stay in stays:
        yield from stay_faults(timetable, owed[stay.request], stay, stay.request in flagged)
    yield from place_faults(timetable, situation.state, owed, stays, flagged)
    yield from slot_faults(timetable, situation.state, plan.ward)
    if len(stays) == len(plan.ward.admissions):
        yield from _figures(timetable, owed, plan.ward)


def _figures(
    timetable: Timetable, owed: Mapping[str, StayTrack], plan: WardPlan
) -> Iterator[Remark]:
    early, length = 0.0, 0
    for stay in plan.admissions:
        blocks = timetable.during(stay.start, stay.end)
        if blocks and stay.start >= timetable.now and blocks[0].number >= 1:
            priority = owed[stay.request].standing.request.priority
            early += timetable.site.weight(priority) / blocks[0].number
            length += len(blocks)
    if not isclose(plan.early, early, abs_tol=1e-4):
        yield Remark("", Rule.START, f"reports early as {plan.early:.4f}, but it is {early:.4f}")
    if plan.stay != length:
        yield Remark("", Rule.STAY, f"reports stay as {plan.stay}, but it is {length}")
