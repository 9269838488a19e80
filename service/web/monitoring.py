"""The routes for Prometheus and for probes."""

from collections.abc import Callable, Mapping

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import JSONResponse

from adapters.database.connection import DatabaseUnavailableError
from adapters.database.plan_store import PlanStore
from adapters.metrics import Metrics
from adapters.metrics.series import CONTENT_TYPE
from service.web.problems import RETRY_SOON, problem

PROBES = frozenset({"/healthz", "/readyz"})

Readiness = Mapping[str, Callable[[], bool]]


def monitoring_routes(
    store: PlanStore, metrics: Metrics, is_healthy: Callable[[], bool], readiness: Readiness
) -> APIRouter:
    routes = APIRouter()
    checks = {"database": lambda: _answers(store), **readiness}

    @routes.get("/metrics", response_class=Response)
    def get_metrics() -> Response:
        return Response(metrics.series.render(), media_type=CONTENT_TYPE)

    @routes.get("/healthz")
    async def get_health() -> dict[str, str]:
        """Fails when the daemon needs a restart."""
        if not is_healthy():
            raise HTTPException(503, "The planner has stopped or is stuck.")
        return {"status": "ok"}

    @routes.get("/readyz")
    def get_readiness(strict: bool = False) -> JSONResponse:
        """Each dependency's state. Fails without the database or, if strict, without any."""
        states = {name: "up" if is_up() else "down" for name, is_up in checks.items()}
        down = [name for name, state in states.items() if state == "down"]
        # Replicas share their broker: failing for it would take them all off the load balancer.
        if "database" in down or (strict and down):
            return problem(503, f"Unavailable: {', '.join(down)}.", RETRY_SOON, dependencies=states)
        return JSONResponse({"status": "degraded" if down else "ok", "dependencies": states})

    return routes


def _answers(store: PlanStore) -> bool:
    try:
        store.head()
    except DatabaseUnavailableError:
        return False
    return True
