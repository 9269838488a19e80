"""Where a request stands at one instant, given its reports and its booking."""

from collections.abc import Container
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from functools import cached_property
from typing import Generic, TypeVar

from domain.model.events import AdmissionRequested, Request, Unmatched
from domain.model.life_cycle.standing import Ending, RequestT_co, Standing
from domain.model.plan import Admission, Booking, BookingStatus, PastBooking, parts
from domain.model.site import Site

BookingT_co = TypeVar("BookingT_co", bound=Booking, covariant=True)


class Phase(StrEnum):
    LISTED = "listed"  # it needs a booking
    BOOKED = "booked"
    AWAITED = "awaited"  # the start has passed, and no arrival is recorded
    ARRIVED = "arrived"
    PRESUMED = "presumed"  # the start has passed, so the patient is taken to be here
    UNRECORDED = "unrecorded"  # the end has passed, and nothing is recorded
    ELAPSED = "elapsed"  # the end has passed, so it is taken to be over
    LEFT = "left"
    MISSED = "missed"
    CANCELLED = "cancelled"

    @cached_property
    def is_waiting(self) -> bool:
        """The planner chooses its booking."""
        return self in (Phase.LISTED, Phase.BOOKED)

    @cached_property
    def has_begun(self) -> bool:
        """It holds its place, whatever the planner would prefer."""
        return self in (Phase.AWAITED, Phase.ARRIVED, Phase.PRESUMED)

    @cached_property
    def may_be_booked(self) -> bool:
        return self.is_waiting or self.has_begun

    @cached_property
    def is_over(self) -> bool:
        """Plans no longer list it."""
        return self in (Phase.ELAPSED, Phase.LEFT, Phase.CANCELLED)


_STATUS_OF_A_BOOKING = {Phase.ARRIVED: BookingStatus.ARRIVED, Phase.PRESUMED: BookingStatus.ASSUMED}


@dataclass(frozen=True)
class CourseProgress:
    """How far a course has come."""

    numbers: tuple[int, ...]  # of the visits that are not over
    had: tuple[datetime, ...]  # the starts of those that are, missed ones included
    is_begun: bool


@dataclass(frozen=True, slots=True)
class Track(Generic[RequestT_co, BookingT_co]):
    standing: Standing[RequestT_co]
    phase: Phase = Phase.LISTED
    # The promise to keep or, once it has begun, the booking as the reports leave it.
    booking: BookingT_co | None = None
    is_continued: bool = False  # this is the previous plan's booking
    is_reinstated: bool = False  # this is one that an earlier plan had let go
    is_recalled: bool = False  # its request is cut down to the tests that a past stay left undone
    ended_by: Ending | None = None  # what took away the previous plan's booking
    due_out: datetime | None = None  # when a stay that has begun is, or was, expected to end
    past: PastBooking | None = None
    finished: datetime | None = None  # when a booking last ran its course with no report
    unmatched: tuple[Unmatched, ...] = ()
    course: CourseProgress | None = None

    @property
    def name(self) -> str:
        return self.standing.request.request

    @property
    def status(self) -> BookingStatus:
        """That of its present booking."""
        return _STATUS_OF_A_BOOKING.get(self.phase, BookingStatus.BOOKED)

    @property
    def has_attended(self) -> bool:
        """Whether staff have reported that the patient came, or did not."""
        if self.phase is Phase.ELAPSED:
            last = self.past and self.past.booking
            # Such reports are then of the stay before, which left tests undone.
            was_recalled = isinstance(last, Admission) and last.recalled_for and not last.arrived
            is_present = self.standing.attending.is_reported_present and not was_recalled
            return is_present or bool(self.standing.visit_reports)
        return self.phase in (Phase.ARRIVED, Phase.LEFT, Phase.MISSED)

    def due(self, site: Site) -> datetime | None:
        """For a course, only until its first visit."""
        return None if self.course and self.course.is_begun else self.standing.due(site)

    def taken_up(self, now: datetime) -> Booking | None:
        """The booking that has held its place, or did until this replan."""
        if self.phase.has_begun:
            return self.booking
        past = self.past
        if past is None or past.released_at != now or past.booking.start >= now:
            return None
        is_given_up = past.status in (BookingStatus.MISSED, BookingStatus.WITHDRAWN)
        return None if is_given_up or self.phase is Phase.CANCELLED else past.booking

    def is_kept_by(self, booking: Booking) -> bool:
        own: Booking | None = self.booking
        return own is not None and any(each.start == booking.start for each in parts(own))


AnyTrack = Track[Request, Booking]


def recalled(track: AnyTrack, services: Container[str]) -> AnyTrack:
    """The track with its request cut down to those of these tests that it still asks for."""
    request = track.standing.request
    if not isinstance(request, AdmissionRequested):
        return track
    if not (owed := tuple(each for each in request.services if each in services)):
        return track
    request = replace(request, services=owed, min_blocks=0, nights=0)
    return replace(track, standing=replace(track.standing, request=request), is_recalled=True)
