"""Patients: finding one, and the names that go with the ids in other answers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import JSONResponse
from sqlmodel import Session

from adapters.database.connection import Database
from adapters.database.patient_index import events_in_force, ids_of
from adapters.database.patient_store import PatientDirectory, PatientRecord
from adapters.database.plan_store import read_snapshot
from adapters.parsing.fields import MAX_NAME_LENGTH
from adapters.parsing.json_text import Json
from domain.model.events import Event, PatientMerged, PatientUnavailable, PatientUpdated
from domain.model.patients import patients_after
from domain.model.site import Site
from service.daemon.clock import Clock
from service.web.desk_json import local_time, standing_tracks
from service.web.paths import id_in_path

DEFAULT_MATCHES, MOST_MATCHES = 50, 500
NO_STORE = {"Cache-Control": "no-store"}  # a shared computer's browser must not keep details

_FIELDS = [field.name for field in fields(PatientUpdated) if field.name != "patient"]


def contacts_to_json(patients: Mapping[str, PatientRecord], ids: Iterable[str]) -> Json:
    details = {each: patients[each].details if each in patients else {} for each in ids}
    return {each: {key: own.get(key) for key in ("name", "phone")} for each, own in details.items()}


def patient_routes(site: Site, database: Database, clock: Clock) -> APIRouter:
    routes = APIRouter()

    def requests_by_patient(session: Session) -> dict[str, list[str]]:
        requests = defaultdict(list)
        for track in standing_tracks(site, read_snapshot(session, site), clock.now()):
            requests[track.standing.request.patient].append(track.name)
        return dict(requests)

    @routes.get("/patients")
    def find_patients(
        q: Annotated[str, Query(max_length=MAX_NAME_LENGTH)] = "",
        limit: Annotated[int, Query(ge=1, le=MOST_MATCHES)] = DEFAULT_MATCHES,
    ) -> JSONResponse:
        """By part of a name, id or phone, whatever the case and accents."""
        with database.reading() as session:
            requests = requests_by_patient(session)
            found = PatientDirectory(session, site.id).search(q, requests, limit + 1)
        patients = [_patient_to_json(each, requests) for each in found[:limit]]
        return JSONResponse({"patients": patients, "more": len(found) > limit}, headers=NO_STORE)

    @routes.get("/patients/{patient:path}")
    def get_patient(patient: str) -> JSONResponse:
        """One patient under their present id, with their merges and absences."""
        name = id_in_path("patient", patient)
        with database.reading() as session:
            directory = PatientDirectory(session, site.id)
            if not (found := directory.look_up([name]).get(name)):
                raise HTTPException(404, "No patient with this id is known.")
            events = events_in_force(session, site.id, ids_of(session, site.id, [found.id]))
            alike = (each for group in directory.similar([found.id]) for each in group)
            answer = {
                **_patient_to_json(found, requests_by_patient(session)),
                "merged": _merges_to_json(events),
                "away": _absences_to_json(site, events, clock.now()),
                "similar": [each for each in alike if each != found.id],
            }
        return JSONResponse(answer, headers=NO_STORE)

    return routes


def _patient_to_json(patient: PatientRecord, requests: Mapping[str, list[str]]) -> Json:
    details = {field: patient.details.get(field) for field in _FIELDS}
    return {"patient": patient.id, **details, "requests": requests.get(patient.id, [])}


def _merges_to_json(events: Sequence[Event]) -> list[Json]:
    merged = patients_after(events)[0].merged
    latest = {
        fact.patient: {"patient": fact.patient, "source": event.source, "id": event.id}
        for event in events
        if isinstance(fact := event.fact, PatientMerged) and merged.get(fact.patient) == fact.into
    }
    return list(latest.values())


def _absences_to_json(site: Site, events: Sequence[Event], now: datetime) -> list[Json]:
    to_come = sorted(
        (fact.start, fact.end, event.source, event.id)
        for event in events
        if isinstance(fact := event.fact, PatientUnavailable) and fact.end > now
    )
    return [
        {"from": local_time(site, start), "to": local_time(site, end), "source": source, "id": name}
        for start, end, source, name in to_come
    ]
