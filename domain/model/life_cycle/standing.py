"""What has been reported of one request, whatever was booked for it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Generic, TypeVar

from domain.model.events import Event, EventId, Request
from domain.model.site import Site

RequestT_co = TypeVar("RequestT_co", bound=Request, covariant=True)


class Stage(StrEnum):
    LISTED = "listed"
    ARRIVED = "arrived"
    LEFT = "left"
    MISSED = "missed"
    CANCELLED = "cancelled"


@dataclass(frozen=True)
class Acceptance:
    """A patient's agreement to an earlier start."""

    start: datetime
    event: EventId


@dataclass(frozen=True)
class Attending:
    """The reports about one attempt to attend. An ending closes them, and the next starts anew."""

    arrivals: tuple[datetime, ...] = ()
    back_at: datetime | None = None  # when a discharge was last shown to be a mistake
    extension: Event | None = None  # the latest
    missed_tests: tuple[Event, ...] = ()

    @property
    def comings(self) -> tuple[datetime, ...]:
        """The arrivals. A patient who is back, with none on record, may have only just come."""
        return self.arrivals or ((self.back_at,) if self.back_at else ())

    def first_arrival(self, after: datetime | None, by: datetime) -> datetime | None:
        return next((at for at in self.comings if at <= by and (not after or at > after)), None)

    @property
    def is_reported_present(self) -> bool:
        return bool(self.arrivals or self.back_at or self.extension)


@dataclass(frozen=True)
class Ending:
    """A departure, miss or cancellation that no later arrival has overturned."""

    stage: Stage
    event: Event
    attending: Attending
    requested_at: datetime  # as it then stood


@dataclass(frozen=True, slots=True)
class Standing(Generic[RequestT_co]):
    request: RequestT_co
    listed_at: datetime  # its referral date, or else when it was first requested
    entered_at: datetime  # when it was first requested
    requested_at: datetime  # when it was last requested or amended
    stage: Stage = Stage.LISTED
    pinned: bool = False
    accepted: Acceptance | None = None  # the latest, unless amended or ended since
    choice: Event | None = None  # staff's latest choice of a start, unless ended since
    choice_pins: bool = False  # and has not been unpinned
    attending: Attending = Attending()
    endings: tuple[Ending, ...] = ()
    visit_reports: tuple[Event, ...] = ()  # of a course, which none of them ends

    @classmethod
    def new(cls, request: RequestT_co, at: datetime) -> "Standing[RequestT_co]":  # type: ignore[misc]
        return cls(request, request.listed or at, at, at)

    @property
    def is_closed(self) -> bool:
        return self.stage in (Stage.LEFT, Stage.CANCELLED)

    def knows_of(self, arrival: datetime | None) -> bool:
        """False for an arrival that has been retracted."""
        reports = (self.attending, *(ending.attending for ending in self.endings))
        return any(arrival in attending.comings for attending in reports)

    def earliest(self, now: datetime) -> datetime:
        """The earliest start for a new booking, before any notice or `not_before`."""
        if self.endings and self.endings[-1].event.time == now:
            now += timedelta.resolution  # a booking at this very instant would look ended
        return now

    @property
    def ready_at(self) -> datetime:
        """From when its wait counts."""
        return max(self.listed_at, self.request.not_before or self.listed_at)

    def due(self, site: Site) -> datetime | None:
        """The latest start that is on time."""
        days = site.due_days.get(self.request.priority)
        if self.request.due is not None or days is None:
            return self.request.due
        return site.last_second(site.day_of(self.ready_at) + timedelta(days))
