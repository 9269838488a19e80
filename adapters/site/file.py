"""Read a site file, and refuse one whose parts do not fit together."""

from collections.abc import Iterator
from datetime import time
from graphlib import CycleError, TopologicalSorter
from itertools import combinations
from pathlib import Path

from pydantic import ValidationError

from adapters.errors import InputError, Problem, in_file, quoted, unknown
from adapters.events.feed import Feed
from adapters.events.waiting_list.layout import Layout, SiteWithLayout, unknown_words
from adapters.parsing.fields import problem_at, problems_of
from adapters.parsing.text import MEBIBYTE, read_text
from adapters.parsing.toml_text import parse_toml
from adapters.site.clinic import clinic_conflicts, clinic_of
from adapters.site.schema import (
    HoursTable,
    ServiceTable,
    SiteTable,
    WardTable,
)
from adapters.site.surgery import surgery_conflicts, surgery_of
from domain.model.site import (
    WEEKDAYS,
    Aspiration,
    Service,
    Site,
    Ward,
    WardRoom,
    clock_name,
    minute_of_day,
)

MAX_FILE_BYTES = 4 * MEBIBYTE


def read_site(path: Path) -> Site:
    with in_file(path):
        return parse_site(read_text(path, MAX_FILE_BYTES))


def parse_site(text: str) -> Site:
    try:
        table = SiteTable.model_validate(parse_toml(text))
    except ValidationError as error:
        raise InputError(problems_of(error)) from None
    if conflicts := list(_conflicts(table)):
        raise InputError(conflicts)
    site, layout = _site(table), Layout(table.columns, table.values)
    if strays := list(unknown_words(layout, site)):
        raise InputError(strays)
    hl7 = table.hl7
    feed = Feed(hl7.identifier, tuple(hl7.locations), hl7.acknowledgements == "enhanced")
    is_plain = (layout, feed) == (Layout(), Feed())
    return site if is_plain else SiteWithLayout(**vars(site), layout=layout, feed=feed)


def _site(table: SiteTable) -> Site:
    return Site(
        id=table.id,
        zone=table.timezone,
        priorities=table.priorities,
        ward=_ward(table.ward) if table.ward else None,
        clinic=clinic_of(table.clinic) if table.clinic else None,
        surgery=surgery_of(table.surgery) if table.surgery else None,
        closed=frozenset(table.closed),
        due_days=table.due_days,
        date_order=table.date_order,
        code_page=table.code_page,
        attendance=table.attendance,
    )


def _conflicts(site: SiteTable) -> Iterator[Problem]:
    for priority in site.due_days:
        if priority not in site.priorities:
            yield problem_at("due_days", cause=unknown("priority", priority, site.priorities))
    if not (site.ward or site.clinic or site.surgery):
        yield problem_at(cause="has nothing to plan: it needs a [ward], a [clinic] or [surgery]")
    for key, part in (("ward", site.ward), ("clinic", site.clinic), ("surgery", site.surgery)):
        if part and part.notice_hours >= 24 * part.horizon_days:
            yield problem_at(
                key, "notice_hours", cause="leaves no time to book within horizon_days"
            )
    if site.ward:
        yield from _ward_conflicts(site.ward)
    if site.clinic:
        yield from clinic_conflicts(site.clinic, site.priorities)
    if site.surgery:
        yield from surgery_conflicts(site.surgery)


def _ward_conflicts(ward: WardTable) -> Iterator[Problem]:
    yield from _order_conflicts(ward)
    if ward.rooms and (beds := sum(room.beds for room in ward.rooms.values())) != ward.beds:
        cause = f"their beds add up to {beds}, but ward.beds is {ward.beds}"
        yield problem_at("ward", "rooms", cause=cause)
    if faults := list(_block_conflicts(ward)):
        yield from faults
        return  # slots cannot be judged against blocks that are wrong
    for name, service in ward.services.items():
        if service.tolerance > service.capacity:
            cause = f"must be at most the capacity, {service.capacity}"
            yield problem_at("ward", "services", name, "tolerance", cause=cause)
        for day, starts in service.slots.items():
            for cause in _slot_conflicts(ward, day, starts, service.minutes):
                yield problem_at("ward", "services", name, "slots", day, cause=cause)


def _order_conflicts(ward: WardTable) -> Iterator[Problem]:
    order = {name: service.after for name, service in ward.services.items()}
    for name, earlier in order.items():
        for stray in (each for each in earlier if each not in order):
            yield problem_at(
                "ward", "services", name, "after", cause=unknown("service", stray, order)
            )
    try:
        TopologicalSorter(order).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        cause = f"goes in a circle: {' after '.join(map(quoted, circle))}"
        yield problem_at("ward", "services", circle[0], "after", cause=cause)


def _block_conflicts(ward: WardTable) -> Iterator[Problem]:
    for index, block in enumerate(ward.blocks):
        if cause := block.backwards():
            yield problem_at("ward", "blocks", index, "end", cause=cause)
    for (one, first), (other, second) in combinations(enumerate(ward.blocks), 2):
        shared = [day for day in first.days if day in second.days]
        if shared and first.start < second.end and second.start < first.end:
            yield problem_at(
                "ward", "blocks", other, cause=f"overlaps block {one + 1} on {shared[0]}"
            )


def _slot_conflicts(
    ward: WardTable, day: str, starts: list[time], minutes: int | None
) -> Iterator[str]:
    blocks = [block for block in ward.blocks if day in block.days]
    length = ward.slot_minutes
    for start in dict.fromkeys(starts):
        block = next((block for block in blocks if block.start <= start < block.end), None)
        if starts.count(start) > 1:
            yield f"{start:%H:%M} is listed twice"
        elif block is None:
            yield f"{start:%H:%M} is outside the ward's blocks on {day}"
        elif (minute_of_day(start) - minute_of_day(block.start)) % length:
            yield (
                f"{start:%H:%M} is not the start of a slot: "
                f"they begin every {length} minutes from {block.start:%H:%M}"
            )
        elif minute_of_day(start) + (minutes or length) > minute_of_day(block.end):
            what = f"{minutes}-minute test" if minutes else "slot"
            yield f"the {what} at {start:%H:%M} runs past its block's end, {clock_name(block.end)}"


def _ward(table: WardTable) -> Ward:
    aspiration = None
    if bounds := table.aspiration:
        aspiration = Aspiration(
            (bounds.early[0], bounds.early[1]), (bounds.stay[0], bounds.stay[1])
        )
    return Ward(
        **table.plain_keys(),
        blocks=tuple(map(HoursTable.hours, sorted(table.blocks, key=lambda block: block.start))),
        services={name: _service(name, service) for name, service in table.services.items()},
        aspiration=aspiration,
        rooms=dict(_ward_rooms(table)),
    )


def _ward_rooms(table: WardTable) -> Iterator[tuple[str, WardRoom]]:
    first = 1
    for name, room in table.rooms.items():
        yield name, WardRoom(range(first, first + room.beds), room.sex)
        first += room.beds


def _service(name: str, table: ServiceTable) -> Service:
    slots = {WEEKDAYS.index(day): tuple(sorted(starts)) for day, starts in table.slots.items()}
    return Service(
        table.name or name, slots, table.capacity, table.tolerance, table.minutes, table.after
    )
