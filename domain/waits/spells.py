"""Each request's time on the list. A spell names no patient, so it may be kept and counted."""

from dataclasses import dataclass
from datetime import date, datetime

from domain.model.events import (
    AdmissionRequested,
    CourseRequested,
    OperationRequested,
    VisitRequested,
)
from domain.model.life_cycle.track import AnyTrack, Phase
from domain.model.plan import Admission, BookingStatus
from domain.model.site import PlaceKind
from domain.model.situation import Situation

WARD, CLINIC, SURGERY = "ward", "clinic", "surgery"
_CAME = (BookingStatus.LEFT, BookingStatus.ASSUMED)
_NEVER_BEGUN = (BookingStatus.MISSED, BookingStatus.WITHDRAWN)


def specialty_group(specialty: str) -> str:
    return f"{CLINIC}:{specialty}"


@dataclass(frozen=True)
class Spell:
    specialty: str | None  # only the clinic has any
    priority: str
    listed: date
    has_referral_date: bool
    ready: date  # from which its wait counts
    due: datetime | None
    booked: datetime | None  # the start that it is waiting for
    ended: date | None  # when it left the list
    was_seen: bool  # and not cancelled
    # What it takes of the timetable.
    minutes: int = 0
    services: tuple[str, ...] = ()
    held: tuple[PlaceKind, int] | None = None  # so many open blocks, once it has had a booking
    is_operation: bool = False

    @property
    def part(self) -> str:
        return SURGERY if self.is_operation else WARD if self.specialty is None else CLINIC

    @property
    def group(self) -> str:
        return self.part if self.specialty is None else specialty_group(self.specialty)

    def is_in(self, group: str | None) -> bool:
        return group in (None, self.group, self.part)

    def days_waited(self, today: date) -> int:
        return max(0, ((self.ended or today) - self.ready).days)


def spell_of(situation: Situation, track: AnyTrack) -> Spell:
    site, standing = situation.site, track.standing
    request, ended_at = standing.request, _left_the_list(track)
    return Spell(
        specialty=request.specialty if isinstance(request, VisitRequested) else None,
        priority=request.priority,
        listed=site.day_of(standing.listed_at),
        has_referral_date=request.listed is not None,
        ready=site.day_of(standing.ready_at),
        due=standing.due(site),
        booked=track.booking.start if track.booking and not ended_at else None,
        ended=site.day_of(ended_at) if ended_at else None,
        was_seen=ended_at is not None
        and (track.phase is not Phase.CANCELLED or bool(_first_seen(track))),
        minutes=_minutes(situation, track),
        services=request.services if isinstance(request, AdmissionRequested) else (),
        held=_held(situation, track),
        is_operation=isinstance(request, OperationRequested),
    )


def _first_seen(track: AnyTrack) -> datetime | None:
    """The wait for a course ends at the first visit that the patient came to."""
    is_course = isinstance(track.standing.request, CourseRequested)
    past = track.past.each if is_course and track.past else ()
    return min((each.booking.start for each in past if each.status in _CAME), default=None)


def _left_the_list(track: AnyTrack) -> datetime | None:
    """A patient who did not come, or may not have, is still waiting."""
    if first_seen := _first_seen(track):
        return first_seen
    if track.phase in (Phase.ARRIVED, Phase.PRESUMED) and track.booking:
        return track.booking.start
    if not track.phase.is_over:
        return None
    if track.phase is not Phase.CANCELLED and track.past and track.past.status not in _NEVER_BEGUN:
        return track.past.booking.start
    if track.phase is Phase.ELAPSED or not track.standing.endings:
        return track.finished or track.standing.requested_at
    ending = track.standing.endings[-1]
    return min(ending.attending.comings, default=ending.event.time)


def _minutes(situation: Situation, track: AnyTrack) -> int:
    request, clinic = track.standing.request, situation.site.clinic
    if isinstance(request, OperationRequested):
        return request.minutes
    if not clinic or not isinstance(request, VisitRequested):
        return 0
    return request.length(clinic) * (request.count if isinstance(request, CourseRequested) else 1)


def _held(situation: Situation, track: AnyTrack) -> tuple[PlaceKind, int] | None:
    stay = track.booking or (track.past and track.past.booking)
    if not isinstance(stay, Admission) or not situation.site.ward:
        return None
    blocks = situation.calendar.during(stay.start, stay.end)
    return stay.place.kind, sum(block.is_open for block in blocks)
