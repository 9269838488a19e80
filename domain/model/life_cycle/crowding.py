"""Bookings that stand only while nobody with a better claim has their place."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime

from domain.model.calendar import Block, WardCalendar
from domain.model.life_cycle.track import AnyTrack, Phase
from domain.model.plan import Admission, Booking, Visit
from domain.model.site import PlaceKind, Site
from domain.model.state import State

Tracks = dict[str, AnyTrack]


def make_way(
    site: Site, calendar: WardCalendar | None, state: State, tracks: Tracks, now: datetime
) -> Tracks:
    tracks = tracks | dict(_given_away(site, tracks))
    return tracks | dict(_crowded_out(calendar, state, tracks, now)) if calendar else tracks


def _given_away(site: Site, tracks: Tracks) -> Iterator[tuple[str, AnyTrack]]:
    """A retraction gives a booking back only if that moves nobody who was promised since."""
    back = [t for t in tracks.values() if t.is_reinstated and t.phase is Phase.BOOKED]
    if not back:
        return
    held = [t.booking for t in tracks.values() if t.booking and t not in back]
    for track in back:
        assert track.booking
        if _is_vacant(site, track.booking, held):
            held.append(track.booking)
        else:
            yield track.name, replace(track, phase=Phase.LISTED, booking=None, is_reinstated=False)


def _is_vacant(site: Site, booking: Booking, others: list[Booking]) -> bool:
    meanwhile = [o for o in others if o.start < booking.end and booking.start < o.end]
    if any(other.patient == booking.patient for other in meanwhile):
        return False
    if isinstance(booking, Visit):
        return not any(
            other in meanwhile or other.specialty != booking.specialty
            for other in others
            if isinstance(other, Visit)
            and (other.room, site.day_of(other.start)) == (booking.room, site.day_of(booking.start))
        )
    stays = [other for other in meanwhile if isinstance(other, Admission)]
    taken = Counter(test for stay in stays for test in stay.tests)
    services = site.ward.services if site.ward else {}
    return all(stay.place != booking.place for stay in stays) and all(
        test.service in services and taken[test] < services[test.service].capacity
        for test in booking.tests
    )


def _crowded_out(
    calendar: WardCalendar,
    state: State,
    tracks: Mapping[str, AnyTrack],
    now: datetime,
) -> Iterator[tuple[str, AnyTrack]]:
    """A patient who has not been seen to arrive gives way to those who have, and is moved."""
    stays = [(t, t.booking) for t in tracks.values() if isinstance(t.booking, Admission)]
    awaited = [(track, stay) for track, stay in stays if track.phase is Phase.AWAITED]
    if not awaited:
        return

    def needs(stay: Admission) -> list[tuple[PlaceKind, Block]]:
        return [
            (stay.place.kind, block) for block in calendar.during(max(stay.start, now), stay.end)
        ]

    def places(kind: PlaceKind, block: Block) -> int:
        changed = state.capacity(kind.resource, block.start, block.end)
        return calendar.ward.places(kind) if changed is None else changed

    def claim(track: AnyTrack) -> tuple[bool, int]:
        return track.standing.pinned, calendar.site.weight(track.standing.request.priority)

    taken: Counter[Hashable] = Counter(
        need for track, stay in stays if track.phase is Phase.ARRIVED for need in needs(stay)
    )
    for track, stay in sorted(awaited, key=lambda pair: claim(pair[0]), reverse=True):
        if all(taken[need] < places(*need) for need in needs(stay)):
            taken.update(needs(stay))
        else:
            yield track.name, replace(track, phase=Phase.BOOKED, due_out=None)
