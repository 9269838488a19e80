"""What a plan owes each request for a visit."""

from dataclasses import replace
from datetime import timedelta

from domain.events import VisitRequested, request_subject
from domain.obligations import Obligation, obligation
from domain.plan import Visit
from domain.site import Site
from domain.situation import Situation

VisitOwed = Obligation[VisitRequested, Visit]


def visits_owed(situation: Situation) -> dict[str, VisitOwed]:
    promised = promised_visits(situation)
    return {
        request: obligation(situation, standing, promised.get(request))
        for request, standing in situation.state.visits.items()
    }


def promised_visits(situation: Situation) -> dict[str, Visit]:
    return {
        request: promise if promise.specialty else _filled_in(situation, promise)
        for request, promise in situation.promises.bookings.items()
        if isinstance(promise, Visit)
    }


def expected_length(site: Site, request: VisitRequested) -> timedelta | None:
    """Nothing, if the site file no longer has the specialty or the kind."""
    specialty = site.clinic.specialties.get(request.specialty) if site.clinic else None
    minutes = specialty.minutes.get(request.kind) if specialty else None
    return timedelta(minutes=minutes) if minutes else None


def _filled_in(situation: Situation, promise: Visit) -> Visit:
    """A promise read from a file may give only its request, room and start."""
    for event in reversed(situation.state.histories.get(request_subject(promise.request), ())):
        if isinstance(request := event.fact, VisitRequested):
            return replace(
                promise,
                patient=request.patient,
                end=promise.start + (expected_length(situation.site, request) or timedelta()),
                specialty=request.specialty,
                kind=request.kind,
            )
    return promise
