"""The requests and capacity changes that a history of events leaves standing."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Generic, TypeVar, cast

from domain.events import (
    AdmissionEnded,
    AdmissionMissed,
    AdmissionRequested,
    AdmissionStarted,
    CapacityChanged,
    Event,
    EventId,
    OfferAccepted,
    Request,
    RequestCancelled,
    RequestPinned,
    RequestUnpinned,
    VisitCompleted,
    VisitMissed,
    VisitRequested,
)
from domain.site import Site

RequestT_co = TypeVar("RequestT_co", bound=Request, covariant=True)


@dataclass(frozen=True)
class Acceptance:
    """A patient's agreement to an earlier start."""

    start: datetime
    event: EventId


@dataclass(frozen=True)
class Standing(Generic[RequestT_co]):
    """A request that has been neither cancelled nor ended, and what has happened to it."""

    request: RequestT_co
    listed_at: datetime  # when it was first requested
    requested_at: datetime  # when it was last requested or amended
    pinned: bool = False
    started_at: datetime | None = None
    missed: bool = False  # and not requested again since
    # When it was last missed, cancelled or ended. A booking that began by then is spent.
    interrupted_at: datetime | None = None
    accepted: Acceptance | None = None  # the latest, unless amended or missed since

    def earliest(self, now: datetime) -> datetime:
        """The earliest start for a new booking, before any notice."""
        if self.interrupted_at == now:  # a booking at this very instant would look spent
            now += timedelta.resolution
        return max(now, self.request.not_before or now)

    def due(self, site: Site) -> datetime | None:
        """The latest start that is on time."""
        days = site.due_days.get(self.request.priority)
        if self.request.due is not None or days is None:
            return self.request.due
        return (site.local(self.listed_at) + timedelta(days=days)).astimezone(UTC)


@dataclass(frozen=True)
class State:
    requests: Mapping[str, Standing[Request]] = field(default_factory=dict)
    changes: Mapping[str, CapacityChanged] = field(default_factory=dict)
    # Each subject's events in the order in which they took effect, to say why a plan changed.
    histories: Mapping[str, Sequence[Event]] = field(default_factory=dict)

    @property
    def admissions(self) -> dict[str, Standing[AdmissionRequested]]:
        return self._of_kind(AdmissionRequested)

    @property
    def visits(self) -> dict[str, Standing[VisitRequested]]:
        return self._of_kind(VisitRequested)

    def _of_kind(self, kind: type[RequestT_co]) -> dict[str, Standing[RequestT_co]]:
        found = {name: s for name, s in self.requests.items() if isinstance(s.request, kind)}
        return cast("dict[str, Standing[RequestT_co]]", found)

    def capacity(self, resource: str, start: datetime, end: datetime) -> int | None:
        """The lowest capacity that a change sets during [start, end), if any does."""
        return min(
            (
                change.capacity
                for change in self.changes.values()
                if change.resource == resource and change.overlaps(start, end)
            ),
            default=None,
        )


def fold(events: Iterable[Event]) -> State:
    """The state after these events, which are given in order of arrival."""
    first_arrivals: dict[tuple[str, str], Event] = {}
    for event in events:
        first_arrivals.setdefault((event.source, event.id), event)

    histories: dict[str, list[Event]] = defaultdict(list)
    for event in sorted(first_arrivals.values(), key=lambda event: event.time):
        histories[event.subject].append(event)

    requests, changes = {}, {}
    for history in histories.values():
        if isinstance(latest := history[-1].fact, CapacityChanged):
            changes[latest.change] = latest
        elif standing := _standing(history):
            requests[standing.request.request] = standing
    return State(requests, changes, dict(histories))


def _standing(history: Sequence[Event]) -> Standing[Request] | None:
    standing: Standing[Request] | None = None
    pinned, interrupted_at = False, None
    for event in history:
        match event.fact:
            case RequestPinned() | RequestUnpinned():
                pinned = isinstance(event.fact, RequestPinned)
            case RequestCancelled() | AdmissionEnded() | VisitCompleted():
                standing, pinned, interrupted_at = None, False, event.time
            case AdmissionMissed() | VisitMissed() if standing:
                standing = replace(standing, missed=True, started_at=None, accepted=None)
                pinned, interrupted_at = False, event.time
            case AdmissionStarted() if standing and type(standing.request) is AdmissionRequested:
                standing = replace(standing, missed=False, started_at=event.time)
            case OfferAccepted(start=start) if (
                standing and type(standing.request) is AdmissionRequested
            ):
                standing = replace(standing, accepted=Acceptance(start, (event.source, event.id)))
            case request if isinstance(request, Request):
                standing = standing or Standing(request, event.time, event.time)
                standing = replace(
                    standing, request=request, requested_at=event.time, missed=False, accepted=None
                )
    return standing and replace(standing, pinned=pinned, interrupted_at=interrupted_at)
