"""The starts that staff could choose for a request."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from fastapi import APIRouter, HTTPException
from fastapi.responses import JSONResponse

from adapters.database.plan_store import PlanStore, Snapshot
from adapters.parsing.json_text import Json
from adapters.plans.plan_json import booking_to_json
from domain.choosing import options
from domain.model.site import Site
from service.daemon.clock import Clock
from service.web.paths import id_in_path


def option_routes(site: Site, store: PlanStore, clock: Clock) -> APIRouter:
    routes = APIRouter()
    # However many ask at once, they queue for one thread, and hold none that other routes need.
    worker = ThreadPoolExecutor(max_workers=1, thread_name_prefix="options")
    snapshot: Snapshot | None = None

    def options_of(request: str) -> list[Json]:
        nonlocal snapshot
        if snapshot is None or snapshot.head != store.head():  # reading it is most of the work
            snapshot = store.snapshot()
        situation = snapshot.situation(site, clock.now())
        if request not in situation.state.requests:
            raise HTTPException(404, "No request with this id is waiting or booked.")
        return [booking_to_json(each, site.zone) for each in options(situation, request)]

    @routes.get("/requests/{request:path}/options")
    async def get_options(request: str) -> JSONResponse:
        """The starts that `request.booked` would get now, each with the booking it would make."""
        found = worker.submit(options_of, id_in_path("request", request))
        return JSONResponse({"options": await asyncio.wrap_future(found)})

    return routes
