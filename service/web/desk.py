"""What a coordinator's desk needs besides the plan: the site, its requests and its health."""

from collections.abc import Callable, Mapping

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse

from adapters.database.connection import Database
from adapters.database.patient_store import PatientDirectory
from adapters.database.plan_store import PlanStore, read_snapshot
from adapters.metrics.calls import CallMetrics
from adapters.metrics.series import Series
from domain.model.site import Site
from service.daemon.clock import Clock
from service.web.access import role_of
from service.web.calls import call_routes
from service.web.desk_json import local_time, requests_to_json, site_to_json
from service.web.history import history_routes
from service.web.patients import NO_STORE, contacts_to_json, patient_routes
from service.web.waits import wait_routes


def desk_routes(
    site: Site,
    database: Database,
    store: PlanStore,
    clock: Clock,
    health: Callable[[], Mapping[str, bool]],
    series: Series,
) -> APIRouter:
    routes = APIRouter()
    routes.include_router(call_routes(site, database, clock, CallMetrics(series)))
    routes.include_router(patient_routes(site, database, clock))
    routes.include_router(history_routes(site, database, clock))
    routes.include_router(wait_routes(site, database, store, clock))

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
                "events": head.last_event,
                "planned_at": local_time(site, head.planned_at),
                "healthy": all(checks.values()),
                "checks": checks,
            }
        )

    @routes.get("/requests")
    def get_requests() -> JSONResponse:
        """The requests and disruptions that stand, whether or not a plan reflects them yet."""
        with database.reading() as session:
            answer = requests_to_json(site, read_snapshot(session, site), clock.now())
            ids = [request["patient"] for request in answer["requests"]]
            directory = PatientDirectory(session, site.id)
            answer["patients"] = contacts_to_json(directory.look_up(ids), ids)
            answer["similar"] = directory.similar(ids)
        return JSONResponse(answer, headers=NO_STORE)

    return routes
