"""What a coordinator's desk needs besides the plan: the site, its requests and its health."""

from collections.abc import Callable, Mapping

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse

from adapters.database.connection import Database
from adapters.database.plan_store import PlanStore
from domain.model.site import Site
from service.daemon.clock import Clock
from service.web.access import role_of
from service.web.calls import CallList, call_routes
from service.web.desk_json import local_time, requests_to_json, site_to_json
from service.web.history import history_routes
from service.web.options import option_routes


def desk_routes(
    site: Site,
    database: Database,
    store: PlanStore,
    clock: Clock,
    health: Callable[[], Mapping[str, bool]],
) -> APIRouter:
    routes = APIRouter()
    routes.include_router(call_routes(CallList(database, site), clock))
    routes.include_router(history_routes(site, database, clock))
    routes.include_router(option_routes(site, store, clock))

    @routes.get("/site")
    def get_site(request: Request) -> JSONResponse:
        """The hospital's places, services and hours, and what the caller may do."""
        return JSONResponse({**site_to_json(site, clock.now()), "role": role_of(request).value})

    @routes.get("/status")
    def get_status() -> JSONResponse:
        """Whether there is a newer plan, and whether all is well. Cheap enough to poll."""
        head, checks = store.head(), dict(health())
        return JSONResponse(
            {
                "now": local_time(site, clock.now()),
                "version": head.version,
                "pending": head.pending,
                "planned_at": local_time(site, head.planned_at),
                "healthy": all(checks.values()),
                "checks": checks,
            }
        )

    @routes.get("/requests")
    def get_requests() -> JSONResponse:
        """The requests and disruptions that stand, whether or not a plan reflects them yet."""
        return JSONResponse(requests_to_json(site, store.snapshot(), clock.now()))

    return routes
