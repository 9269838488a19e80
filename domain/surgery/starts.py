"""Sets of possible starts, in whole minutes since 1970."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import TypeAlias

from ortools.util.python.sorted_interval_list import Domain

Starts: TypeAlias = Domain
ANY_START, NO_START = Domain.all_values(), Domain.from_values([])

_EPOCH, _MINUTE = datetime(1970, 1, 1, tzinfo=UTC), timedelta(minutes=1)
_NEVER = 2**40


def floor(instant: datetime) -> int:
    return (instant - _EPOCH) // _MINUTE


def ceiling(instant: datetime | None) -> int:
    return -((_EPOCH - instant) // _MINUTE) if instant else _NEVER


def instant_at(minute: int) -> datetime:
    return _EPOCH + minute * _MINUTE


def if_so(is_allowed: object) -> Starts:
    return ANY_START if is_allowed else NO_START


def inside(start: datetime, end: datetime, minutes: int) -> Starts:
    """Those from which so many minutes lie within the period."""
    return Domain(ceiling(start), floor(end) - minutes)


def clear_of(
    periods: Iterable[tuple[datetime, datetime | None]], minutes: int, margin: int = 0
) -> Starts:
    """Those from which so many minutes touch none of the periods, nor come within the margin."""
    blocked = [[floor(a) - minutes - margin + 1, ceiling(b) + margin - 1] for a, b in periods]
    return Domain.from_intervals(blocked).complement() if blocked else ANY_START


def in_at_least(count: int, sets: Iterable[Starts]) -> Starts:
    reached = [ANY_START, *[NO_START] * count]
    for each in sets:
        for number in range(count, 0, -1):
            more = reached[number - 1].intersection_with(each)
            reached[number] = reached[number].union_with(more)
    return reached[count]
