"""The routes."""

import json
from collections.abc import Callable, Collection
from importlib.metadata import version
from typing import Annotated

from fastapi import APIRouter, FastAPI, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from adapters.database.plan_store import PlanStore
from adapters.errors import InputError
from adapters.metrics import Metrics
from service.daemon.intake import Intake, Receipt
from service.web.access import Access, Guard, sender_of
from service.web.bodies import bounded_body
from service.web.head import HeadAsGet
from service.web.monitoring import PROBES, Readiness, monitoring_routes
from service.web.problems import answer_errors_with_problems

DEFAULT_PAGE = 500
LARGEST_PAGE = 5_000
_LARGEST_CURSOR = 2**63 - 1


def create_app(
    site: str,
    intake: Intake,
    store: PlanStore,
    metrics: Metrics,
    is_healthy: Callable[[], bool],
    *,
    access: Access | None = None,
    readiness: Readiness | None = None,
    public_paths: Collection[str] = (),
) -> FastAPI:
    """`readiness` names dependencies besides the database. Anyone may read `public_paths`."""
    # FastAPI's documentation pages load their scripts from a CDN, which hospitals cannot reach.
    app = FastAPI(title="wardplan", version=version("wardplan"), docs_url=None, redoc_url=None)
    app.add_middleware(HeadAsGet)
    app.add_middleware(Guard, access or Access(), {*PROBES, *public_paths})
    answer_errors_with_problems(app)
    app.include_router(_planning_routes(site, intake, store), prefix="/v1")
    app.include_router(monitoring_routes(store, metrics, is_healthy, readiness or {}))
    return app


def _planning_routes(site: str, intake: Intake, store: PlanStore) -> APIRouter:
    routes = APIRouter()
    no_plan_yet = json.dumps(
        {"site": site, "now": None, "ward": None, "clinic": None, "unplaced": []}
    )

    @routes.post("/events", status_code=202)
    async def post_events(request: Request) -> Receipt:
        """Store one CloudEvent or an array of them, all or nothing. One may be in binary mode."""
        headers = [(name.decode("latin-1"), value) for name, value in request.headers.raw]
        try:
            body = await bounded_body(request)
            return await run_in_threadpool(intake.accept, body, sender_of(request), headers)
        except InputError as error:
            intake.note_refusal(error)
            raise

    @routes.get("/plan")
    def get_plan() -> Response:
        """The current plan, and how many stored events it does not yet reflect."""
        head, document = store.current()
        # Spliced as text, so that a large plan costs no parsing.
        members = (document or no_plan_yet).removeprefix("{")
        body = f'{{"version":{head.version},"pending":{head.pending},{members}'
        return Response(body, media_type="application/json")

    @routes.get("/changes")
    def get_changes(
        after: Annotated[int, Query(ge=0, le=_LARGEST_CURSOR)] = 0,
        limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = DEFAULT_PAGE,
    ) -> JSONResponse:
        """What was booked, moved or unbooked, and why, in order."""
        found = store.changes(after, limit + 1)
        page = found[:limit]
        cursor = page[-1]["sequence"] if page else after
        return JSONResponse({"changes": page, "next": cursor, "more": len(found) > limit})

    return routes
