"""The starts that staff could choose for a request."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import JSONResponse

from adapters.database.plan_store import PlanStore, Snapshot
from adapters.parsing.json_text import Json
from adapters.plans.plan_json import booking_to_json
from domain.choosing import options
from domain.model.plan import Booking, Visit, joined, parts
from domain.model.site import Site
from service.daemon.clock import Clock
from service.web.paths import id_in_path

REST_SECONDS = 0.2  # between two answers while a replan runs

GiveWay = Callable[[float], object]  # waits for any replan to end, but no longer than these seconds


class OptionFinder:
    """It answers from the stored plan, so it never waits for a solve, nor a solve for it.

    They do share the processor. So however many ask, they queue for one thread, which rests
    between answers while a replan runs. One coordinator alone is answered at once.
    """

    def __init__(self, site: Site, store: PlanStore, clock: Clock, give_way: GiveWay) -> None:
        self._site = site
        self._store = store
        self._clock = clock
        self._give_way = give_way
        self._worker = ThreadPoolExecutor(max_workers=1, thread_name_prefix="options")
        self._snapshot: Snapshot | None = None
        self._rested_at = 0.0

    async def find(self, request: str, number: int | None = None) -> list[Json] | None:
        """None if no such request stands."""
        return await asyncio.wrap_future(self._worker.submit(self._take_turn, request, number))

    def _take_turn(self, request: str, number: int | None) -> list[Json] | None:
        self._give_way(max(self._rested_at - time.monotonic(), 0))
        try:
            return self._options(request, number)
        finally:
            self._rested_at = time.monotonic() + REST_SECONDS

    def _options(self, request: str, number: int | None) -> list[Json] | None:
        if self._snapshot is None or not self._store.is_current(self._snapshot):
            self._snapshot = self._store.snapshot()
        situation = self._snapshot.situation(self._site, self._clock.now())
        if request not in situation.state.requests:
            return None
        found = (_from_visit(number, each) for each in options(situation, request, number))
        return [booking_to_json(each, self._site.zone) for each in found]


def _from_visit(number: int | None, booking: Booking) -> Booking:
    """So that an option's `start` is the one to choose, whichever visit of a course is moved."""
    if not (number and isinstance(booking, Visit) and booking.number):
        return booking
    return joined(visit for visit in parts(booking) if (visit.number or 0) >= number)


def option_routes(site: Site, store: PlanStore, clock: Clock, give_way: GiveWay) -> APIRouter:
    routes = APIRouter()
    finder = OptionFinder(site, store, clock, give_way)

    @routes.get("/requests/{request:path}/options")
    async def get_options(
        request: str, number: Annotated[int | None, Query(ge=1)] = None
    ) -> JSONResponse:
        """The starts that `request.booked` would get now, each with the booking it would make."""
        if (found := await finder.find(id_in_path("request", request), number)) is None:
            raise HTTPException(404, "No request with this id is waiting or booked.")
        return JSONResponse({"options": found})

    return routes
