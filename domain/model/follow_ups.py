"""What a visit that follows another request has to wait for."""

from collections.abc import Mapping
from datetime import datetime, time, timedelta

from domain.model.events import VisitRequested
from domain.model.life_cycle.track import AnyTrack, Phase
from domain.model.plan import Booking, BookingStatus, parts
from domain.model.site import Site

_NEVER_HAD = BookingStatus.MISSED, BookingStatus.WITHDRAWN


def followed_by(track: AnyTrack) -> str | None:
    """The request that this one follows, unless it is past waiting for it."""
    request = track.standing.request
    has_begun = track.phase.has_begun or (track.course and track.course.is_begun)
    return request.follows if isinstance(request, VisitRequested) and not has_begun else None


def end_of(track: AnyTrack | None, booking: Booking | None) -> datetime | None:
    """When a request ends, with this booking or else by its past. None if it has no date."""
    if booking:
        return parts(booking)[-1].end
    if track is None or track.phase not in (Phase.LEFT, Phase.ELAPSED, Phase.UNRECORDED):
        return None
    had = [p for p in (track.past.each if track.past else ()) if p.status not in _NEVER_HAD]
    reported = track.standing.endings[-1].event.time if track.phase is Phase.LEFT else None
    if reported and not (had and isinstance(track.standing.request, VisitRequested)):
        return reported
    # A visit that is recorded days afterwards still took place on its day.
    ends = [past.booking.end for past in had]
    return min(filter(None, [max(ends), reported])) if ends else track.finished


def earliest_after(site: Site, request: VisitRequested, end: datetime) -> datetime:
    last_day = site.day_of(end - timedelta.resolution)
    return max(end, site.at(last_day + timedelta(request.gap_days), time()))


def circle_from(tracks: Mapping[str, AnyTrack], name: str) -> list[str]:
    """The requests that follow one another round to this one, if they do."""
    chain = {name: None}
    track = tracks.get(name)
    while track and track.phase.is_waiting and (earlier := followed_by(track)):
        if earlier in chain:
            return list(chain) if earlier == name else []
        chain[earlier], track = None, tracks.get(earlier)
    return []
