"""The rules that stays must keep together: places in each block, patients in each slot."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set

from domain.clashes import overlaps
from domain.plan import Admission, BookedTest, Remark, Rule, WardPlan
from domain.site import Capacity, Objective, PlaceKind
from domain.situation import StayTrack
from domain.state import State
from domain.ward.validation.timetable import Block, Timetable
from domain.wording import moment_name

ROUNDING = 1e-4  # λ may have been rounded for display


def place_faults(
    timetable: Timetable,
    state: State,
    owed: Mapping[str, StayTrack],
    stays: Sequence[Admission],
    flagged: Set[str],
) -> Iterator[Remark]:
    occupants: dict[tuple[PlaceKind, Block], list[Admission]] = defaultdict(list)
    for stay in stays:
        for block in timetable.during(max(stay.start, timetable.now), stay.end):
            occupants[stay.place.kind, block].append(stay)

    highest = {stay.request: timetable.ward.places(stay.place.kind) for stay in stays}
    for (kind, block), present in occupants.items():
        changed = state.capacity(kind.resource, block.start, block.end)
        limit = timetable.ward.places(kind) if changed is None else changed
        for stay in present:
            highest[stay.request] = max(highest[stay.request], limit)
        if len(present) <= limit:
            continue
        when = moment_name(timetable.site, block.start)
        crowding = f"is one of {len(present)} in {limit} {kind.resource} on {when}"
        movable = [each for each in present if not _holds_place(owed[each.request], block)]
        for stay in movable:
            yield Remark(stay.request, Rule.CAPACITY, crowding)
        if not movable and flagged.isdisjoint(stay.request for stay in present):
            yield Remark(present[0].request, Rule.UNDER_WAY, f"{crowding}, with no flag")

    for stay in stays:
        exists = 1 <= stay.place.number <= highest[stay.request]
        if not exists and not owed[stay.request].phase.has_begun:
            yield Remark(stay.request, Rule.CAPACITY, f"is in {stay.place}, which does not exist")
    for earlier, later in overlaps(stays, lambda stay: stay.place):
        yield Remark(later.request, Rule.CAPACITY, f"shares {later.place} with {earlier.request}")
    yield from _changes_of_place(owed, stays)


def _changes_of_place(
    owed: Mapping[str, StayTrack], stays: Sequence[Admission]
) -> Iterator[Remark]:
    """A stay that has begun keeps its place, unless another that has begun is in it."""
    for stay in stays:
        held = owed[stay.request].booking
        if not (held and owed[stay.request].phase.has_begun) or held.place == stay.place:
            continue
        holders = (other for other in stays if other.place == held.place)
        is_taken = any(owed[other.request].phase.has_begun for other in holders)
        if held.place.kind is not stay.place.kind or (held.place.number and not is_taken):
            yield Remark(stay.request, Rule.UNDER_WAY, "is under way, but changes place")


def _holds_place(track: StayTrack, block: Block) -> bool:
    """Whether the patient is there in this block whatever the plan says."""
    return track.phase.has_begun and track.booking is not None and block.start < track.booking.end


def slot_faults(timetable: Timetable, state: State, plan: WardPlan) -> Iterator[Remark]:
    patients: dict[BookedTest, list[Admission]] = defaultdict(list)
    for stay in plan.admissions:
        for test in stay.tests:
            if test.start >= timetable.now and test.service in timetable.ward.services:
                patients[test].append(stay)

    # The share of each tolerance that the plan claims to do without.
    spared = 1.0 if plan.capacity is Capacity.FIRM else (plan.satisfaction or 0.0) - ROUNDING
    for test, booked in patients.items():
        service = timetable.ward.services[test.service]
        changed = state.capacity(f"service:{test.service}", test.start, test.start + timetable.slot)
        capacity, doubtful = (
            (service.capacity, service.tolerance) if changed is None else (changed, 0)
        )
        if len(booked) > capacity - max(spared, 0) * doubtful:
            fault = "is over its capacity"
        elif (
            plan.objective is Objective.BALANCED
            and sum(not stay.at_risk for stay in booked) > capacity - doubtful
        ):
            fault = "uses a doubtful place that is not marked at risk"
        else:
            continue
        when = moment_name(timetable.site, test.start)
        yield Remark(booked[-1].request, Rule.CAPACITY, f"{test.service} on {when} {fault}")
