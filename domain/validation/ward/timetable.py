"""The ward's blocks, worked out from the site alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import count

from domain.model.site import OpeningHours, Site, Ward

DAY = timedelta(days=1)


@dataclass(frozen=True)
class NumberedBlock:
    number: int  # 1 for the first that starts at or after now
    start: datetime
    end: datetime
    is_open: bool


class NumberedBlocks:
    def __init__(self, site: Site, ward: Ward, now: datetime) -> None:
        self.site, self.ward, self.now = site, ward, now
        self.slot = timedelta(minutes=ward.slot_minutes)
        self._today = site.day_of(now)
        self._hours = [_hours_on(ward, weekday) for weekday in range(7)]
        today = self._hours[self._today.weekday()]
        self._begun = sum(site.at(self._today, hours.start) < now for hours in today)
        self._days: dict[date, list[NumberedBlock]] = {}

    def on(self, day: date) -> list[NumberedBlock]:
        if day not in self._days:
            weeks, days = divmod((day - self._today).days, 7)
            sizes = [len(self._hours[(self._today.weekday() + ahead) % 7]) for ahead in range(7)]
            first = weeks * sum(sizes) + sum(sizes[:days]) - self._begun + 1
            self._days[day] = [
                NumberedBlock(
                    number,
                    self.site.at(day, hours.start),
                    self.site.at(day, hours.end),
                    self.site.is_open(hours, day),
                )
                for number, hours in enumerate(self._hours[day.weekday()], first)
            ]
        return self._days[day]

    def after(self, instant: datetime) -> Iterator[NumberedBlock]:
        """Every block that ends after the instant, open or closed, without end."""
        first = self.site.day_of(instant)
        for offset in count():
            yield from (block for block in self.on(first + offset * DAY) if block.end > instant)

    def during(self, start: datetime, end: datetime) -> list[NumberedBlock]:
        blocks = []
        for block in self.after(start):
            if block.start >= end:
                break
            blocks.append(block)
        return blocks

    def is_in_horizon(self, instant: datetime) -> bool:
        return (self.site.day_of(instant) - self._today).days < self.ward.horizon_days

    def is_short_enough(self, start: datetime, end: datetime) -> bool:
        """By the clock face."""
        return self.site.local(end) - self.site.local(start) <= self.ward.max_stay_days * DAY

    def length(self, service: str) -> timedelta:
        known = self.ward.services.get(service)
        return timedelta(minutes=known.minutes) if known and known.minutes else self.slot

    def offers(self, service: str, start: datetime) -> bool:
        """Whether the service has a slot at this instant, with the ward open."""
        if service not in self.ward.services:
            return False
        day = self.site.day_of(start)
        clocks = self.ward.services[service].slots.get(day.weekday(), ())
        return any(self.site.at(day, clock) == start for clock in clocks) and any(
            block.is_open and block.start <= start < block.end for block in self.on(day)
        )


def _hours_on(ward: Ward, weekday: int) -> list[OpeningHours]:
    """The day's own hours and, as closed blocks, those of other days that fit between them."""
    day: list[OpeningHours] = []
    for hours in sorted(ward.blocks, key=lambda hours: (weekday not in hours.days, hours.start)):
        if all(hours.end <= other.start or other.end <= hours.start for other in day):
            day.append(hours)
    return sorted(day, key=lambda hours: hours.start)
