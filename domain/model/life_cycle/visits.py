"""Promised visits as a plan file may give them: with only their request, room and start."""

from dataclasses import replace
from datetime import timedelta

from domain.model.events import VisitRequested, request_subject
from domain.model.plan import Booking, Promises, Visit, joined, parts
from domain.model.site import Site
from domain.model.state import State


def promises_in_full(site: Site, state: State, promises: Promises) -> dict[str, Booking]:
    return {
        name: joined(_filled_in(site, state, visit) for visit in parts(promise))
        if isinstance(promise, Visit) and not promise.specialty
        else promise
        for name, promise in promises.bookings.items()
    }


def _filled_in(site: Site, state: State, promise: Visit) -> Visit:
    for event in reversed(state.histories.get(request_subject(promise.request), ())):
        if isinstance(request := event.fact, VisitRequested):
            return replace(
                promise,
                patient=promise.patient or request.patient,
                end=promise.start + timedelta(minutes=request.length(site.clinic)),
                specialty=request.specialty,
                kind=request.kind,
            )
    return promise
