"""The routes that answer "what if?" and store nothing."""

from collections.abc import Sequence

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from adapters.errors import InputError, Problem, TooLargeError
from adapters.events.cloudevents import MAX_BATCH, parse_body
from domain.model.site import Site
from service.subprocesses.faults import Failed, Fault
from service.subprocesses.previews.process import BusyError, Previews, Question
from service.web.bodies import bounded_body
from service.web.problems import RETRY_SOON, problem


def preview_routes(site: Site, previews: Previews) -> APIRouter:
    routes = APIRouter(prefix="/previews")

    def respond(question: Question, documents: Sequence[object] = ()) -> JSONResponse:
        try:
            answer = previews.answer(question, documents)
        except BusyError:
            return problem(429, "Another preview is being worked out. Try again soon.", RETRY_SOON)
        if isinstance(answer, Failed):
            what = "took too long" if answer.fault is Fault.TIMEOUT else "failed"
            return problem(503, f"The preview {what}. The live plan is untouched.", RETRY_SOON)
        return JSONResponse(answer)

    @routes.post("")
    async def preview_events(request: Request) -> JSONResponse:
        """What these events would change in the plan."""
        body = await bounded_body(request)
        return await run_in_threadpool(lambda: respond(Question.EVENTS, _events_in(body)))

    @routes.post("/objectives")
    def compare_objectives() -> JSONResponse:
        """How early and how short the stays could be under each objective."""
        return respond(Question.OBJECTIVES) if site.ward else JSONResponse({"objectives": []})

    @routes.post("/bottlenecks")
    def find_bottlenecks() -> JSONResponse:
        """Which extra place would help the ward most."""
        return respond(Question.BOTTLENECKS) if site.ward else JSONResponse({"bottlenecks": []})

    return routes


def _events_in(body: bytes) -> list[object]:
    document = parse_body(body)
    events = document.get("events") if isinstance(document, dict) else None
    if not isinstance(events, list):
        raise InputError([Problem("body", "events", "must be an array of CloudEvents")])
    if len(events) > MAX_BATCH:
        raise TooLargeError(f"{len(events):,} events are over the limit of {MAX_BATCH:,} a batch")
    return events
