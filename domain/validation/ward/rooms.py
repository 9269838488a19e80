"""The rules of named beds, and of who may share a room."""

from collections.abc import Callable, Iterator

from domain.model.plan import Rule
from domain.model.site import PlaceKind
from domain.model.wording import moment_name
from domain.validation.registry import Checks, Faults
from domain.validation.ward.subject import PlannedStay, PlannedWard, RoomBlock

# What is wrong with one of the stays in a room during a block, if anything.
Objection = Callable[[PlannedWard, RoomBlock, PlannedStay], str | None]

check: Checks[PlannedWard] = Checks()


@check(Rule.CAPACITY, "closed-bed")
def nobody_is_put_in_a_closed_bed(ward: PlannedWard) -> Faults:
    return _avoidable(ward, _closure)


@check(Rule.CAPACITY, "single-sex")
def no_room_is_made_mixed(ward: PlannedWard) -> Faults:
    return _avoidable(ward, _mixing)


@check(Rule.CAPACITY, "isolation")
def nobody_is_made_to_share_with_isolation(ward: PlannedWard) -> Faults:
    return _avoidable(ward, _exposure)


@check(Rule.CAPACITY, "isolation")
def isolation_with_no_rooms_is_flagged(ward: PlannedWard) -> Faults:
    flagged = {flag.request for flag in ward.flags if flag.rule_name == "isolation"}
    for stay in (stay for stay in ward.stays if stay.request.isolation):
        if stay.room is None and not stay.is_in_armchair and stay.name not in flagged:
            yield stay.name, "needs isolation and is in no room, with no flag"


@check(Rule.UNDER_WAY)
def an_unsuitable_bed_is_flagged(ward: PlannedWard) -> Faults:
    """Where only patients who are already there break a rule, staff must move them."""
    for objection in (_closure, _mixing, _exposure):
        for room, stay, fault in _found(ward, objection):
            if stay.name not in ward.flagged and all(s.holds(room.block) for s in room.stays):
                yield stay.name, f"{fault}, with no flag"


@check(Rule.CAPACITY, "places")
def each_stay_names_its_room(ward: PlannedWard) -> Faults:
    for stay in ward.stays:
        if stay.booking.room != stay.room:
            yield stay.name, f"gives the wrong room for {stay.booking.place}"
    for stay in ward.to_come if ward.ward.rooms else ():
        if stay.booking.place.kind is PlaceKind.BED and stay.room is None:
            yield stay.name, f"is in {stay.booking.place}, which no room has"


def _avoidable(ward: PlannedWard, objection: Objection) -> Faults:
    found = _found(ward, objection)
    return ((stay.name, fault) for room, stay, fault in found if not stay.holds(room.block))


def _found(ward: PlannedWard, objection: Objection) -> Iterator[tuple[RoomBlock, PlannedStay, str]]:
    for room in ward.room_blocks:
        for stay in room.stays:
            if fault := objection(ward, room, stay):
                yield room, stay, f"{fault} on {moment_name(ward.situation.site, room.block.start)}"


def _closure(ward: PlannedWard, room: RoomBlock, stay: PlannedStay) -> str | None:
    state, block = ward.situation.state, room.block
    if state.capacity(f"bed:{stay.booking.place}", block.start, block.end) == 0:
        return f"is in {stay.booking.place}, which is closed"
    left = state.capacity(f"ward-room:{room.name}", block.start, block.end) if room.name else None
    if left is not None and len(room.stays) > left:
        return f"is one of {len(room.stays)} in room {room.name}, which takes {left}"
    return None


def _mixing(ward: PlannedWard, room: RoomBlock, stay: PlannedStay) -> str | None:
    if room.name is None or stay.sex is None:
        return None
    sexes = {ward.ward.rooms[room.name].sex, *(other.sex for other in room.stays)}
    return f"is in room {room.name}, which is the other sex's" if sexes - {None, stay.sex} else None


def _exposure(_ward: PlannedWard, room: RoomBlock, _stay: PlannedStay) -> str | None:
    if room.name and len(room.stays) > 1 and any(each.request.isolation for each in room.stays):
        return f"shares room {room.name}, where a patient needs isolation,"
    return None
