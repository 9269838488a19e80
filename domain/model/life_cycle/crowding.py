"""Bookings that stand only while nobody with a better claim has their place."""

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import replace
from datetime import datetime

from domain.model.calendar import DAY, Block, WardCalendar
from domain.model.clinic_calendar import ClinicCalendar
from domain.model.life_cycle.bed_finding import BedFinder, Held, beds_differ
from domain.model.life_cycle.track import AnyTrack, Phase
from domain.model.occupants import Occupants
from domain.model.places import counted_places
from domain.model.plan import Admission, BookedTest, Booking, Operation, Visit, parts
from domain.model.site import PlaceKind, Site, Ward, service_resource
from domain.model.state import State

Tracks = dict[str, AnyTrack]


def make_way(
    site: Site, calendar: WardCalendar | None, state: State, tracks: Tracks, now: datetime
) -> Tracks:
    tracks = tracks | {t.name: t for t in _given_away(site, calendar, state, tracks, now)}
    if calendar is None:
        return tracks
    tracks |= {t.name: t for t in _crowded_out(calendar, state, _by_claim(site, tracks), now)}
    if beds_differ(calendar.ward, state, now):
        finder = BedFinder(calendar, state, _by_claim(site, tracks), now)
        tracks |= {track.name: track for track in finder.changed()}
    return tracks


def _by_claim(site: Site, tracks: Tracks) -> list[Held]:
    """Each stay with its track, the best claim first."""

    def claim(held: Held) -> tuple[bool, int]:
        return held[0].standing.pinned, site.weight(held[0].standing.request.priority)

    stays = [(t, t.booking) for t in tracks.values() if isinstance(t.booking, Admission)]
    return sorted(stays, key=claim, reverse=True)


def _given_away(
    site: Site, calendar: WardCalendar | None, state: State, tracks: Tracks, now: datetime
) -> Iterator[AnyTrack]:
    """A retraction gives a booking back only if that moves nobody who was promised since."""
    back = [t for t in tracks.values() if t.is_reinstated and t.phase is Phase.BOOKED]
    back = [track for track in back if not track.course]  # the planner fits those around the rest
    if not back:
        return
    held = [p for t in tracks.values() if t.booking and t not in back for p in parts(t.booking)]
    sessions = ClinicCalendar(site, site.clinic, state, now) if site.clinic else None

    def is_vacant(booking: Booking) -> bool:
        meanwhile = [o for o in held if o.start < booking.end and booking.start < o.end]
        if any(other.patient == booking.patient for other in meanwhile):
            return False
        if isinstance(booking, Operation):
            return True  # its planner gives it the weakest claim to its time
        if isinstance(booking, Visit):
            visits = (other for other in held if isinstance(other, Visit))
            return not (sessions and any(_clash(sessions, booking, other) for other in visits))
        stays = [other for other in meanwhile if isinstance(other, Admission)]
        return (
            calendar is not None
            and Occupants(calendar, state, now, stays).company(booking).is_suitable
            and all(_slot_is_vacant(calendar.ward, state, test, stays) for test in booking.tests)
        )

    for track in back:
        assert track.booking
        if is_vacant(track.booking):
            held.append(track.booking)
        else:
            yield replace(track, phase=Phase.LISTED, booking=None, is_reinstated=False)


def _clash(calendar: ClinicCalendar, visit: Visit, other: Visit) -> bool:
    """A session has one specialty and one clinician, who has no other session at that time."""
    shares_clinician = visit.clinician is not None and visit.clinician == other.clinician
    if abs(visit.start - other.start) > 2 * DAY or not (
        shares_clinician or visit.room == other.room
    ):
        return False
    if visit.start < other.end and other.start < visit.end:
        return True
    own, theirs = (calendar.session_at(each.room, each.start) for each in (visit, other))
    if not (own and theirs):
        return False
    if own == theirs:
        return (visit.specialty, visit.clinician) != (other.specialty, other.clinician)
    return own.start < theirs.end and theirs.start < own.end


def _slot_is_vacant(ward: Ward, state: State, test: BookedTest, stays: list[Admission]) -> bool:
    if test.service not in ward.services:
        return False
    length = ward.test_length(test.service)
    end = test.start + length
    changed = state.capacity(service_resource(test.service), test.start, end)
    capacity = ward.services[test.service].capacity if changed is None else changed
    starts = [
        other.start for stay in stays for other in stay.tests if other.service == test.service
    ]
    moments = {test.start, *(start for start in starts if test.start < start < end)}
    return all(sum(start <= at < start + length for start in starts) < capacity for at in moments)


def _crowded_out(
    calendar: WardCalendar, state: State, stays: list[Held], now: datetime
) -> Iterator[AnyTrack]:
    """A patient who has not been seen to arrive gives way to those who have, and is moved."""
    awaited = [(track, stay) for track, stay in stays if track.phase is Phase.AWAITED]
    if not awaited:
        return

    def needs(stay: Admission) -> list[tuple[PlaceKind, Block]]:
        return [
            (stay.place.kind, block) for block in calendar.during(max(stay.start, now), stay.end)
        ]

    def places(kind: PlaceKind, block: Block) -> int:
        return counted_places(calendar.ward, state, kind, block.start, block.end)

    taken: Counter[Hashable] = Counter(
        need for track, stay in stays if track.phase is Phase.ARRIVED for need in needs(stay)
    )
    for track, stay in awaited:
        if all(taken[need] < places(*need) for need in needs(stay)):
            taken.update(needs(stay))
        else:
            yield replace(track, phase=Phase.BOOKED, due_out=None)
