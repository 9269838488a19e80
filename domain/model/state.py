"""The requests and capacity changes that a history of events leaves standing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import cast

from domain.model.events import (
    AdmissionRequested,
    CapacityChanged,
    CapacityFact,
    Event,
    EventId,
    NurseRostered,
    OperationRequested,
    PatientFact,
    PatientUpdated,
    Request,
    SessionAdded,
    Unmatched,
    VisitRequested,
    change_subject,
    request_subject,
)
from domain.model.life_cycle.retractions import apply_retractions
from domain.model.life_cycle.standing import RequestT_co, Standing
from domain.model.life_cycle.transitions import standing_after
from domain.model.patients import Patients, patients_after
from domain.model.site import Attendance

_ALL_OR_NONE = {
    "bed": "A bed is closed by capacity 0. Any other changes nothing",
    "room": "A room is closed by capacity 0. Any other changes nothing: add a session instead",
    "clinician": "A clinician's leave is capacity 0. Any other changes nothing",
    "specialty": "A specialty is stopped by capacity 0. Any other changes nothing",
    "theatre": "A theatre is closed by capacity 0. Any other changes nothing",
    "surgery-room": "A surgical room is closed by capacity 0. Any other changes nothing",
    "surgeon": "A surgeon's leave is capacity 0. Any other changes nothing",
    "nurse": "A nurse's absence is capacity 0. Any other changes nothing: roster them instead",
}


@dataclass(frozen=True)
class State:
    requests: Mapping[str, Standing[Request]] = field(default_factory=dict)
    changes: Mapping[str, CapacityChanged] = field(default_factory=dict)
    closed: Mapping[str, Standing[Request]] = field(default_factory=dict)  # left or cancelled
    # By subject and in order of time: the events in force, and the retractions with their targets.
    histories: Mapping[str, Sequence[Event]] = field(default_factory=dict)
    retracted: Mapping[str, Sequence[Event]] = field(default_factory=dict)
    unmatched: Sequence[Unmatched] = ()
    patients: Patients = field(default_factory=Patients)
    sessions: Mapping[str, SessionAdded] = field(default_factory=dict)  # extra ones
    rosters: Mapping[tuple[str, date], NurseRostered] = field(default_factory=dict)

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

    @property
    def operations(self) -> dict[str, Standing[OperationRequested]]:
        return self._of_kind(OperationRequested)

    def _of_kind(self, kind: type[RequestT_co]) -> dict[str, Standing[RequestT_co]]:
        found = {name: s for name, s in self.requests.items() if isinstance(s.request, kind)}
        return cast("dict[str, Standing[RequestT_co]]", found)

    def event_of(self, change: CapacityChanged | SessionAdded | NurseRostered) -> Event:
        return self.histories[change_subject(change.change)][-1]

    def is_retracted(self, request: str, event: EventId) -> bool:
        return any(
            each.identity == event for each in self.retracted.get(request_subject(request), ())
        )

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
    """The state after these events, which are given in order of arrival.

    It keeps no patient's details, so nothing that is made from it can leak them.
    """
    first_arrivals: dict[EventId, Event] = {}
    for event in events:
        if isinstance(event.fact, PatientUpdated):
            event = replace(event, fact=event.fact.for_planning())
        first_arrivals.setdefault(event.identity, event)
    in_order = sorted(first_arrivals.values(), key=lambda event: event.time)
    in_force, retracted, unmatched = apply_retractions(in_order)

    patients, circular = patients_after(in_force)
    unmatched += circular

    histories: dict[str, list[Event]] = defaultdict(list)
    for event in in_force:
        histories[event.subject].append(event)

    requests: dict[str, Standing[Request]] = {}
    closed: dict[str, Standing[Request]] = {}
    changes, sessions, rosters = {}, {}, {}
    for history in histories.values():
        if isinstance(latest := history[-1].fact, PatientFact):
            continue
        if isinstance(latest, CapacityFact):
            unmatched += _idle_changes(history)
            if isinstance(latest, CapacityChanged):
                changes[latest.change] = latest
            elif isinstance(latest, SessionAdded):
                sessions[latest.change] = latest
            elif isinstance(latest, NurseRostered):
                rosters[latest.nurse, latest.day] = latest
            continue
        standing, refused = standing_after(history, attendance)
        unmatched += refused
        if standing and standing.request.patient in patients.merged:
            present = patients.present_id(standing.request.patient)
            standing = replace(standing, request=replace(standing.request, patient=present))
        if standing:
            (closed if standing.is_closed else requests)[standing.request.request] = standing
    return State(
        requests,
        changes,
        closed,
        dict(histories),
        retracted,
        unmatched,
        patients,
        sessions,
        rosters,
    )


def _idle_changes(history: Sequence[Event]) -> Iterator[Unmatched]:
    """Once a change has had an effect, any later event about it amends or withdraws that."""
    for event in history:
        if isinstance(event.fact, SessionAdded | NurseRostered):
            return
        if not isinstance(event.fact, CapacityChanged):
            yield Unmatched.of(event, "No capacity change with this id was in force")
        elif (
            event.fact.capacity and (kind := event.fact.resource.partition(":")[0]) in _ALL_OR_NONE
        ):
            yield Unmatched.of(event, _ALL_OR_NONE[kind])
        else:
            return
