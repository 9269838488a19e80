"""The rule that tests must keep together: what a service takes at any one moment."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from domain.model.events import CapacityChanged
from domain.model.plan import Admission, Rule
from domain.model.site import Capacity, Objective
from domain.model.wording import moment_name
from domain.validation.registry import Checks, Faults
from domain.validation.ward.subject import ROUNDING, PlannedWard

Patients = dict[datetime, list[Admission]]  # of one service, by the start of their test

check: Checks[PlannedWard] = Checks()


@check(Rule.CAPACITY, "slot-capacity")
def no_service_is_overfilled(ward: PlannedWard) -> Faults:
    services: dict[str, Patients] = defaultdict(lambda: defaultdict(list))
    for stay in ward.plan.admissions:
        for test in (test for test in stay.tests if test.service in ward.ward.services):
            services[test.service][test.start].append(stay)
    for service, patients in services.items():
        yield from _overfilled(ward, service, patients)


def _overfilled(ward: PlannedWard, service: str, patients: Patients) -> Faults:
    """It can only get worse when a test starts, or when a change of capacity starts or ends."""
    length, resource = ward.timetable.length(service), f"service:{service}"
    changes = [each for each in ward.situation.state.changes.values() if each.resource == resource]
    edges = (edge for each in changes for edge in (each.start, each.end) if edge)
    for moment in sorted({*patients, *edges}):
        running = {at: own for at, own in patients.items() if at <= moment < at + length}
        if not running or max(running) < ward.now:
            continue
        limits = _limits(ward, service, changes, moment, list(running))
        faults = [_fault(ward, running, *limit) for limit in limits]
        if all(faults):
            when = moment_name(ward.situation.site, moment)
            yield running[max(running)][-1].request, f"{service} on {when} {faults[0]}"


def _limits(
    ward: PlannedWard,
    service: str,
    changes: list[CapacityChanged],
    moment: datetime,
    starts: list[datetime],
) -> Iterator[tuple[int, int]]:
    """Each capacity that a plan may count on at this moment, and how much of it is doubtful."""
    if in_force := [each for each in changes if each.overlaps(moment, moment + moment.resolution)]:
        yield min(each.capacity for each in in_force), 0
        return
    yield ward.ward.services[service].capacity, ward.ward.services[service].tolerance
    # A change that touches a part of some `slot_minutes` may count for all of them.
    slot = ward.timetable.slot
    for step in (moment - (moment - start) % slot for start in starts):
        yield from ((each.capacity, 0) for each in changes if each.overlaps(step, step + slot))


def _fault(ward: PlannedWard, running: Patients, capacity: int, doubtful: int) -> str | None:
    plan = ward.plan
    # The share of each tolerance that the plan claims to do without.
    spared = 1.0 if plan.capacity is Capacity.FIRM else (plan.satisfaction or 0.0) - ROUNDING
    if sum(map(len, running.values())) > capacity - max(spared, 0) * doubtful:
        return "is over its capacity"
    unmarked = [start for start, own in running.items() for stay in own if not stay.at_risk]
    is_doubtful = len(unmarked) > capacity - doubtful and any(at >= ward.now for at in unmarked)
    if plan.objective is Objective.BALANCED and is_doubtful:
        return "uses a doubtful place that is not marked at risk"
    return None
