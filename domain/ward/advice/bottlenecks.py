"""Where one more place might help the ward most. These are guesses, for a re-solve to check."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from domain.model.events import AdmissionRequested, CapacityChanged
from domain.model.places import usual_capacities
from domain.model.plan import Admission, Place, Plan
from domain.model.site import PlaceKind, Sex, Ward, is_bed_resource, service_resource
from domain.model.situation import Situation
from domain.model.wording import day_name, period_name, room_name
from domain.ward.cases import caseload
from domain.ward.rules import WARD_RULES
from domain.ward.timetable import Timetable

_HARDSHIP = 10  # having no date, or a late one, counts so many times as much as waiting


@dataclass(frozen=True)
class Extra:
    """One more place from now to the horizon, or one that a closure has taken."""

    name: str
    description: str
    change: CapacityChanged


def likely_extras(situation: Situation, ward: Ward, plan: Plan) -> list[Extra]:
    """An extra for each resource that someone finds full while waiting, the most wanted first."""
    timetable = Timetable(situation, ward)
    stays = {stay.request: stay for stay in (plan.ward.admissions if plan.ward else ())}
    full = _full_blocks(timetable, list(stays.values()))
    closures = _Closures(timetable, list(stays.values()))
    pressure: dict[str, float] = defaultdict(float)
    lost_to: dict[CapacityChanged, float] = defaultdict(float)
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
        for closure in (each for block in blocks for each in closures.felt(case.request, block)):
            lost_to[closure] += weight / len(blocks)
    wanted = {_extra(timetable, resource): felt for resource, felt in pressure.items() if felt}
    wanted |= {_reopening(timetable, closure): felt for closure, felt in lost_to.items()}
    return sorted(wanted, key=lambda extra: (-wanted[extra], extra.change.resource))


class _Closures:
    """The named beds and rooms that are closed, or partly so."""

    def __init__(self, timetable: Timetable, stays: list[Admission]) -> None:
        situation, usual = timetable.situation, usual_capacities(timetable.ward)
        self._timetable, self._occupants = timetable, situation.occupants(stays)
        self._all = [
            change
            for change in situation.state.changes.values()
            if change.resource.startswith(("bed:", "ward-room:"))
            and change.capacity < usual.get(change.resource, 0)
        ]
        self._has_bed: dict[tuple[Sex | None, bool, int], bool] = {}

    def felt(self, request: AdmissionRequested, index: int) -> Iterator[CapacityChanged]:
        """Those in force during the block, if it has no free bed that suits the request."""
        block = self._timetable.blocks[index]
        for change in self._all:
            is_in_force = block.is_open and change.overlaps(block.start, block.end)
            if is_in_force and not self._finds_bed(request, index):
                yield change

    def _finds_bed(self, request: AdmissionRequested, index: int) -> bool:
        timetable, block = self._timetable, self._timetable.blocks[index]
        key = timetable.situation.state.patients.sex_for(request), request.isolation, index
        if key not in self._has_bed:
            beds = (Place(PlaceKind.BED, number) for number in timetable.beds.pool_of)
            trials = (Admission("", "", bed, block.start, block.end, ()) for bed in beds)
            self._has_bed[key] = any(
                self._occupants.company(t, request).is_suitable for t in trials
            )
        return self._has_bed[key]


def _full_blocks(timetable: Timetable, stays: list[Admission]) -> dict[str, dict[int, bool]]:
    """By resource, whether it is full in each block in which it is offered."""
    full: dict[str, dict[int, bool]] = defaultdict(dict)
    slots = timetable.slots
    booked = (slot for stay in stays for slot in timetable.slots_in(stay).values())
    taken = Counter(row for slot in booked for row in slots[slot].rows)
    for slot in (slot for slot in slots if slot.rows):
        blocks = full[service_resource(slot.service)]
        is_taken = any(taken[row] >= slots[row].capacity for row in slot.rows)
        blocks[slot.block] = blocks.get(slot.block, True) and is_taken
    occupied = Counter(
        (stay.place.kind, block)
        for stay in stays
        for block in timetable.overlapping(stay.start, stay.end)
    )
    for kind, places in timetable.places.items():
        # A kind of place that the ward does without is no bottleneck, and rooms take no extra bed.
        if places.any() and not (kind is PlaceKind.BED and timetable.ward.rooms):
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


def _reopening(timetable: Timetable, closure: CapacityChanged) -> Extra:
    """It amends the closure, since the lowest of overlapping changes holds."""
    _, _, place = closure.resource.partition(":")
    name = place.capitalize() if is_bed_resource(closure.resource) else room_name(place)
    what = f"Reopen {place}" if is_bed_resource(closure.resource) else f"One more bed in {name}"
    period = period_name(timetable.site, closure.start, closure.end)
    return Extra(name, f"{what} {period}", replace(closure, capacity=closure.capacity + 1))
