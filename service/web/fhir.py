"""FHIR R4: resources in, and appointments out."""

from datetime import datetime
from hashlib import sha256

from fastapi import APIRouter, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from adapters.database.connection import Database
from adapters.database.patient_index import present_ids
from adapters.database.plan_store import PlanStore
from adapters.errors import InputError
from adapters.events.cloudevents import parse_body
from adapters.exports.appointment_store import DiaryStore
from adapters.fhir.bundles import read_submission
from adapters.fhir.outcomes import MEDIA_TYPE, outcome, response_bundle
from adapters.fhir.search import AppointmentSearch, capability_statement, served
from adapters.messages.results import Envelope, Standard
from adapters.parsing.json_text import Json
from domain.model.site import Site
from service.daemon.messages import MessageIntake
from service.web.access import Access, sender_of
from service.web.bodies import bounded_body
from service.web.patients import NO_STORE
from service.web.problems import FHIR_BASE


def fhir_routes(
    site: Site,
    database: Database,
    store: PlanStore,
    messages: MessageIntake,
    access: Access,
    started: datetime,
) -> APIRouter:
    routes, diaries = APIRouter(prefix=FHIR_BASE), DiaryStore(database, site, store)

    def taken(body: bytes, sender: str) -> JSONResponse:
        try:
            submission = read_submission(parse_body(body))
        except InputError as error:
            envelope = Envelope(Standard.FHIR, sha256(body).hexdigest()[:32])
            messages.note_unreadable(envelope, error.problems, sender)
            raise
        results = messages.take_fhir(submission, sender)
        is_refused = any(each.problems for each in results)
        if submission.type == "batch" or (submission.type == "transaction" and not is_refused):
            return _answer(response_bundle(submission.type, results))
        return _answer(outcome(results), 422 if is_refused else 200)

    def present_id(patient: str) -> str:
        with database.reading() as session:
            return present_ids(session, site.id, [patient]).get(patient, patient)

    @routes.post("")
    @routes.post("/", include_in_schema=False)
    async def post_resource(request: Request) -> JSONResponse:
        """Take a Patient, an Encounter, a ServiceRequest, or a Bundle of them."""
        if "xml" in request.headers.get("content-type", ""):
            raise HTTPException(415, f"Only {MEDIA_TYPE} is read.")
        return await run_in_threadpool(taken, await bounded_body(request), sender_of(request))

    @routes.get("/metadata")
    def get_capabilities(request: Request) -> JSONResponse:
        """What this server can do."""
        return _answer(capability_statement(site, _base(request), started, bool(access.tokens)))

    @routes.get("/Appointment")
    def search_appointments(request: Request) -> JSONResponse:
        """By `patient` and `date`, a page at a time."""
        search = AppointmentSearch.of(request.query_params.multi_items(), site, present_id)
        return _answer(search.page(diaries.current(), _base(request)))

    @routes.get("/Appointment/{appointment}")
    def get_appointment(appointment: str) -> JSONResponse:
        """One that a search gave."""
        book = diaries.current()
        if not (found := book.appointments(lambda each: str(each.id) == appointment)):
            raise HTTPException(404, "The plan has no appointment with this id.")
        return _answer(served(book, found[0]))

    return routes


def _base(request: Request) -> str:
    return f"{str(request.base_url).rstrip('/')}{FHIR_BASE}"


def _answer(resource: Json, status: int = 200) -> JSONResponse:
    return JSONResponse(resource, status, NO_STORE, MEDIA_TYPE)
