"""The routes for appointment intervals."""

from dataclasses import asdict

from fastapi import APIRouter, HTTPException
from fastapi.responses import JSONResponse

from adapters.database.interval_store import IntervalStore, Run, Version
from adapters.parsing.json_text import Json
from domain.model.site import Site
from service.daemon.tuning.tuner import Tuner

_BACK_TO_BACK = {"version": 0, "adopted_at": None, "spacing": None, "evidence": None}


def interval_routes(site: Site, store: IntervalStore, tuner: Tuner | None) -> APIRouter:
    routes = APIRouter(prefix="/intervals")
    specialties = site.clinic.specialties if site.clinic else {}

    @routes.get("")
    def get_intervals() -> JSONResponse:
        """Each specialty's appointment intervals, and the evidence for them."""
        pending = bool(tuner and tuner.pending)  # read first: a run is stored before it ends
        state = store.state()
        in_use, reviews = state.in_use if tuner else {}, state.findings.reviews
        return JSONResponse(
            {
                "enabled": tuner is not None,
                "pending": pending,
                "last_run": state.last_run and _run_to_json(state.last_run, site),
                "unknown_visits": state.findings.unknown_visits,
                "specialties": {
                    name: {
                        **(_to_json(in_use[name], site) if name in in_use else _BACK_TO_BACK),
                        "review": asdict(reviews[name]) if name in reviews else None,
                    }
                    for name in specialties
                },
            }
        )

    @routes.get("/versions")
    def get_versions(specialty: str) -> JSONResponse:
        """Every version adopted for one specialty, newest first."""
        versions = store.versions(specialty)
        if not versions and specialty not in specialties:
            raise HTTPException(404, "The site has no such specialty.")
        return JSONResponse({"versions": [_to_json(version, site) for version in versions]})

    @routes.post("/tuning", status_code=202)
    async def post_tuning() -> dict[str, bool]:
        """Run the nightly tuning now."""
        if tuner is None:
            raise HTTPException(409, "The site has no clinic, or sets clinic.tuning to false.")
        if not tuner.request():
            raise HTTPException(409, "Only the replica that plans can tune.")
        return {"pending": True}

    return routes


def _to_json(version: Version, site: Site) -> Json:
    return asdict(version) | {"adopted_at": site.local(version.adopted_at).isoformat()}


def _run_to_json(run: Run, site: Site) -> Json:
    return {"at": site.local(run.ran_at).isoformat(), "trigger": run.trigger, "status": run.status}
