"""The past: bookings over any period, and each request's history."""

import re
from datetime import datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import JSONResponse

from adapters.database.connection import Database
from adapters.database.history import read_course, read_history
from adapters.database.past_bookings import bookings_between
from adapters.database.patient_store import PatientDirectory
from adapters.database.plan_store import read_snapshot
from adapters.errors import InputError, Problem
from adapters.parsing.fields import parse_instant
from domain.model.site import Site
from service.daemon.clock import Clock
from service.web.paths import id_in_path
from service.web.patients import NO_STORE, contacts_to_json

LONGEST_PERIOD = timedelta(days=731)
# A + that was not escaped in a query arrives as a space.
_LOST_PLUS = re.compile(r"(?<=:\d\d) (?=\d\d:?\d\d$)")


def history_routes(site: Site, database: Database, clock: Clock) -> APIRouter:
    routes = APIRouter()

    def instant(field: str, text: str) -> datetime:
        try:
            return parse_instant(_LOST_PLUS.sub("+", text), site.zone)
        except ValueError as error:
            raise InputError([Problem("query", field, str(error))]) from None

    @routes.get("/bookings")
    def get_bookings(
        since: Annotated[str, Query(alias="from")], until: Annotated[str, Query(alias="to")]
    ) -> JSONResponse:
        """The stays and visits that overlap a period, past ones included, each with its status."""
        start, end = instant("from", since), instant("to", until)
        if not start < end <= start + LONGEST_PERIOD:
            cause = f"must be after from, by at most {LONGEST_PERIOD.days} days"
            raise InputError([Problem("query", "to", cause)])
        with database.reading() as session:
            situation = read_snapshot(session, site).situation(site, clock.now())
            bookings = bookings_between(session, situation, start, end)
            known = PatientDirectory(session, site.id).look_up(b["patient"] for b in bookings)
        for booking in bookings:
            if patient := known.get(booking["patient"]):
                booking["patient"] = patient.id
        present = {patient.id: patient for patient in known.values()}
        patients = contacts_to_json(present, (booking["patient"] for booking in bookings))
        return JSONResponse({"bookings": bookings, "patients": patients}, headers=NO_STORE)

    @routes.get("/requests/{request:path}/history")
    def get_history(request: str) -> JSONResponse:
        """A request's events, changes and calls, with when and by whom."""
        name = id_in_path("request", request)
        with database.reading() as session:
            history = read_history(session, site, name)
            visits = read_course(session, site, name, clock.now())
        if not history:
            raise HTTPException(404, "No request with this id is known, or it has been pruned.")
        course = {} if visits is None else {"visits": visits}
        return JSONResponse({"history": history, **course}, headers=NO_STORE)

    return routes
