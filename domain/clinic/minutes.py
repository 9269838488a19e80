"""The clinic's times: whole minutes since the epoch, so a clock change needs no further thought."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

Span = tuple[int, int]  # half open

FOR_EVER = 2**61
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
    first, last = (left[0][0], max(end for _, end in left)) if left else (0, 0)
    for since, until in taken:
        if since >= last or until <= first:
            continue
        pieces = (((start, min(end, since)), (max(start, until), end)) for start, end in left)
        left = [(start, end) for pair in pieces for start, end in pair if start < end]
    return left


def minutes_in(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in spans)
