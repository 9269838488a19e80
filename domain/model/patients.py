"""What is known of patients, apart from their requests: who is who, and when they are away."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime

from domain.model.events import Event, PatientMerged, PatientUnavailable, Unmatched


@dataclass(frozen=True)
class Patients:
    merged: Mapping[str, str] = field(default_factory=dict)  # each old id to the one it went into
    absences: Mapping[str, tuple[Event, ...]] = field(default_factory=dict)  # by present id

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
    patients, unmatched, absences = Patients(merged), [], []
    for event in events:
        if isinstance(fact := event.fact, PatientUnavailable):
            absences.append((fact.patient, event))
        elif isinstance(fact, PatientMerged) and _leads_to(merged, fact.into, fact.patient):
            reason = "The two ids have been merged the other way. Retract that merge first"
            unmatched.append(Unmatched.of(event, reason))
        elif isinstance(fact, PatientMerged):
            merged[fact.patient] = fact.into
    away = defaultdict(list)
    for patient, event in absences:
        away[patients.present_id(patient)].append(event)
    return Patients(merged, {patient: tuple(own) for patient, own in away.items()}), unmatched


def _leads_to(merged: Mapping[str, str], patient: str, other: str) -> bool:
    while patient != other and patient in merged:
        patient = merged[patient]
    return patient == other
