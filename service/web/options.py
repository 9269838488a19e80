"""The starts that staff could choose for a request."""

from fastapi import APIRouter, HTTPException
from fastapi.responses import JSONResponse

from adapters.database.plan_store import PlanStore
from adapters.plans.plan_json import booking_to_json
from domain.choosing import options
from domain.model.site import Site
from service.daemon.clock import Clock


def option_routes(site: Site, store: PlanStore, clock: Clock) -> APIRouter:
    routes = APIRouter()

    @routes.get("/requests/{request:path}/options")
    def get_options(request: str) -> JSONResponse:
        """The starts that `request.booked` would get now, each with the booking it would make."""
        situation = store.snapshot().situation(site, clock.now())
        if request not in situation.state.requests:
            raise HTTPException(404, "No request with this id is waiting or booked.")
        found = options(situation, request)
        return JSONResponse({"options": [booking_to_json(each, site.zone) for each in found]})

    return routes
