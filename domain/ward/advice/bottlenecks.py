"""Where one more place might help the ward most. These are guesses, for a re-solve to check."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from domain.model.events import CapacityChanged
from domain.model.plan import Admission, Plan
from domain.model.site import PlaceKind, Ward, service_resource
from domain.model.situation import Situation
from domain.model.wording import day_name
from domain.ward.cases import caseload
from domain.ward.rules import WARD_RULES
from domain.ward.timetable import Timetable

_HARDSHIP = 10  # having no date, or a late one, counts so many times as much as waiting


@dataclass(frozen=True)
class Extra:
    """One more place, from now to the horizon."""

    name: str
    description: str
    change: CapacityChanged


def likely_extras(situation: Situation, ward: Ward, plan: Plan) -> list[Extra]:
    """An extra for each resource that someone finds full while waiting, the most wanted first."""
    timetable = Timetable(situation, ward)
    stays = {stay.request: stay for stay in (plan.ward.admissions if plan.ward else ())}
    full = _full_blocks(timetable, list(stays.values()))
    pressure: dict[str, float] = defaultdict(float)
    for case in caseload(timetable).cases:
        stay = stays.get(case.name)
        if case.under_way or (stay and case.pinned):
            continue
        last = timetable.first_from(stay.end) if stay else timetable.beyond
        blocks = range(timetable.first_from(case.earliest), last)
        weight = case.weight * (_HARDSHIP if not stay or case.name in plan.overdue else 1)
        for resource in (each for rule in WARD_RULES for each in rule.resources(case)):
            if found := [full[resource][block] for block in blocks if block in full[resource]]:
                pressure[resource] += weight * sum(found) / len(found)
    wanted = sorted(pressure, key=lambda resource: (-pressure[resource], resource))
    return [_extra(timetable, resource) for resource in wanted if pressure[resource]]


def _full_blocks(timetable: Timetable, stays: list[Admission]) -> dict[str, dict[int, bool]]:
    """By resource, whether it is full in each block in which it is offered."""
    full: dict[str, dict[int, bool]] = defaultdict(dict)
    tests = Counter((test.service, test.start) for stay in stays for test in stay.tests)
    for slot in timetable.slots:
        blocks = full[service_resource(slot.service)]
        is_taken = tests[slot.service, slot.start] >= slot.capacity
        blocks[slot.block] = blocks.get(slot.block, True) and is_taken
    occupied = Counter(
        (stay.place.kind, block)
        for stay in stays
        for block in timetable.overlapping(stay.start, stay.end)
    )
    for kind, places in timetable.places.items():
        if places.any():  # a kind of place that the ward does without is not a bottleneck
            full[kind.resource] = {
                index: bool(occupied[kind, index] >= places[index])
                for index, block in enumerate(timetable.blocks)
                if block.is_open
            }
    return full


def _extra(timetable: Timetable, resource: str) -> Extra:
    ward, situation = timetable.ward, timetable.situation
    if kind := next((kind for kind in PlaceKind if kind.resource == resource), None):
        name, usual, what = resource.capitalize(), ward.places(kind), f"One more {kind}"
    else:
        service = ward.services[resource.removeprefix("service:")]
        name, usual = service.name, service.capacity
        what = f"One more patient in each {name} slot"
    # The lowest of overlapping changes holds, so a second extra has to replace the first.
    change = f"extra-{resource}"
    start, capacity = situation.now, usual + 1
    earlier = situation.state.changes.get(change)
    if earlier and earlier.overlaps(start, timetable.horizon):
        start, capacity = min(start, earlier.start), earlier.capacity + 1
    description = (
        f"{what} until {day_name(situation.site, timetable.blocks[timetable.beyond - 1].start)}"
    )
    return Extra(
        name, description, CapacityChanged(change, resource, start, timetable.horizon, capacity)
    )
