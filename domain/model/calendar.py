"""When the ward is open. Planners, reasons and changes all ask here."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import count, takewhile

from domain.model.site import OpeningHours, Site, Ward

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Block:
    start: datetime
    end: datetime
    is_open: bool


class WardCalendar:
    def __init__(self, site: Site, ward: Ward) -> None:
        self.site, self.ward = site, ward
        self._hours = [_hours_on(ward, weekday) for weekday in range(7)]
        self._days: dict[date, list[Block]] = {}

    def on(self, day: date) -> list[Block]:
        if day not in self._days:
            at, is_open = self.site.at, self.site.is_open
            self._days[day] = [
                Block(at(day, hours.start), at(day, hours.end), is_open(hours, day))
                for hours in self._hours[day.weekday()]
            ]
        return self._days[day]

    def after(self, instant: datetime) -> Iterator[Block]:
        """Every block that ends after the instant, without end."""
        first = self.site.day_of(instant)
        for offset in count():
            yield from (block for block in self.on(first + offset * DAY) if block.end > instant)

    def during(self, start: datetime, end: datetime) -> list[Block]:
        return list(takewhile(lambda block: block.start < end, self.after(start)))

    def open_block(self, instant: datetime) -> Block:
        """The open block that holds the instant, or else the next open one."""
        return next(block for block in self.after(instant) if block.is_open)

    def end_reaching(self, instant: datetime) -> datetime:
        """The first end of a block at or after the instant."""
        return next(self.after(instant - timedelta.resolution)).end

    def end_after_nights(self, start: datetime, nights: int) -> datetime:
        return self.on(self.site.day_of(start) + nights * DAY)[0].end

    def latest_end(self, start: datetime) -> datetime:
        """Where `max_stay_days` runs out: by the clock face or in hours, whichever is sooner."""
        longest = self.ward.max_stay_days * DAY
        return min(start + longest, self.site.local(start) + longest)

    def open_run(self, start: datetime) -> Iterator[Block]:
        """The blocks that a stay from this instant could have."""
        latest = self.latest_end(start)
        return takewhile(lambda block: block.is_open and block.end <= latest, self.after(start))

    def slots(self, service: str, block: Block) -> list[datetime]:
        day = self.site.day_of(block.start)
        clocks = self.ward.services[service].slots.get(day.weekday(), ()) if block.is_open else ()
        starts = {self.site.at(day, clock) for clock in clocks}
        latest = block.end - self.ward.test_length(service)  # a clock change may shorten the block
        return sorted(start for start in starts if block.start <= start <= latest)

    def has_slot(self, service: str, start: datetime) -> bool:
        return start in self.slots(service, next(self.after(start)))


def _hours_on(ward: Ward, weekday: int) -> list[OpeningHours]:
    """Another weekday's hours are a closed block, unless this day has its own then."""
    by_start = sorted(ward.blocks, key=lambda hours: hours.start)
    kept = [hours for hours in by_start if weekday in hours.days]
    for hours in by_start:
        if not any(hours.start < own.end and own.start < hours.end for own in kept):
            kept.append(hours)
    return sorted(kept, key=lambda hours: hours.start)
