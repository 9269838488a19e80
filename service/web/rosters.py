"""The nurses' roster: who is on duty when, and uploads that change it."""

import threading
from datetime import date, timedelta
from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from adapters.database.plan_store import PlanStore
from adapters.errors import InputError
from adapters.events.roster import parse_roster
from adapters.parsing.json_text import Json
from domain.model.events import NurseRostered
from domain.model.site import Site
from domain.model.surgery_calendar import DAY, SurgeryCalendar
from domain.model.wording import counted
from service.daemon.clock import Clock
from service.daemon.intake import Intake
from service.web.access import sender_of
from service.web.bodies import bounded_body

MOST_DAYS = 92


def roster_routes(site: Site, intake: Intake, store: PlanStore, clock: Clock) -> APIRouter:
    routes = APIRouter()
    one_at_a_time = threading.Lock()  # each is compared with what the one before it stored

    def take(body: bytes, sender: str, preview: bool) -> Json:
        with one_at_a_time:
            arrival = intake.arrival()
            items, notes = parse_roster(body, site, arrival)
            days = [(i, i.event.fact) for i in items if isinstance(i.event.fact, NurseRostered)]
            known, yesterday = store.snapshot().state.rosters, site.day_of(arrival) - DAY
            current = [(item, fact) for item, fact in days if fact.day >= yesterday]
            changed = [i for i, fact in current if known.get((fact.nurse, fact.day)) != fact]
            if not preview:
                intake.store(changed, arrival, sender)
        if past := len(days) - len(current):
            notes.append(f"Left out, being in the past: {counted(past, 'rostered day')}.")
        return {"days": len(current), "changed": len(changed), "notes": notes}

    @routes.post("/rosters", status_code=202)
    async def post_roster(request: Request, preview: bool = False) -> JSONResponse:
        """Store a roster from a spreadsheet, all or nothing, or only say what it would change."""
        try:
            body = await bounded_body(request)
            summary = await run_in_threadpool(take, body, sender_of(request), preview)
        except InputError as error:
            if not preview:
                intake.note_refusal(error)
            raise
        return JSONResponse(summary, 200 if preview else 202)

    @routes.get("/rosters")
    def get_roster(
        first: Annotated[date | None, Query(alias="from", le=date(2199, 1, 1))] = None,
        days: Annotated[int, Query(ge=1, le=MOST_DAYS)] = 7,
    ) -> JSONResponse:
        """Each nurse's shifts on each day, from today at the earliest."""
        if not site.surgery:
            return JSONResponse({"roster": []})
        calendar = SurgeryCalendar(site, site.surgery, store.snapshot().state, clock.now())
        dates = ((first or calendar.today) + timedelta(n) for n in range(days))
        shown = [day for day in dates if day >= calendar.nursing_day]
        nurses = site.surgery.nurses
        return JSONResponse({"roster": [_day(calendar, n, day) for n in nurses for day in shown]})

    return routes


def _day(calendar: SurgeryCalendar, nurse: str, day: date) -> Json:
    shifts = [shift for shift in calendar.shifts(day) if calendar.is_rostered(nurse, shift)]
    return {
        "nurse": nurse,
        "day": day.isoformat(),
        "shifts": [shift.name for shift in shifts],
        "absent": [shift.name for shift in shifts if calendar.absence_from(nurse, shift)],
        "dated": (nurse, day) in calendar.state.rosters,
    }
