"""The call list: who has yet to hear of a booking, a move or a loss."""

import math
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Query, Request
from fastapi.responses import JSONResponse
from pydantic import StrictBool

from adapters.database.call_attempts import log_to_json
from adapters.database.call_store import Call, CallReport, CallStore, Progress, Tick
from adapters.database.connection import Database, DatabaseUnavailableError
from adapters.database.patient_store import PatientDirectory
from adapters.errors import InputError, Problem
from adapters.events.data import Data
from adapters.events.details import Paragraph
from adapters.metrics.calls import CallMetrics
from adapters.parsing.json_text import Json
from adapters.plans.plan_json import change_to_json
from domain.changes.calls import CallOutcome, starts_of
from domain.model.site import Site
from service.daemon.clock import Clock
from service.web.access import sender_of
from service.web.app import LARGEST_PAGE
from service.web.desk_json import local_time
from service.web.patients import NO_STORE, contacts_to_json

_Number = Annotated[int, Path(ge=1, le=2**63 - 1)]


class CallList:
    def __init__(self, database: Database, site: Site) -> None:
        self._database = database
        self._store = CallStore(database, site)
        self._site = site

    def page(self, include_told: bool, offset: int | None = None, limit: int | None = None) -> Json:
        """The most pressing first."""
        calls = [call for call in self._store.calls() if include_told or not call.told]
        shown = sorted(calls, key=lambda call: (_due_at(call), call.sequence))[offset:][:limit]
        ids = [call.change.patient for call in shown]
        with self._database.reading() as session:
            patients = PatientDirectory(session, self._site.id).look_up(ids)
        return {
            "calls": [self._to_json(call) for call in shown],
            "patients": contacts_to_json(patients, ids),
            **({} if offset is None and limit is None else {"total": len(calls)}),
        }

    def _to_json(self, call: Call) -> Json:
        return {
            "sequence": call.sequence,
            "version": call.version,
            **change_to_json(call.change, self._site.zone),
            "due_at": local_time(self._site, _due_at(call)),
            "told": call.told and call.told.to_json(self._site),
            **log_to_json(call.log),
        }


def _due_at(call: Call) -> datetime:
    """A call is too late once the patient has come for the old booking, or missed the new."""
    return min(starts_of(call.change))


class _CallBody(Data):
    told: StrictBool | None = None
    outcome: CallOutcome | None = None
    note: Paragraph | None = None


def call_routes(site: Site, database: Database, clock: Clock, metrics: CallMetrics) -> APIRouter:
    routes = APIRouter()
    calls, store = CallList(database, site), CallStore(database, site)
    metrics.show_open_calls(lambda: _count_open(store))

    def answer(sequence: int, progress: Progress) -> JSONResponse:
        told = progress.told and progress.told.to_json(site)
        members = {"sequence": sequence, "told": told, "attempt": progress.attempt}
        return JSONResponse({**members, **log_to_json(progress.log)})

    @routes.get("/calls")
    def get_calls(
        include_told: Annotated[bool, Query(alias="all")] = False,
        offset: Annotated[int | None, Query(ge=0)] = None,
        limit: Annotated[int | None, Query(ge=1, le=LARGEST_PAGE)] = None,
    ) -> JSONResponse:
        """Who must be told what. With `all`, also the calls that have been ticked off."""
        return JSONResponse(calls.page(include_told, offset, limit), headers=NO_STORE)

    @routes.put("/calls/{sequence}")
    def put_call(request: Request, sequence: _Number, body: _CallBody) -> JSONResponse:
        """Log an attempt or a note, tick a call off, or take the tick back."""
        if body.told is None and not (body.outcome or body.note):
            raise InputError([Problem("body", "told", "is required, or else an outcome or a note")])
        report = CallReport(body.told, body.outcome, body.note or None)
        try:
            progress = store.record(sequence, report, Tick(clock.now(), sender_of(request)))
        except LookupError:
            raise HTTPException(404, f"There is no call numbered {sequence}.") from None
        if body.outcome:
            metrics.count_attempt(body.outcome)
        return answer(sequence, progress)

    @routes.delete("/calls/{sequence}/attempts/{attempt}")
    def undo_attempt(request: Request, sequence: _Number, attempt: _Number) -> JSONResponse:
        """Take an attempt back, and with it any tick that it alone made."""
        try:
            progress = store.undo(sequence, attempt, Tick(clock.now(), sender_of(request)))
        except LookupError:
            raise HTTPException(404, f"Call {sequence} has no attempt {attempt}.") from None
        return answer(sequence, progress)

    return routes


def _count_open(store: CallStore) -> float:
    try:
        return store.count_open()
    except DatabaseUnavailableError:
        return math.nan
