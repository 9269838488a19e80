"""The rules that stays must keep together, and the figures that they add up to."""

from collections import defaultdict
from collections.abc import Iterator
from math import isclose

from domain.model.plan import Rule
from domain.model.site import PlaceKind
from domain.model.wording import moment_name
from domain.validation.overlaps import overlaps
from domain.validation.registry import Checks, Faults
from domain.validation.ward.subject import ROUNDING, PlannedStay, PlannedWard
from domain.validation.ward.timetable import NumberedBlock

check: Checks[PlannedWard] = Checks()


@check(Rule.CAPACITY, "places")
def no_block_is_overfilled(ward: PlannedWard) -> Faults:
    for crowding, present, block in _overfull(ward):
        yield from ((stay.name, crowding) for stay in present if not stay.holds(block))


@check(Rule.UNDER_WAY)
def an_overfull_block_is_flagged(ward: PlannedWard) -> Faults:
    for crowding, present, block in _overfull(ward):
        if all(stay.holds(block) and stay.name not in ward.flagged for stay in present):
            yield present[0].name, f"{crowding}, with no flag"


@check(Rule.CAPACITY, "places")
def each_has_a_place_of_their_own(ward: PlannedWard) -> Faults:
    for stay in ward.to_come:
        place = stay.booking.place
        there = (_places(ward, place.kind, block) for block in stay.blocks)
        if not 1 <= place.number <= max([ward.ward.places(place.kind), *there]):
            yield stay.name, f"is in {place}, which does not exist"
    for earlier, later in overlaps((stay.booking for stay in ward.stays), lambda stay: stay.place):
        yield later.request, f"shares {later.place} with {earlier.request}"


@check(Rule.UNDER_WAY)
def a_patient_keeps_their_place(ward: PlannedWard) -> Faults:
    """Unless another who is on the ward is in it."""
    taken = {stay.booking.place for stay in ward.begun}
    for stay in ward.begun:
        assert stay.track.booking
        held, place = stay.track.booking.place, stay.booking.place
        if held.kind is not place.kind or (held.number and held not in taken):
            yield stay.name, "is under way, but changes place"


@check(Rule.START, "figures")
def early_is_true(ward: PlannedWard) -> Faults:
    weight = ward.situation.site.weight
    early = sum(weight(stay.request.priority) / stay.blocks[0].number for stay in _scored(ward))
    if _is_whole(ward) and not isclose(ward.plan.early, early, abs_tol=ROUNDING):
        yield "", f"reports early as {ward.plan.early:.4f}, but it is {early:.4f}"


@check(Rule.STAY, "figures")
def stay_is_true(ward: PlannedWard) -> Faults:
    length = sum(len(stay.blocks) for stay in _scored(ward))
    if _is_whole(ward) and ward.plan.stay != length:
        yield "", f"reports stay as {ward.plan.stay}, but it is {length}"


def _is_whole(ward: PlannedWard) -> bool:
    return len(ward.stays) == len(ward.plan.admissions)


def _scored(ward: PlannedWard) -> Iterator[PlannedStay]:
    ahead = (stay for stay in ward.stays if stay.blocks and stay.booking.start >= ward.now)
    return (stay for stay in ahead if stay.blocks[0].number >= 1)


def _places(ward: PlannedWard, kind: PlaceKind, block: NumberedBlock) -> int:
    changed = ward.situation.state.capacity(kind.resource, block.start, block.end)
    if changed is None:
        return ward.ward.places(kind)
    return min(changed, ward.ward.beds) if ward.ward.rooms and kind is PlaceKind.BED else changed


def _overfull(ward: PlannedWard) -> Iterator[tuple[str, list[PlannedStay], NumberedBlock]]:
    occupants: dict[tuple[PlaceKind, NumberedBlock], list[PlannedStay]] = defaultdict(list)
    for stay in ward.stays:
        for block in (block for block in stay.blocks if block.end > ward.now):
            occupants[stay.booking.place.kind, block].append(stay)
    for (kind, block), present in occupants.items():
        if len(present) > (limit := _places(ward, kind, block)):
            when = moment_name(ward.situation.site, block.start)
            yield f"is one of {len(present)} in {limit} {kind.resource} on {when}", present, block
