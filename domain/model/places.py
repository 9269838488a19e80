"""How many beds and armchairs the capacity changes leave."""

from datetime import datetime

from domain.model.site import (
    PlaceKind,
    Ward,
    bed_resource,
    service_resource,
    ward_room_resource,
)
from domain.model.state import State


def usual_capacities(ward: Ward) -> dict[str, int]:
    """By resource, what the site file gives."""
    return {
        **{kind.resource: ward.places(kind) for kind in PlaceKind},
        **{service_resource(name): each.capacity for name, each in ward.services.items()},
        **{ward_room_resource(name): len(room.beds) for name, room in ward.rooms.items()},
        **{bed_resource(number): 1 for number in range(1, ward.beds + 1)},
    }


def counted_places(
    ward: Ward, state: State, kind: PlaceKind, start: datetime, end: datetime
) -> int:
    """Before any is closed by name. A ward with rooms has nowhere to put an extra bed."""
    changed, usual = state.capacity(kind.resource, start, end), ward.places(kind)
    if changed is None:
        return usual
    return min(changed, usual) if ward.rooms and kind is PlaceKind.BED else changed


def open_places(ward: Ward, state: State, kind: PlaceKind, start: datetime, end: datetime) -> int:
    counted = counted_places(ward, state, kind, start, end)
    if kind is not PlaceKind.BED:
        return counted
    numbered = max(counted, ward.beds)
    return min(counted, numbered - closed_beds(ward, state, start, end, numbered))


def closed_beds(ward: Ward, state: State, start: datetime, end: datetime, among: int) -> int:
    """How many of the first so many beds are lost to the closures of named beds and rooms."""
    changes = state.changes.values()
    shut = {each.resource for each in changes if not each.capacity and each.overlaps(start, end)}
    usable = {bed for bed in range(1, among + 1) if bed_resource(bed) not in shut}
    lost = among - len(usable)
    for name, room in ward.rooms.items():
        if (left := state.capacity(ward_room_resource(name), start, end)) is not None:
            lost += max(0, len(usable.intersection(room.beds)) - left)
    return lost
