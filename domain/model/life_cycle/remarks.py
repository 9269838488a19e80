"""What staff must be told about attendance, and when the clock will next make such news."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from domain.model.events import AdmissionExtended, Unmatched
from domain.model.life_cycle.operations import due_out
from domain.model.life_cycle.track import AnyTrack, Phase
from domain.model.plan import (
    Admission,
    Booking,
    Inpatient,
    Operation,
    PastBooking,
    Plan,
    Remark,
    Rule,
    Visit,
    kind_of,
)
from domain.model.site import Attendance, PlaceKind, Site, ward_room_resource
from domain.model.situation import Situation
from domain.model.state import State
from domain.model.wording import counted, day_name, moment_name

UNMATCHED_SHOWN = timedelta(days=7)


def waiting_for_staff(site: Site, tracks: Iterable[AnyTrack]) -> Iterator[Remark]:
    """The requests that get no booking until someone says what is to be done."""
    for track in tracks:
        if track.phase is Phase.MISSED:
            when = moment_name(site, track.standing.endings[-1].event.time)
            reason = f"Reported missed on {when}. Request it again to book a new date"
            yield Remark(track.name, Rule.MISSED, reason)
        elif track.phase is Phase.UNRECORDED and track.past:
            yield _unrecorded(site, track.name, track.past)


def unrecorded_in_courses(site: Site, tracks: Iterable[AnyTrack]) -> Iterator[Remark]:
    """A course goes on past a visit that nobody has recorded."""
    for track in tracks:
        past = track.past if track.course and track.phase.may_be_booked else None
        if past and any(each.is_unrecorded for each in past.each):
            yield _unrecorded(site, track.name, past)


def _unrecorded(site: Site, name: str, past: PastBooking) -> Remark:
    booking = next(each.booking for each in past.each if each.is_unrecorded)
    number = booking.number if isinstance(booking, Visit) else None
    what = f"the {kind_of(booking)}"
    what, or_else = (f"visit {number}", "") if number else (what, ", or request it again")
    reason = (
        f"Nobody has recorded whether the patient came for {what} on"
        f" {moment_name(site, booking.start)}. Record it{or_else}"
    )
    return Remark(name, Rule.ATTENDANCE, reason)


def refused_acceptance(situation: Situation, name: str, booking: Booking | None) -> Remark | None:
    """Repeated until the accepted start has passed, since the patient may still turn up for it."""
    site, accepted = situation.site, situation.tracks[name].standing.accepted
    if accepted is None or (booking and booking.start <= accepted.start):
        return None
    if accepted.start < situation.now and not situation.unanswered(name):
        return None
    instead = "It has no date"
    if booking:
        instead = f"The {kind_of(booking)} starts on {moment_name(site, booking.start)}"
    when = moment_name(site, accepted.start)
    reason = f"The accepted start on {when} was no longer possible. {instead}. Tell the patient"
    return Remark(name, Rule.OFFER, reason)


def attendance_flags(situation: Situation, stays: Iterable[Inpatient]) -> Iterator[Remark]:
    site, now = situation.site, situation.now
    for stay in stays:
        track = situation.tracks[stay.request]
        if track.phase is Phase.AWAITED:
            reason = f"Expected on {moment_name(site, stay.start)}, and no arrival is recorded"
            yield Remark(stay.request, Rule.ATTENDANCE, reason)
        elif track.due_out and track.due_out <= now and not _is_kept_on(track, stay, now):
            when = moment_name(site, track.due_out)
            if isinstance(stay, Operation):
                when = day_name(site, track.due_out - timedelta.resolution)
            reason = (
                f"Due to leave on {when}, and no discharge is recorded."
                " Record it, or extend the stay"
            )
            yield Remark(stay.request, Rule.OVERSTAY, reason)
        elif isinstance(stay, Admission) and (until := _idle_extension(situation, track, stay)):
            reason = (
                f"Extended to {moment_name(site, until)}, but its tests or its minimum stay keep"
                f" it until {moment_name(site, stay.end)}"
            )
            yield Remark(stay.request, Rule.UNDER_WAY, reason)


def _is_kept_on(track: AnyTrack, stay: Inpatient, now: datetime) -> bool:
    """Whether this plan has given the stay a later end of its own, as for a test to come."""
    if isinstance(stay, Operation):
        return False
    is_longer = track.booking is not None and stay.end > track.booking.end
    return is_longer or any(test.start >= now for test in stay.tests)


def _idle_extension(situation: Situation, track: AnyTrack, stay: Admission) -> datetime | None:
    """The time to which the stay was extended, if it has to last for blocks beyond that."""
    event = track.standing.attending.extension
    if not (event and isinstance(event.fact, AdmissionExtended) and track.phase is Phase.ARRIVED):
        return None
    until = event.fact.until
    return (
        until
        if situation.now < until and situation.calendar.end_reaching(until) < stay.end
        else None
    )


def recently_unmatched(situation: Situation) -> tuple[Unmatched, ...]:
    found = [
        *situation.state.unmatched,
        *_beds_with_no_room(situation.site, situation.state),
        *(u for t in situation.tracks.values() for u in t.unmatched),
        *(situation.clinic_calendar.unmatched() if situation.site.clinic else ()),
    ]
    recent = (each for each in found if each.heard_at > situation.now - UNMATCHED_SHOWN)
    return tuple(sorted(recent, key=lambda each: (each.heard_at, each.event)))


def _beds_with_no_room(site: Site, state: State) -> Iterator[Unmatched]:
    """The changes that would add a bed, where each bed has to be in a room of the site file."""
    rooms = site.ward.rooms if site.ward else {}
    most = {ward_room_resource(name): len(room.beds) for name, room in rooms.items()}
    if most:
        most[PlaceKind.BED.resource] = sum(most.values())
    for change in state.changes.values():
        if change.capacity > (beds := most.get(change.resource, change.capacity)):
            reason = (
                f"The site file has room there for {counted(beds, 'bed')}, so a higher capacity"
                " adds none. Add the bed to a room in the site file"
            )
            yield Unmatched.of(state.event_of(change), reason)


def next_lapse(site: Site, state: State, plan: Plan) -> datetime | None:
    """The first instant at which the plan goes out of date with no event, and staff must know."""
    instants = [
        at for each in state.requests.values() for at in each.attending.arrivals if at > plan.now
    ]
    if site.attendance is Attendance.RECORDED:
        overstaying = {flag.request for flag in plan.flags if flag.rule is Rule.OVERSTAY}
        for name, booking in plan.bookings.items():
            if isinstance(booking, Operation) and booking.arrived:
                is_over = name in overstaying
                instants.append(site.horizon(plan.now, 1) if is_over else due_out(site, booking))
            elif isinstance(booking, Inpatient) and not booking.arrived:
                instants.append(booking.start if booking.start >= plan.now else booking.end)
            else:
                instants.append(booking.end)
    return min(instants, default=None)
