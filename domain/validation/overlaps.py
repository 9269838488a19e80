"""Bookings that share something at one time, as the validator finds them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator

from domain.model.life_cycle.track import BookingT_co


def overlaps(
    bookings: Iterable[BookingT_co], shared: Callable[[BookingT_co], Hashable]
) -> Iterator[tuple[BookingT_co, BookingT_co]]:
    present: dict[Hashable, list[BookingT_co]] = defaultdict(list)
    for booking in sorted(bookings, key=lambda booking: booking.start):
        others = present[shared(booking)]
        others[:] = [other for other in others if other.end > booking.start]
        for other in others:
            yield other, booking
        others.append(booking)
