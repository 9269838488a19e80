"""The requests and capacity changes that a history of events leaves standing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import cast

from domain.model.events import (
    AdmissionRequested,
    CapacityChanged,
    CapacityFact,
    Event,
    EventId,
    Request,
    Unmatched,
    VisitRequested,
)
from domain.model.life_cycle.retractions import apply_retractions
from domain.model.life_cycle.standing import RequestT_co, Standing
from domain.model.life_cycle.transitions import standing_after
from domain.model.site import Attendance


@dataclass(frozen=True)
class State:
    requests: Mapping[str, Standing[Request]] = field(default_factory=dict)
    changes: Mapping[str, CapacityChanged] = field(default_factory=dict)
    closed: Mapping[str, Standing[Request]] = field(default_factory=dict)  # left or cancelled
    # By subject and in order of time: the events in force, and the retractions with their targets.
    histories: Mapping[str, Sequence[Event]] = field(default_factory=dict)
    retracted: Mapping[str, Sequence[Event]] = field(default_factory=dict)
    unmatched: Sequence[Unmatched] = ()

    @property
    def events(self) -> list[Event]:
        """All that were folded, in an order that folds to the same state."""
        parts = (*self.histories.values(), *self.retracted.values())
        return [event for part in parts for event in part]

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


def fold(events: Iterable[Event], attendance: Attendance = Attendance.ASSUMED) -> State:
    """The state after these events, which are given in order of arrival."""
    first_arrivals: dict[EventId, Event] = {}
    for event in events:
        first_arrivals.setdefault(event.identity, event)
    in_order = sorted(first_arrivals.values(), key=lambda event: event.time)
    in_force, retracted, unmatched = apply_retractions(in_order)

    histories: dict[str, list[Event]] = defaultdict(list)
    for event in in_force:
        histories[event.subject].append(event)

    requests: dict[str, Standing[Request]] = {}
    closed: dict[str, Standing[Request]] = {}
    changes = {}
    for history in histories.values():
        if isinstance(latest := history[-1].fact, CapacityFact):
            unmatched += _idle_changes(history)
            if isinstance(latest, CapacityChanged):
                changes[latest.change] = latest
            continue
        standing, refused = standing_after(history, attendance)
        unmatched += refused
        if standing:
            (closed if standing.is_closed else requests)[standing.request.request] = standing
    return State(requests, changes, closed, dict(histories), retracted, unmatched)


def _idle_changes(history: Sequence[Event]) -> Iterator[Unmatched]:
    """Once a change has had an effect, any later event about it amends or withdraws that."""
    for event in history:
        if not isinstance(event.fact, CapacityChanged):
            yield Unmatched.of(event, "No capacity change with this id was in force")
        elif event.fact.capacity and event.fact.resource.startswith("room:"):
            yield Unmatched.of(event, "A room is closed by capacity 0. Any other changes nothing")
        else:
            return
