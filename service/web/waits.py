"""Waits by priority and specialty, and where the list is heading."""

from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field

from adapters.database.connection import Database
from adapters.database.past_spells import PastSpells
from adapters.database.plan_store import PlanStore, read_snapshot
from adapters.errors import InputError, Problem
from adapters.parsing.json_text import Json
from domain.model.site import Site
from domain.model.situation import Situation
from domain.waits.estimates import FEWEST_WEEKS
from domain.waits.queueing import WaitingQueue
from domain.waits.report import Breach, WaitsReport, groups_of, report_waits
from service.daemon.clock import Clock
from service.web.desk_json import local_time

MOST_PATIENTS, MOST_WEEKS = 10_000_000, 520


class WaitsQuery(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    group: str | None = None
    demand: float | None = Field(None, ge=0, le=MOST_PATIENTS)
    capacity: float | None = Field(None, ge=0.01, le=MOST_PATIENTS)
    list_size: int | None = Field(None, ge=0, le=MOST_PATIENTS)
    target_weeks: float | None = Field(None, ge=0.1, le=MOST_WEEKS)
    relief_weeks: int | None = Field(None, ge=1, le=MOST_WEEKS)


def wait_routes(site: Site, database: Database, store: PlanStore, clock: Clock) -> APIRouter:
    routes = APIRouter()
    past_spells, groups = PastSpells(site), groups_of(site)

    @routes.get("/waits")
    def get_waits(query: Annotated[WaitsQuery, Query()]) -> JSONResponse:
        """Waits by priority and specialty, who is about to breach, and the list's outlook."""
        if query.group not in (None, *groups):
            raise InputError([Problem("query", "group", f"must be one of {', '.join(groups)}")])
        now = clock.now()
        with database.reading() as session:
            situation = read_snapshot(session, site).situation(site, now)
            past = past_spells.recent(session, situation)
        given = query.model_dump(exclude={"group"}, exclude_none=True)
        report = report_waits(situation, past, query.group, given)
        scope = {"now": local_time(site, now), "group": query.group, "groups": groups}
        return JSONResponse(scope | _report_to_json(situation, report))

    return routes


def _report_to_json(situation: Situation, report: WaitsReport) -> Json:
    queue = report.queue
    return {
        "total": asdict(report.total),
        "by_priority": [
            {"priority": name, **asdict(figures)} for name, figures in report.by_priority.items()
        ],
        "by_specialty": [
            {"group": name, "specialty": name.partition(":")[2] or None, **asdict(figures)}
            for name, figures in report.by_group.items()
        ],
        "breaches": [_breach_to_json(situation, each) for each in report.breaches],
        "weeks": [
            asdict(week) | {"monday": str(week.monday), "timetable": _rounded(week.timetable)}
            for week in report.weeks
        ],
        "history": {
            "weeks": report.weeks_on_record,
            "weeks_needed": FEWEST_WEEKS,
            "enough": report.weeks_on_record >= FEWEST_WEEKS,
        },
        **{name: _rounded(value) for name, value in asdict(queue).items()},
        "sources": dict(report.sources),
        "load": _rounded(queue.load),
        "target_list_size": _rounded(queue.target_list_size),
        "relief_capacity": _rounded(queue.relief_capacity),
        "needs_relief": queue.needs_relief,
        "outlook": _outlook_to_json(queue),
    }


def _breach_to_json(situation: Situation, breach: Breach) -> Json:
    site, spell = situation.site, breach.spell
    return {
        "request": breach.request,
        "patient": breach.patient,
        "priority": spell.priority,
        "group": spell.group,
        "days_waited": spell.days_waited(site.day_of(situation.now)),
        "due": local_time(site, spell.due),
        "start": local_time(site, spell.booked),
        "risk": breach.risk.value,
    }


def _outlook_to_json(queue: WaitingQueue) -> list[Json]:
    if queue.demand is None:
        return []
    return [
        {
            "week": week,
            "list_size": _rounded(queue.size_after(week, queue.capacity)),
            "with_relief": _rounded(queue.size_after(week, queue.relief_capacity)),
        }
        for week in range(int(queue.relief_weeks) + 1)
    ]


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)
