"""The appointments as a FHIR R4 Bundle."""

import re
from urllib.parse import quote

from adapters.exports.appointments import AppointmentBook, CalendarEntry, EntryKind, staff_name
from adapters.parsing.json_text import Json

_FHIR_ID = re.compile(r"[A-Za-z0-9.-]{1,64}")
_HOSTS = {  # the type of resource that hosts each kind, and the name of its identifiers
    EntryKind.VISIT: ("Location", "room"),
    EntryKind.STAY: ("Location", "place"),
    EntryKind.TEST: ("HealthcareService", "service"),
    EntryKind.OPERATION: ("Location", "theatre"),
}


def to_bundle(diary: AppointmentBook) -> Json:
    entries = [
        {"fullUrl": appointment.id.urn, "resource": to_appointment(diary, appointment)}
        for appointment in diary.appointments()
    ]
    bundle: Json = {"resourceType": "Bundle", "type": "collection"}
    return {**bundle, "entry": entries} if entries else bundle  # FHIR allows no empty array


def to_appointment(
    diary: AppointmentBook, appointment: CalendarEntry, is_served: bool = False
) -> Json:
    """One that `is_served` refers to others as a server does, and not as a file does."""
    site, name = diary.site, diary.detail(appointment.patient, "name")

    def identifier(of: str, value: str) -> Json:
        return {"system": f"urn:wardplan:{quote(site.id, safe='')}:{of}", "value": value}

    def participant(resource_type: str, of: str, value: str, display: str | None = None) -> Json:
        actor = {"type": resource_type, "identifier": identifier(of, value)}
        return {"actor": actor | ({"display": display} if display else {}), "status": "accepted"}

    participants = [
        participant("Patient", "patient", appointment.patient, name),
        participant(*_HOSTS[appointment.kind], appointment.resource),
    ]
    if is_served and _FHIR_ID.fullmatch(appointment.patient):
        participants[0]["actor"]["reference"] = f"Patient/{appointment.patient}"
    if clinician := appointment.clinician:
        role = "surgeon" if appointment.kind is EntryKind.OPERATION else "clinician"
        participants.append(
            participant("Practitioner", role, clinician, staff_name(site, appointment))
        )
    stay, standing = appointment.stay, "arrived" if appointment.has_arrived else "booked"
    its_stay = stay and (f"Appointment/{stay}" if is_served else stay.urn)
    return {
        "resourceType": "Appointment",
        "id": str(appointment.id),
        "meta": {"versionId": str(appointment.revision)},
        "status": "cancelled" if appointment.is_cancelled else standing,
        "appointmentType": {"text": appointment.kind.value},
        "description": appointment.title,
        "start": site.local(appointment.start).isoformat(),
        "end": site.local(appointment.end).isoformat(),
        "basedOn": [
            {"type": "ServiceRequest", "identifier": identifier("request", appointment.request)}
        ],
        **({"supportingInformation": [{"reference": its_stay}]} if stay else {}),
        "participant": participants,
    }
