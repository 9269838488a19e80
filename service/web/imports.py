"""Uploads of waiting lists."""

import threading
from collections import Counter, defaultdict

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from adapters.database.connection import Database
from adapters.database.imports import ComparedRow, compare_with_log
from adapters.errors import InputError, quoted
from adapters.events.waiting_list import parse_waiting_list
from adapters.parsing.json_text import Json
from domain.model.site import Site
from service.daemon.intake import Intake
from service.web.access import sender_of
from service.web.bodies import bounded_body

SHOWN_ROWS = 200
_EXAMPLES = 5


def import_routes(site: Site, intake: Intake, database: Database) -> APIRouter:
    routes = APIRouter()
    one_at_a_time = threading.Lock()  # each is compared with what the one before it stored

    def take(body: bytes, sender: str, preview: bool) -> Json:
        with one_at_a_time:
            arrival = intake.arrival()
            waiting = parse_waiting_list(body, site, arrival)
            rows = compare_with_log(database, site, waiting.requests)
            if not preview:
                intake.store([r.item for r in rows if r.status != "unchanged"], arrival, sender)
        return _summary(rows, waiting.notes)

    @routes.post("/imports", status_code=202)
    async def post_import(request: Request, preview: bool = False) -> JSONResponse:
        """Store a CSV or xlsx waiting list, all or nothing, or only say what it would change."""
        try:
            body = await bounded_body(request)
            summary = await run_in_threadpool(take, body, sender_of(request), preview)
        except InputError as error:
            if not preview:
                intake.note_refusal(error)
            raise
        return JSONResponse(summary, 200 if preview else 202)

    return routes


def _summary(rows: list[ComparedRow], notes: list[str]) -> Json:
    counts = Counter(row.status for row in rows)
    remarked = defaultdict(list)
    for row in rows:
        if row.remark:
            remarked[row.remark].append(row.item.document["data"]["request"])
    return {
        "rows": len(rows),
        **{status: counts[status] for status in ("new", "amended", "unchanged")},
        "notes": [*notes, *(f"{remark}: {_some(names)}." for remark, names in remarked.items())],
        "requests": [
            {**row.item.document["data"], "status": row.status} for row in rows[:SHOWN_ROWS]
        ],
    }


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _EXAMPLES:,} more" if names[_EXAMPLES:] else ""
    return ", ".join(map(quoted, names[:_EXAMPLES])) + more
