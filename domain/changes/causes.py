"""The reasons that stays and visits have in common."""

from dataclasses import dataclass
from types import UnionType
from typing import TypeVar

from domain.model.change import Change
from domain.model.events import (
    Event,
    EventRetracted,
    OfferAccepted,
    PatientMerged,
    Request,
    VisitCompleted,
    VisitMissed,
    patient_subject,
    request_subject,
)
from domain.model.life_cycle.track import Phase
from domain.model.plan import Booking, BookingStatus
from domain.model.situation import Situation
from domain.model.state import State

BookingT = TypeVar("BookingT", bound=Booking)
URGENT = "Room was needed for a more urgent patient who could not wait"


@dataclass(frozen=True)
class Cause:
    reason: str
    event: Event | None = None
    # What to tell a patient who gives way in turn. It says nothing private about the first.
    knock_on: str = "Room was needed for another patient whose booking had to change"


def last_event(situation: Situation, request: str, kind: type | UnionType) -> Event | None:
    history = situation.state.histories.get(request_subject(request), ())
    return next((event for event in reversed(history) if isinstance(event.fact, kind)), None)


def present_patient(state: State, named: Booking | Change) -> str:
    """Whom it concerns now, after any merge since, or the undoing of one."""
    stated = _stated_patients(state, named.request)
    present = state.patients.present_id(named.patient)
    if present in map(state.patients.present_id, stated):
        return present
    parted = (each for each in stated if named.patient in _ever_merged_into(state, each))
    return state.patients.present_id(next(parted, present))


def _stated_patients(state: State, request: str) -> list[str]:
    """The ids that its events have given, retracted or not. The one that holds comes first."""
    events = reversed(_all_events(state, request_subject(request)))
    return [event.fact.patient for event in events if isinstance(event.fact, Request)]


def _ever_merged_into(state: State, patient: str) -> set[str]:
    """The ids that this one's bookings may have gone under, by merges that hold or once did."""
    found, wanted = set[str](), [patient]
    for each in wanted:  # which grows
        facts = (event.fact for event in _all_events(state, patient_subject(each)))
        new = {fact.into for fact in facts if isinstance(fact, PatientMerged)} - found
        found |= new
        wanted += new
    return found


def _all_events(state: State, subject: str) -> list[Event]:
    return [*state.retracted.get(subject, ()), *state.histories.get(subject, ())]


def retraction(situation: Situation, request: str) -> Cause | None:
    """The cause, if the request's latest news is that an event was taken back."""
    subject = request_subject(request)
    taken_back = situation.state.retracted.get(subject, ())
    retractions = [event for event in taken_back if isinstance(event.fact, EventRetracted)]
    others = situation.state.histories.get(subject, ())
    if not retractions or (others and retractions[-1].time < others[-1].time):
        return None
    return Cause("An earlier report was taken back", retractions[-1])


def course_cause(situation: Situation, request: str, has_grown: bool) -> Cause:
    """Why a course has more visits to come than it had, or fewer."""
    event = last_event(situation, request, Request | (VisitMissed if has_grown else VisitCompleted))
    if taken_back := retraction(situation, request):
        return taken_back
    if event and isinstance(event.fact, VisitMissed):
        return Cause("A missed visit is made up at the end of the course", event)
    if (
        event
        and isinstance(event.fact, VisitCompleted)
        and _overturns_a_miss(situation, request, event)
    ):
        return Cause("A visit that was reported missed had taken place", event)
    return Cause("The course was amended", last_event(situation, request, Request))


def _overturns_a_miss(situation: Situation, request: str, report: Event) -> bool:
    was, now = situation.promises.past.get(request), situation.tracks[request].past
    if not (was and now):
        return False
    missed = {each.booking.start for each in was.each if each.status is BookingStatus.MISSED}
    return any(each.booking.start in missed and each.ended_at == report.time for each in now.each)


def public(reason: str, event: Event | None = None) -> Cause:
    """A cause that is about the hospital, so anyone whom it affects may be told."""
    return Cause(reason, event, f"{reason}, and room was needed for the patients affected")


def acceptance(situation: Situation, promise: Booking, booking: Booking | None) -> Cause | None:
    """The cause, if the booking has the earlier start that its patient agreed to."""
    if booking is None or booking.start != situation.accepted_start(promise):
        return None
    event = last_event(situation, promise.request, OfferAccepted)
    return Cause("The patient accepted an earlier start", event)


def still_wanted(situation: Situation, kind: type[BookingT]) -> dict[str, BookingT]:
    """The promises of this kind that the plan had to keep, or give a reason for."""
    return {
        name: promise
        for name, promise in situation.promised.items()
        if isinstance(promise, kind) and stands(situation, promise)
    }


def stands(situation: Situation, promise: Booking) -> bool:
    """Whether the request still wants this booking, or its patient came in place of it."""
    track = situation.tracks.get(promise.request)
    if track is None or track.ended_by or type(track.booking) is not type(promise):
        return False
    return track.is_continued or (track.phase is Phase.ARRIVED and promise.end > situation.now)
