"""Follow each request from its reports, its booking and the clock to where it stands now.

A booking that leaves the plan is remembered, and followed again at each replan. So a late or
retracted report needs no case of its own: the same steps simply come out otherwise.
"""

from dataclasses import replace
from datetime import datetime

from domain.model.calendar import WardCalendar
from domain.model.events import (
    AdmissionRequested,
    CourseRequested,
    OperationRequested,
    Request,
    RequestBooked,
    Unmatched,
    VisitRequested,
    request_subject,
)
from domain.model.life_cycle import stays
from domain.model.life_cycle.attempt import Attempt, Moment
from domain.model.life_cycle.courses import follow_course, with_idle_request
from domain.model.life_cycle.crowding import make_way
from domain.model.life_cycle.operations import OperationAttempt, arrival_of
from domain.model.life_cycle.standing import Attending, Stage, Standing
from domain.model.life_cycle.track import AnyTrack, Phase, Track, recalled
from domain.model.life_cycle.visits import promises_in_full
from domain.model.plan import (
    Admission,
    Booking,
    BookingStatus,
    Inpatient,
    Operation,
    PastBooking,
    Promises,
    Visit,
    arrival_for,
    parts,
)
from domain.model.site import Site
from domain.model.state import State

_NO_STAY = "No stay was under way at that time. Record the arrival, or amend the request"


def follow(site: Site, state: State, promises: Promises, now: datetime) -> dict[str, AnyTrack]:
    moment = Moment(site, WardCalendar(site, site.ward) if site.ward else None, now)
    promised = promises_in_full(site, state, promises)
    tracks = {}
    for name, standing in {**state.requests, **state.closed}.items():
        past, finished = promises.past.get(name), promises.finished.get(name)
        if not (past or finished) and _is_plainly_booked(standing, promised.get(name), now):
            tracks[name] = Track(standing, Phase.BOOKED, promised[name], is_continued=True)
            continue
        start: AnyTrack = Track(standing, past=past, finished=finished)
        if isinstance(standing.request, CourseRequested):
            tracks[name] = _follow_a_course(moment, state, start, promised.get(name))
        else:
            tracks[name] = _follow_one(moment, start, promised.get(name))
    tracks = make_way(site, moment.calendar, state, tracks, now)
    return {name: _with_premature_reports(moment, track) for name, track in tracks.items()}


def _is_plainly_booked(standing: Standing[Request], promise: Booking | None, now: datetime) -> bool:
    """A visit to come, of which nothing has been reported. A clinic has thousands."""
    return (
        type(standing.request) is VisitRequested
        and isinstance(promise, Visit)
        and not (standing.endings or standing.choice or promise.number)
        and promise.start >= now
        and promise.patient == standing.request.patient
    )


def _follow_a_course(
    moment: Moment, state: State, track: AnyTrack, promise: Booking | None
) -> AnyTrack:
    subject = request_subject(track.name)
    track = follow_course(moment, track, promise, state.retracted.get(subject, ()))
    return _pinned_if_chosen(with_idle_request(track, state.histories[subject]))


def _follow_one(moment: Moment, track: AnyTrack, promise: Booking | None) -> AnyTrack:
    standing = track.standing
    promise = promise if promise and _is_wanted(track, promise, moment.now) else None
    if isinstance(promise, Visit) and promise.number:  # the course was amended to one visit
        promise = replace(promise, number=None, later=())
    has_begun = promise is not None and _has_begun(promise, moment.now)

    if not has_begun:
        track = _reconsidered(moment, track, promise)
    if track.booking is None:
        track = _recalled(track, standing)
    if track.booking is None and promise and (has_begun or not _has_had_its_turn(track)):
        track = _attempt(moment, track, promise).outcome()
        track = replace(track, is_continued=track.booking is not None)
    if track.booking is None:
        track = _unbooked_arrival(moment, _recalled(track, standing))
    if track.booking is None:
        track = replace(track, phase=_phase_with_no_booking(track, moment.now))
    return _pinned_if_chosen(track)


def _attempt(
    moment: Moment, track: AnyTrack, booking: Booking, past: PastBooking | None = None
) -> Attempt:
    if isinstance(booking, Operation):
        return OperationAttempt(moment, track, booking, past)
    return Attempt(moment, track, booking, past)


def _pinned_if_chosen(track: AnyTrack) -> AnyTrack:
    """Staff's choice pins the booking that it got, and is spent with it."""
    standing, past = track.standing, track.past
    if not (standing.choice and isinstance(choice := standing.choice.fact, RequestBooked)):
        return track
    has_run_out = past and past.status in (BookingStatus.ASSUMED, BookingStatus.UNRECORDED)
    is_passed = past and (not track.course or choice.start <= past.booking.start)
    if past and has_run_out and is_passed and standing.choice.time < past.booking.end:
        return replace(track, standing=replace(standing, choice=None))
    is_granted = choice.start in (p.start for p in parts(track.booking)) if track.booking else False
    is_pinned = standing.pinned or (is_granted and standing.choice_pins)
    return replace(track, standing=replace(standing, pinned=is_pinned))


def _is_wanted(track: AnyTrack, booking: Booking, now: datetime) -> bool:
    """Not if it is of the other kind, or was made for an arrival that has been retracted."""
    standing = track.standing
    if not isinstance(booking, Admission):
        kind = OperationRequested if isinstance(booking, Operation) else VisitRequested
        return isinstance(standing.request, kind)
    corrected = standing.attending.first_arrival(after=track.finished, by=now)
    has_come = standing.knows_of(booking.arrived) or corrected is not None
    return isinstance(standing.request, AdmissionRequested) and (has_come or not booking.is_walk_in)


def _has_begun(booking: Booking, now: datetime) -> bool:
    return booking.start < now or arrival_for(booking) is not None


def _reconsidered(moment: Moment, track: AnyTrack, promise: Booking | None) -> AnyTrack:
    """The last booking to leave the plan comes back, if what ended it no longer holds."""
    past = track.past
    if past is None:
        return track
    if not _is_wanted(track, past.booking, moment.now):
        never_came = isinstance(past.booking, Admission) and past.booking.is_walk_in
        return replace(track, past=None) if never_came else track
    again = _attempt(moment, track, past.booking, past).outcome()
    if again.booking is None:
        return replace(track, past=again.past, finished=again.finished)
    if promise and again.phase is not Phase.ARRIVED:
        return track  # a newer promise stands, unless the patient is here for the older
    return replace(again, past=None, is_reinstated=True)


def _recalled(track: AnyTrack, standing: Standing[Request]) -> AnyTrack:
    """A patient whose stay is taken to be over comes back for the tests that were not done."""
    track = replace(track, standing=standing, is_recalled=False)
    past = track.past
    if not (past and past.status is BookingStatus.ASSUMED and _has_had_its_turn(track)):
        return track
    if not isinstance(stay := past.booking, Admission):
        return track
    return recalled(track, {t.service for t in stay.undone} - {t.service for t in stay.tests})


def _has_had_its_turn(track: AnyTrack) -> bool:
    """Its booking ran out, and nothing asks for another."""
    end = track.past.ended_at if track.past and track.past.is_unrecorded else track.finished
    return end is not None and track.standing.requested_at <= end and not track.is_recalled


def _unbooked_arrival(moment: Moment, track: AnyTrack) -> AnyTrack:
    """A patient who is reported in a bed is in the plan, and one who has left is on record."""
    standing, calendar, now = track.standing, moment.calendar, moment.now
    attending = standing.endings[-1].attending if standing.is_closed else standing.attending
    arrival = attending.first_arrival(after=track.finished, by=now)
    if not (calendar and arrival and isinstance(standing.request, AdmissionRequested)):
        return track
    last = track.past and track.past.booking
    if isinstance(last, Admission) and last.arrived == arrival:
        return track
    stay = stays.walk_in(calendar, standing.request, arrival)
    if not moment.is_recorded and not standing.is_closed:
        # Nobody may report the discharge, so it lasts until now if the ward stayed open.
        seen = calendar.open_block(max(arrival, min(standing.entered_at, now)))
        ends = [seen.end, *(block.end for block in calendar.open_run(seen.start))]
        stay = replace(stay, end=max(stay.end, next((end for end in ends if end > now), ends[-1])))
    return Attempt(moment, track, stay).outcome()


def _phase_with_no_booking(track: AnyTrack, now: datetime) -> Phase:
    if track.standing.stage not in (Stage.LISTED, Stage.ARRIVED):
        return Phase(track.standing.stage.value)
    if isinstance(track.standing.request, OperationRequested) and arrival_of(track, now):
        return Phase.ARRIVED  # and is waiting for a theatre
    if not _has_had_its_turn(track):
        return Phase.LISTED
    return Phase.UNRECORDED if track.past and track.past.is_unrecorded else Phase.ELAPSED


def _with_premature_reports(moment: Moment, track: AnyTrack) -> AnyTrack:
    """Note the extension and the missed tests that found no stay to apply to."""
    attending, past = track.standing.attending, track.past
    if not (attending.extension or attending.missed_tests):
        return track
    bookings = (track.booking if track.phase.has_begun else None, past and past.booking)
    known = [booking for booking in bookings if isinstance(booking, Inpatient)]
    applied = {t.reported_at for each in known if isinstance(each, Admission) for t in each.undone}
    idle = [event for event in attending.missed_tests if event.time not in applied]
    extended = Attending(extension=attending.extension)
    if attending.extension and not any(
        _attempt(moment, track, stay).reported_until(extended) for stay in known
    ):
        idle.append(attending.extension)
    if past and past.status is BookingStatus.ASSUMED:  # older reports were about an earlier stay
        idle = [event for event in idle if event.time >= past.booking.start]
    return replace(track, unmatched=tuple(Unmatched.of(event, _NO_STAY) for event in idle))
