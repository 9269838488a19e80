"""The call list: who has yet to hear of a booking, a move or a loss."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Path, Query, Request
from fastapi.responses import JSONResponse
from pydantic import StrictBool

from adapters.database.call_store import Call, CallStore, Tick
from adapters.database.connection import Database
from adapters.parsing.json_text import Json
from adapters.plans.plan_json import change_to_json
from domain.changes.calls import starts_of
from domain.model.site import Site
from service.daemon.clock import Clock
from service.web.access import sender_of

_LARGEST_SEQUENCE = 2**63 - 1


class CallList:
    def __init__(self, database: Database, site: Site) -> None:
        self._store = CallStore(database, site)
        self._site = site

    def open_calls(self, include_told: bool = False) -> list[Json]:
        """The most pressing first."""
        return [
            {
                "sequence": call.sequence,
                "version": call.version,
                **change_to_json(call.change, self._site.zone),
                "told": call.told and call.told.to_json(self._site),
            }
            for call in sorted(self._store.calls(), key=_urgency)
            if include_told or not call.told
        ]

    def mark(self, sequence: int, tick: Tick | None) -> Json:
        told = self._store.mark(sequence, tick)
        return {"sequence": sequence, "told": told and told.to_json(self._site)}


def _urgency(call: Call) -> tuple[datetime, int]:
    """A call is too late once the patient has come for the old booking, or missed the new."""
    return min(starts_of(call.change)), call.sequence


def call_routes(calls: CallList, clock: Clock) -> APIRouter:
    routes = APIRouter()

    @routes.get("/calls")
    def get_calls(include_told: Annotated[bool, Query(alias="all")] = False) -> JSONResponse:
        """Who must be told what. With `all`, also the calls that have been ticked off."""
        return JSONResponse({"calls": calls.open_calls(include_told)})

    @routes.put("/calls/{sequence}")
    def put_call(
        request: Request,
        sequence: Annotated[int, Path(ge=1, le=_LARGEST_SEQUENCE)],
        told: Annotated[StrictBool, Body(embed=True)],
    ) -> JSONResponse:
        """Tick a call off, or take the tick back."""
        tick = Tick(clock.now(), sender_of(request)) if told else None
        try:
            return JSONResponse(calls.mark(sequence, tick))
        except LookupError:
            raise HTTPException(404, f"There is no call numbered {sequence}.") from None

    return routes
