"""Downloads: the plan and the call list as spreadsheets, calendars and FHIR."""

import json
import re
from contextlib import suppress
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from adapters.database.connection import Database
from adapters.database.patient_index import present_ids
from adapters.database.patient_store import PatientDirectory
from adapters.database.plan_store import PlanStore
from adapters.errors import InputError, Problem, unknown
from adapters.exports.appointment_store import DiaryStore
from adapters.exports.calendars import Owner, OwnerKind, to_icalendar
from adapters.exports.fhir import to_bundle
from adapters.exports.lists import calls_sheet, patients_in, plan_sheet, with_names_and_phones
from adapters.exports.sheets import ExportSheet, to_csv, to_xlsx
from adapters.parsing.fields import parse_name
from domain.model.site import Site
from domain.model.wording import listing
from service.web.calls import CallList

SheetFormat = Literal["xlsx", "csv"]

_SHEET_WRITERS = {"xlsx": to_xlsx, "csv": to_csv}
_MEDIA_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "ics": "text/calendar",
    "json": "application/fhir+json",
}
_LONGEST_FILE_NAME = 100


def export_routes(site: Site, database: Database, store: PlanStore) -> APIRouter:
    routes = APIRouter(prefix="/exports", default_response_class=Response)
    diaries, calls = DiaryStore(database, site, store), CallList(database, site)

    def with_contacts(sheet: ExportSheet) -> ExportSheet:
        with database.reading() as session:
            patients = PatientDirectory(session, site.id).look_up(patients_in(sheet))
        return with_names_and_phones(sheet, patients)

    @routes.get("/plan.{extension}")
    def export_plan(extension: SheetFormat) -> Response:
        """Each booking, and each request that has none with its reason."""
        snapshot = store.snapshot()
        plan = snapshot.plan
        tracks = snapshot.situation(site, plan.now).tracks if plan else {}
        sheet = with_contacts(plan_sheet(site, plan, tracks))
        return _download(_SHEET_WRITERS[extension](sheet), f"{site.id}-plan", extension)

    @routes.get("/calls.{extension}")
    def export_calls(
        extension: SheetFormat, include_told: Annotated[bool, Query(alias="all")] = False
    ) -> Response:
        """Who must be told of a change."""
        sheet = with_contacts(calls_sheet(site, calls.page(include_told)["calls"]))
        return _download(_SHEET_WRITERS[extension](sheet), f"{site.id}-calls", extension)

    @routes.get("/calendar.ics")
    def export_calendar(
        room: str = "",
        service: str = "",
        patient: str = "",
        clinician: str = "",
        theatre: str = "",
        surgeon: str = "",
    ) -> Response:
        """The calendar of one room, clinician, service, theatre, surgeon or patient."""
        asked = {"room": room, "clinician": clinician, "service": service, "patient": patient}
        owner = _owner(site, **asked, theatre=theatre, surgeon=surgeon)
        if owner.kind is OwnerKind.PATIENT:
            with suppress(ValueError), database.reading() as session:  # then it is nobody's id
                name = parse_name(owner.id)
                owner = Owner(owner.kind, present_ids(session, site.id, [name]).get(name, name))
        # A patient's id would linger in lists of downloads.
        name = owner.kind if owner.kind is OwnerKind.PATIENT else f"{owner.kind}-{owner.id}"
        return _download(to_icalendar(diaries.current(), owner), f"{site.id}-{name}", "ics")

    @routes.get("/appointments.json")
    def export_appointments() -> Response:
        """Each visit, stay, test and operation as a FHIR R4 Appointment."""
        bundle = json.dumps(to_bundle(diaries.current())).encode()
        return _download(bundle, f"{site.id}-appointments", "json")

    return routes


def _owner(site: Site, **asked: str) -> Owner:
    owners = [Owner(OwnerKind(kind), name) for kind, name in asked.items() if name]
    if len(owners) != 1:
        raise InputError([Problem("query", "", f"give exactly one of {listing(list(asked))}")])
    [owner] = owners
    known = {
        OwnerKind.ROOM: list(site.clinic.rooms if site.clinic else ()),
        OwnerKind.CLINICIAN: list(site.clinic.clinicians if site.clinic else ()),
        OwnerKind.SERVICE: list(site.ward.services if site.ward else ()),
        OwnerKind.THEATRE: list(site.surgery.theatres if site.surgery else ()),
        OwnerKind.SURGEON: list(site.surgery.surgeons if site.surgery else ()),
    }.get(owner.kind)
    if known is not None and owner.id not in known:
        raise InputError([Problem("query", owner.kind, unknown(owner.kind, owner.id, known))])
    return owner


def _download(content: bytes, name: str, extension: str) -> Response:
    safe_name = "-".join(re.findall(r"[A-Za-z0-9_]+", name))[:_LONGEST_FILE_NAME]
    headers = {
        "Content-Disposition": f'attachment; filename="{safe_name}.{extension}"',
        "Cache-Control": "no-store",
        "X-Content-Type-Options": "nosniff",
    }
    return Response(content, headers=headers, media_type=_MEDIA_TYPES[extension])
