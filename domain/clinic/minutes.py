"""The clinic's times: whole minutes since the epoch, so a clock change needs no further thought."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

Span = tuple[int, int]  # half open

EPOCH, MINUTE = datetime(1970, 1, 1, tzinfo=UTC), timedelta(minutes=1)


def minute_of(instant: datetime) -> int:
    return (instant - EPOCH) // MINUTE


def minute_from(instant: datetime) -> int:
    """The first whole minute at or after the instant."""
    return -((EPOCH - instant) // MINUTE)


def instant_of(minute: int) -> datetime:
    return EPOCH + minute * MINUTE


def span_of(start: datetime, end: datetime) -> Span:
    return minute_of(start), minute_from(end)


def without(spans: Iterable[Span], taken: Iterable[Span]) -> list[Span]:
    """What is left of the spans, which are in order, once the taken time is cut out."""
    left = list(spans)
    for since, until in taken:
        pieces = (((start, min(end, since)), (max(start, until), end)) for start, end in left)
        left = [(start, end) for pair in pieces for start, end in pair if start < end]
    return left


def minutes_in(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in spans)
