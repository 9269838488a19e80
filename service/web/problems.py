"""Every error as an RFC 9457 problem or, for a FHIR client, as an OperationOutcome."""

from collections.abc import Mapping
from dataclasses import asdict
from http import HTTPStatus

import structlog
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.types import Scope

from adapters.database.connection import DatabaseUnavailableError
from adapters.database.versions import StaleVersionError
from adapters.errors import InputError, Problem, TooLargeError
from adapters.fhir.outcomes import MEDIA_TYPE, failure

FHIR_BASE = "/fhir"
RETRY_SOON = {"Retry-After": "5"}

log = structlog.get_logger(__name__)


def problem(
    status: int, detail: str, headers: Mapping[str, str] | None = None, **extensions: object
) -> JSONResponse:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status}
    return JSONResponse(
        {**body, "detail": detail, **extensions}, status, headers, "application/problem+json"
    )


def error_at(
    scope: Scope,
    status: int,
    cause: str | InputError,
    headers: Mapping[str, str] | None = None,
    **extensions: object,
) -> JSONResponse:
    """In the form that the callers of this path expect."""
    if f"{scope['path']}/".startswith(f"{FHIR_BASE}/"):
        error = cause if isinstance(cause, InputError) else InputError(cause)
        return JSONResponse(failure(status, error.problems), status, headers, MEDIA_TYPE)
    if isinstance(cause, InputError):
        extensions = {"errors": [asdict(found) for found in cause.problems], **extensions}
    return problem(status, str(cause), headers, **extensions)


def answer_errors_with_problems(app: FastAPI) -> None:
    @app.exception_handler(InputError)
    async def bad_input(request: Request, error: InputError) -> JSONResponse:
        status = 413 if isinstance(error, TooLargeError) else 400
        return error_at(request.scope, status, error)

    @app.exception_handler(StaleVersionError)
    async def stale(request: Request, error: StaleVersionError) -> JSONResponse:
        return error_at(request.scope, 409, error, since=error.since)

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(request: Request, error: RequestValidationError) -> JSONResponse:
        problems = [
            Problem(found["loc"][0], found["loc"][-1], found["msg"]) for found in error.errors()
        ]
        return await bad_input(request, InputError(problems))

    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> JSONResponse:
        return error_at(request.scope, error.status_code, error.detail, error.headers)

    @app.exception_handler(DatabaseUnavailableError)
    async def outage(request: Request, error: DatabaseUnavailableError) -> JSONResponse:
        log.warning("database unavailable", cause=str(error))
        detail = "The database is unavailable. Try again."
        return error_at(request.scope, 503, detail, RETRY_SOON)

    @app.exception_handler(Exception)
    async def fault(request: Request, _error: Exception) -> JSONResponse:
        detail = "The daemon failed to answer. Its log says where."
        return error_at(request.scope, 500, detail)
