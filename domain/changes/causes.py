"""The reasons that stays and visits have in common."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import UnionType
from typing import TypeVar

from domain.agenda import accepted_start
from domain.events import CapacityChanged, Event, OfferAccepted, change_subject, request_subject
from domain.plan import Booking
from domain.situation import Situation
from domain.wording import period_name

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


def public(reason: str, event: Event | None = None) -> Cause:
    """A cause that is about the hospital, so anyone whom it affects may be told."""
    return Cause(reason, event, f"{reason}, and room was needed for the patients affected")


def outage(situation: Situation, what: str, change: CapacityChanged) -> Cause:
    event = situation.state.histories[change_subject(change.change)][-1]
    return public(f"{what} {period_name(situation.site, change.start, change.end)}", event)


def acceptance(situation: Situation, promise: Booking, booking: Booking | None) -> Cause | None:
    """The cause, if the booking has the earlier start that its patient agreed to."""
    if booking is None or booking.start != accepted_start(situation, promise):
        return None
    event = last_event(situation, promise.request, OfferAccepted)
    return Cause("The patient accepted an earlier start", event)


def still_wanted(situation: Situation, promises: Mapping[str, BookingT]) -> dict[str, BookingT]:
    requests = situation.state.requests
    return {
        name: promise
        for name, promise in promises.items()
        if name in requests and not requests[name].missed and promise.end > situation.now
    }
