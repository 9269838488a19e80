"""Uploads of waiting lists."""

import threading
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from sqlmodel import Session

from adapters.database.column_mappings import remember_layout, remembered_layouts
from adapters.database.connection import Database
from adapters.database.imported_patients import (
    changed_details,
    similar_patients,
    similar_requests,
    unlisted_requests,
)
from adapters.database.imports import ComparedRow, compare_with_log
from adapters.database.patient_store import PatientDirectory
from adapters.errors import InputError, Problem, quoted
from adapters.events.waiting_list import WaitingList, parse_waiting_list
from adapters.events.waiting_list.layout import ChosenLayout, Layout, parse_chosen
from adapters.events.waiting_list.names import site_words
from adapters.events.waiting_list.notes import look_alike_notes, some
from adapters.events.waiting_list.rows import is_derived
from adapters.events.waiting_list.survey import Survey, survey
from adapters.parsing.json_text import Json, parse_json
from domain.model.site import Site
from service.daemon.intake import Intake
from service.web.access import sender_of
from service.web.bodies import bounded_body
from service.web.patients import NO_STORE, contacts_to_json

SHOWN_ROWS = 200


def import_routes(site: Site, intake: Intake, database: Database) -> APIRouter:
    routes = APIRouter()
    one_at_a_time = threading.Lock()  # each is compared with what the one before it stored

    def layouts(chosen: ChosenLayout | None) -> dict[str, Layout]:
        remembered = remembered_layouts(database, site.id)
        return remembered | {chosen.header: chosen.layout} if chosen else remembered

    def take(body: bytes, chosen: ChosenLayout | None, sender: str, preview: bool) -> Json:
        with one_at_a_time:
            arrival = intake.arrival()
            waiting = parse_waiting_list(body, site, arrival, chosen=layouts(chosen))
            rows = compare_with_log(database, site, waiting.requests)
            changed = [row.item for row in rows if row.status != "unchanged"]
            with database.reading() as session:
                requested = {item.document["data"]["patient"] for item in changed}
                details = changed_details(session, site.id, waiting.details, requested)
                summary = _summary(session, site, waiting, rows) | {"details": len(details)}
            if not preview:
                if chosen:
                    remember_layout(database, site.id, chosen, arrival)
                intake.store([*changed, *details], arrival, sender)
        return summary

    def look_over(body: bytes, chosen: ChosenLayout | None) -> Json:
        with one_at_a_time:
            return _survey_to_json(site, survey(body, site, layouts(chosen)))

    @routes.post("/imports", status_code=202)
    async def post_import(
        request: Request, preview: bool = False, mapping: str | None = None
    ) -> JSONResponse:
        """Store a waiting list, all or nothing, or only say what it would change."""
        try:
            body, sender = await bounded_body(request), sender_of(request)
            summary = await run_in_threadpool(take, body, _chosen(mapping), sender, preview)
        except InputError as error:
            if not preview:
                intake.note_refusal(error)
            raise
        return JSONResponse(summary, 200 if preview else 202, NO_STORE)

    @routes.post("/imports/mapping")
    async def post_mapping(request: Request, mapping: str | None = None) -> JSONResponse:
        """Say what a waiting list's columns and words are taken to mean. Nothing is stored."""
        found = await run_in_threadpool(look_over, await bounded_body(request), _chosen(mapping))
        return JSONResponse(found, headers=NO_STORE)

    return routes


def _chosen(mapping: str | None) -> ChosenLayout | None:
    if mapping is None:
        return None
    try:
        value = parse_json(mapping)
    except InputError as error:
        raise InputError(Problem("", "mapping", each.cause) for each in error.problems) from None
    return parse_chosen(value)


def _survey_to_json(site: Site, found: Survey) -> Json:
    return {
        "basis": found.basis,
        "headings": [{"heading": name, "example": cell} for name, cell in found.examples.items()],
        "mapping": {
            "header": found.header,
            "columns": found.layout.columns,
            "values": found.layout.values,
            "date_order": found.layout.date_order,
        },
        "needed": found.needed,
        "words": [
            {"field": field, "word": word, "means": means}
            for field, words in found.words.items()
            for word, means in words.items()
        ],
        "choices": {field: list(words.items()) for field, words in site_words(site).items()},
    }


def _summary(session: Session, site: Site, waiting: WaitingList, rows: list[ComparedRow]) -> Json:
    counts = Counter(row.status for row in rows)
    similar = similar_patients(session, site.id, waiting.ids("patient"))
    shown = [{**row.item.document["data"], "status": row.status} for row in rows[:SHOWN_ROWS]]
    named = {row["patient"] for row in shown}.union(*similar[:SHOWN_ROWS])
    return {
        "rows": len(rows),
        **{status: counts[status] for status in ("new", "amended", "unchanged")},
        "notes": [
            *waiting.notes,
            *_remarks(rows),
            *_possible_doubles(session, site, waiting, rows),
            *look_alike_notes("Patient", similar),
        ],
        "requests": shown,
        "patients": _contacts(session, site, waiting, named),
        "similar": similar[:SHOWN_ROWS],
    }


def _remarks(rows: Sequence[ComparedRow]) -> list[str]:
    remarked = defaultdict(list)
    for row in rows:
        if row.remark:
            remarked[row.remark].append(quoted(row.item.document["data"]["request"]))
    return [f"{remark}: {some(names)}." for remark, names in remarked.items()]


def _possible_doubles(
    session: Session, site: Site, waiting: WaitingList, rows: Sequence[ComparedRow]
) -> Iterator[str]:
    new = [row.item.document["data"] for row in rows if row.status == "new"]
    alike = similar_requests(session, site.id, {data["request"] for data in new})
    yield from look_alike_notes("Request", alike)
    patients = {data["patient"] for data in new if is_derived(data["request"])}
    others = unlisted_requests(session, site.id, patients, waiting.ids("request"))
    if earlier := [quoted(each) for each in others if is_derived(each)]:
        yield (
            "Some new rows are for patients with an earlier request that is not in this file. If "
            f"only its referral date or needs were corrected, cancel it: {some(earlier)}."
        )


def _contacts(session: Session, site: Site, waiting: WaitingList, named: set[str]) -> Json:
    """As the file gives them, or else as they are known."""
    contacts = contacts_to_json(PatientDirectory(session, site.id).look_up(named), sorted(named))
    for data in (item.document["data"] for item in waiting.details):
        if known := contacts.get(data["patient"]):
            known.update((field, data[field]) for field in known.keys() & data.keys())
    return contacts
