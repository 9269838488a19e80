"""What is known of patients, apart from their requests: who is who, and when they are away."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime

from domain.model.events import (
    Event,
    InpatientRequest,
    PatientMerged,
    PatientUnavailable,
    PatientUpdated,
    Unmatched,
)
from domain.model.site import Sex


@dataclass(frozen=True)
class Patients:
    merged: Mapping[str, str] = field(default_factory=dict)  # each old id to the one it went into
    absences: Mapping[str, tuple[Event, ...]] = field(default_factory=dict)  # by present id
    sexes: Mapping[str, Sex] = field(default_factory=dict)  # likewise
    stated_by: Mapping[str, Event] = field(default_factory=dict)  # the report of each sex

    def sex_for(self, request: InpatientRequest) -> Sex | None:
        return request.sex or self.sexes.get(request.patient)

    def present_id(self, patient: str) -> str:
        while patient in self.merged:
            patient = self.merged[patient]
        return patient

    def absence_during(self, patient: str, start: datetime, end: datetime) -> Event | None:
        for event in self.absences.get(self.present_id(patient), ()):
            if isinstance(event.fact, PatientUnavailable) and event.fact.overlaps(start, end):
                return event
        return None

    def away(self, patient: str) -> list[PatientUnavailable]:
        facts = (event.fact for event in self.absences.get(patient, ()))
        return [fact for fact in facts if isinstance(fact, PatientUnavailable)]


def patients_after(events: Iterable[Event]) -> tuple[Patients, list[Unmatched]]:
    """From events in order of time. An id's latest merge replaces any before it."""
    merged: dict[str, str] = {}
    patients, unmatched, absences, stated, reports = Patients(merged), [], [], {}, {}
    for event in events:
        if isinstance(fact := event.fact, PatientUnavailable):
            absences.append((fact.patient, event))
        elif isinstance(fact, PatientUpdated) and fact.sex is not None:
            stated[fact.patient], reports[fact.patient] = fact.sex, event
        elif isinstance(fact, PatientMerged) and _leads_to(merged, fact.into, fact.patient):
            reason = "The two ids have been merged the other way. Retract that merge first"
            unmatched.append(Unmatched.of(event, reason))
        elif isinstance(fact, PatientMerged):
            merged[fact.patient] = fact.into
    away = defaultdict(list)
    for patient, event in absences:
        away[patients.present_id(patient)].append(event)
    # What is stated under the present id outranks what was under one that went into it.
    known = sorted(filter(stated.get, stated), key=lambda patient: patient not in merged)
    sexes = {patients.present_id(patient): Sex(stated[patient]) for patient in known}
    stated_by = {patients.present_id(patient): reports[patient] for patient in known}
    absent = {name: tuple(own) for name, own in away.items()}
    return Patients(merged, absent, sexes, stated_by), unmatched


def _leads_to(merged: Mapping[str, str], patient: str, other: str) -> bool:
    while patient != other and patient in merged:
        patient = merged[patient]
    return patient == other
