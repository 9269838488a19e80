"""Everything that one replan depends on."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import cast

from domain.model.calendar import WardCalendar
from domain.model.clinic_calendar import ClinicCalendar
from domain.model.events import (
    AdmissionRequested,
    InSurgery,
    OperationRequested,
    VisitRequested,
    request_subject,
)
from domain.model.life_cycle.following import follow
from domain.model.life_cycle.track import AnyTrack, Track
from domain.model.life_cycle.visits import promises_in_full
from domain.model.occupants import Occupants
from domain.model.plan import Admission, Booking, Operation, Promises, Visit
from domain.model.site import Capacity, Objective, Site
from domain.model.spacing import Spacing
from domain.model.state import State

StayTrack = Track[AdmissionRequested, Admission]
VisitTrack = Track[VisitRequested, Visit]
OperationTrack = Track[OperationRequested, Operation]


@dataclass(frozen=True)
class Situation:
    site: Site
    state: State
    promises: Promises
    now: datetime
    spacings: Mapping[str, Spacing] = field(default_factory=dict)  # adopted, by specialty

    @cached_property
    def calendar(self) -> WardCalendar:
        assert self.site.ward
        return WardCalendar(self.site, self.site.ward)

    @cached_property
    def clinic_calendar(self) -> ClinicCalendar:
        assert self.site.clinic
        return ClinicCalendar(self.site, self.site.clinic, self.state, self.now)

    @cached_property
    def promised(self) -> Mapping[str, Booking]:
        """The previous plan's bookings, whatever has become of them."""
        return promises_in_full(self.site, self.state, self.promises)

    @cached_property
    def tracks(self) -> Mapping[str, AnyTrack]:
        """Where each request stands now, those that are over included."""
        return follow(self.site, self.state, self.promises, self.now)

    @cached_property
    def stays(self) -> Mapping[str, StayTrack]:
        return cast("Mapping[str, StayTrack]", self._asking_for(AdmissionRequested))

    @cached_property
    def visits(self) -> Mapping[str, VisitTrack]:
        return cast("Mapping[str, VisitTrack]", self._asking_for(VisitRequested))

    @cached_property
    def operations(self) -> Mapping[str, OperationTrack]:
        return cast("Mapping[str, OperationTrack]", self._asking_for(OperationRequested))

    def around(self, bookings: Iterable[Booking | None]) -> "Situation":
        """As the ward sees it, with each operation as an absence of its patient."""
        if not (operations := [each for each in bookings if isinstance(each, Operation)]):
            return self
        patients = {track.standing.request.patient for track in self.stays.values()}
        absences = dict(self.state.patients.absences)
        for each in (each for each in operations if each.patient in patients):
            last = self.state.histories[request_subject(each.request)][-1]
            absence = replace(last, fact=InSurgery(each.patient, each.start, each.end))
            absences[each.patient] = (*absences.get(each.patient, ()), absence)
        if absences == self.state.patients.absences:
            return self
        state = replace(self.state, patients=replace(self.state.patients, absences=absences))
        return replace(self, state=state)

    def occupants(self, stays: Iterable[Admission]) -> Occupants:
        return Occupants(self.calendar, self.state, self.now, stays)

    def unanswered(self, request: str) -> datetime | None:
        """The start that the patient has accepted, if no plan has granted or refused it yet."""
        accepted = self.tracks[request].standing.accepted
        if accepted is None or accepted.event == self.promises.answered.get(request):
            return None
        return accepted.start

    def accepted_start(self, promise: Booking) -> datetime | None:
        """The start to which this replan should bring the promise forward, if any."""
        start = self.unanswered(promise.request)
        return start if start and start < promise.start else None

    def _asking_for(self, kind: type) -> Mapping[str, AnyTrack]:
        return {n: t for n, t in self.tracks.items() if isinstance(t.standing.request, kind)}


@dataclass(frozen=True)
class Settings:
    objective: Objective | None = None  # the site's own unless given
    capacity: Capacity = Capacity.NOMINAL
    time_limit: float = 30.0  # seconds, for the whole replan
    seed: int = 0
