"""HL7 v2 over HTTP, and the list of messages that were refused."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from adapters.database.connection import Database
from adapters.database.refusals import MOST_KEPT, count_refusals, dismiss_refusal, latest_refusals
from adapters.errors import TooLargeError
from adapters.hl7.framing import MAX_MESSAGES, Frame, messages_in
from adapters.hl7.reports import report_of
from adapters.messages.results import Disposition
from domain.model.site import Site
from service.daemon.messages import Hl7Answer, MessageIntake
from service.web.access import sender_of
from service.web.bodies import bounded_body
from service.web.patients import NO_STORE
from service.web.problems import RETRY_SOON

ER7 = "x-application/hl7-v2+er7"


def message_routes(site: Site, database: Database, messages: MessageIntake) -> APIRouter:
    routes = APIRouter()

    def answered(body: bytes, sender: str, dry_run: bool) -> list[Hl7Answer]:
        contents = messages_in(body) or [b""]
        if len(contents) > MAX_MESSAGES:
            raise TooLargeError(
                f"{len(contents):,} messages are over the limit of {MAX_MESSAGES:,}"
            )
        if dry_run:
            return messages.rehearse_hl7(contents)
        answers: list[Hl7Answer] = []
        for content in contents:
            answers.append(messages.take_hl7(Frame.of(content), sender))
            if answers[-1].result.disposition is Disposition.FAILED:
                break  # those after it must not overtake it
        return answers

    @routes.post("/hl7")
    async def post_hl7(request: Request, dry_run: bool = False) -> Response:
        """Take HL7 v2 messages, each by itself, and answer with their acknowledgements."""
        body = await bounded_body(request)
        answers = await run_in_threadpool(answered, body, sender_of(request), dry_run)
        has_failed = answers[-1].result.disposition is Disposition.FAILED
        status, headers = (503, RETRY_SOON) if has_failed else (200, NO_STORE)
        if dry_run or "application/json" in request.headers.get("accept", ""):
            reports = [report_of(each.envelope, each.result) for each in answers]
            return JSONResponse({"messages": reports}, status, headers)
        content = b"".join(ack for each in answers for ack in each.acknowledgements)
        return Response(content, status, headers, ER7)

    @routes.get("/refusals")
    def get_refusals(limit: Annotated[int, Query(ge=1, le=MOST_KEPT)] = 100) -> JSONResponse:
        """The HL7 and FHIR messages that were not taken, newest first, each with its cause."""
        with database.reading() as session:
            total, latest = count_refusals(session, site.id), latest_refusals(session, site, limit)
        return JSONResponse({"refusals": latest, "total": total}, headers=NO_STORE)

    @routes.delete("/refusals/{refusal}", status_code=204)
    def delete_refusal(refusal: Annotated[str, Path(pattern="^[0-9a-f]{32}$")]) -> None:
        """Someone has dealt with it."""
        with database.writing() as session:
            if not dismiss_refusal(session, site.id, refusal):
                raise HTTPException(404, "No refusal with this id is listed.")

    return routes
