"""Why a promised bed no longer suits: a closure, the sexes in its room, or isolation."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from domain.changes.causes import Cause, last_event, public
from domain.model.events import AdmissionRequested, Event, Request, request_subject
from domain.model.plan import Admission
from domain.model.site import is_bed_resource
from domain.model.situation import Situation
from domain.model.wording import counted, period_name, room_name

_FOR_ISOLATION = "The room is needed for another patient alone"
_SINGLE_SEX = "The room would have been shared by women and men"


class BedCauses:
    """It holds the promises against one another. Whoever came or stayed on is traced elsewhere."""

    def __init__(self, situation: Situation, promises: Iterable[Admission]) -> None:
        self._situation, self._state, self._ward = (
            situation,
            situation.state,
            situation.calendar.ward,
        )
        self._occupants = situation.occupants(promises)

    def of(self, promise: Admission, booking: Admission | None) -> Iterator[Cause]:
        is_kept = booking and (booking.place, booking.start) == (promise.place, promise.start)
        if booking and is_kept and booking.end >= promise.end:
            return
        yield from self._closures(promise)
        company = self._occupants.company(promise)
        if company.breaks_isolation:
            yield self._isolation(promise)
        if company.mixes_sexes:
            yield self._mixing(promise)

    def _closures(self, promise: Admission) -> Iterator[Cause]:
        for change in self._occupants.closures(promise):
            _, _, place = change.resource.partition(":")
            name = place.capitalize() if is_bed_resource(change.resource) else room_name(place)
            state = f"limited to {counted(change.capacity, 'bed')}" if change.capacity else "closed"
            period = period_name(self._situation.site, change.start, change.end)
            yield public(f"{name} is {state} {period}", self._state.event_of(change))

    def _isolation(self, promise: Admission) -> Cause:
        sharing = (stay.request for stay in (promise, *self._occupants.neighbours(promise)))
        stays = self._situation.stays
        isolated = next(name for name in sharing if stays[name].standing.request.isolation)
        reason = (
            "The patient now needs isolation" if isolated == promise.request else _FOR_ISOLATION
        )
        return Cause(reason, last_event(self._situation, isolated, Request))

    def _mixing(self, promise: Admission) -> Cause:
        room, sex_for = self._ward.room_of(promise.place.number), self._state.patients.sex_for
        assert room
        own, *others = (
            self._situation.stays[stay.request].standing.request
            for stay in (promise, *self._occupants.neighbours(promise))
        )
        if (only := self._ward.rooms[room].sex) not in (None, sex_for(own)):
            event = self._latest_news_of_sex([own.request])
            return Cause(f"{room_name(room)} takes only {only} patients", event)
        opposite = [each.request for each in others if sex_for(each) not in (None, sex_for(own))]
        return Cause(_SINGLE_SEX, self._latest_news_of_sex([own.request, *opposite]))

    def _latest_news_of_sex(self, requests: Iterable[str]) -> Event | None:
        """None, if all are as they were first requested, so that the site file is what changed."""
        news = (event for request in requests for event in self._news_of_sex(request))
        return max(news, key=lambda event: event.time, default=None)

    def _news_of_sex(self, name: str) -> Iterator[Event]:
        request, state = self._situation.stays[name].standing.request, self._state
        stated = None if request.sex else state.patients.stated_by.get(request.patient)
        yield from filter(None, [stated])
        history = state.histories[request_subject(name)]
        versions = [(e, e.fact) for e in history if isinstance(e.fact, AdmissionRequested)]
        for (_, old), (event, new) in pairwise(versions):
            if (old.sex, old.patient) != (new.sex, new.patient):
                yield event
