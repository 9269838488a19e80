"""Why a day is impossible, in terms of what staff could change."""

from collections.abc import Iterator, Mapping, Sequence

from domain.model.wording import listing
from domain.room_balance.answers import DayRoom
from domain.room_balance.day import Day, Workload

_MOST_NAMED = 12


def plain_obstacle(day: Day) -> str | None:
    """A reason that counting finds, with no search."""
    checks = (_nothing_to_balance, _homeless_visits, _idle_rooms, _crowded_rooms)
    return next((reason for check in checks for reason in check(day)), None)


def packing_obstacle(day: Day, overtime: Mapping[str, int]) -> str:
    """For a day that passes every count, but that search has proven impossible."""
    spare = sum(room.minutes for room in day.rooms) - sum(w.minutes for w in day.workloads)
    longer = [f"{_many(minutes, 'minute')} more in {room}" for room, minutes in overtime.items()]
    remedy = f"They would fit with {listing(longer)}" if longer else "Change the rooms that open"
    return (
        f"The rooms have {_many(spare, 'minute')} to spare, but the visits cannot be shared out "
        "so that each room has one specialty and at least one whole visit. "
        f"{remedy}; or move visits to another day."
    )


def _nothing_to_balance(day: Day) -> Iterator[str]:
    rooms, visits = len(day.rooms), sum(work.visits for work in day.workloads)
    if not visits:
        yield "The day has no visits, so there is nothing to balance and no room need open."
    if not rooms:
        yield f"The day has {_many(visits, 'visit')} and no rooms. Open a room."
    if rooms > visits:
        yield (
            f"There are more rooms ({rooms}) than visits ({visits}), and each room must take at "
            f"least one. Leave out {_many(rooms - visits, 'room')}."
        )


def _homeless_visits(day: Day) -> Iterator[str]:
    for work in day.workloads:
        minutes = [room.minutes for room in day.rooms if room.suits(work.specialty)]
        if not minutes:
            yield f"No room suits {work.specialty}. Open one, or move its visits to another day."
        elif work.lengths[0] > max(minutes):
            yield (
                f"A visit of {work.specialty} takes {work.lengths[0]} minutes, longer than any "
                f"room that suits it is open ({max(minutes)} at most). Keep one open for longer."
            )


def _idle_rooms(day: Day) -> Iterator[str]:
    """Rooms that outnumber the visits that could go in them."""
    for group in day.alike:
        for last, room in enumerate(group, 1):
            visits = sum(
                count
                for work in (day.workloads[index] for index in day.suited[room])
                for length, count in zip(work.lengths, work.counts, strict=True)
                if length <= day.rooms[room].minutes
            )
            if visits < last:
                rooms = _rooms([day.rooms[each] for each in group[:last]])
                fitting = f"Only {_many(visits, 'visit')}" if visits else "No visit"
                yield (
                    f"{fitting} can go in {rooms}, given the minutes and specialties allowed, "
                    "and each room must take at least one. Leave a room out, or let it take more."
                )


def _crowded_rooms(day: Day) -> Iterator[str]:
    """Specialties that ask too much of the only rooms that suit them."""
    homes = {
        work: frozenset(room for room in day.rooms if room.suits(work.specialty))
        for work in day.workloads
    }
    for rooms in dict.fromkeys([*sorted(homes.values(), key=len), frozenset(day.rooms)]):
        confined = [work for work, home in homes.items() if home <= rooms]
        yield from _shortages(day, confined, [room for room in day.rooms if room in rooms])


def _shortages(day: Day, works: Sequence[Workload], rooms: Sequence[DayRoom]) -> Iterator[str]:
    where = "these rooms" if len(rooms) == len(day.rooms) else _rooms(rooms)
    remedy = "Open another room, keep one open for longer, or move visits to another day."
    needs = {work.specialty: day.fewest_rooms[work] for work in works}
    unheld = [work for work in works if needs[work.specialty] > len(day.rooms)]
    if not unheld and sum(needs.values()) > len(rooms):
        several = _named([f"{name} needs {need}" for name, need in needs.items() if need > 1])
        yield (
            f"{len(works)} specialties need at least {sum(needs.values())} of {where}, and there "
            f"{'is' if len(rooms) == 1 else 'are'} only {len(rooms)}, as a room takes one "
            f"specialty a day{f' ({several})' if several else ''}. {remedy}"
        )
    needed, held = sum(work.minutes for work in works), sum(room.minutes for room in rooms)
    if needed > held:
        yield (
            f"The visits of {_named(list(needs))} take {needed:,} minutes, "
            f"{needed - held:,} more than the {held:,} of {where}. {remedy}"
        )
    for work in unheld:
        held = sum(work.fullest(room.minutes) for room in rooms if room.suits(work.specialty))
        yield (
            f"The visits of {work.specialty} take {work.minutes:,} minutes, and whole visits can "
            f"fill at most {held:,} in the rooms that suit it. {remedy}"
        )


def _rooms(rooms: Sequence[DayRoom]) -> str:
    return f"room{'s' * (len(rooms) > 1)} {_named([room.room for room in rooms])}"


def _named(names: Sequence[str]) -> str:
    unnamed = len(names) - _MOST_NAMED
    return listing([*names[:_MOST_NAMED], f"{unnamed} more"] if unnamed > 0 else names)


def _many(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
