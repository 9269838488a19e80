"""Every error as an RFC 9457 problem."""

from collections.abc import Mapping
from dataclasses import asdict
from http import HTTPStatus

import structlog
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from adapters.database.connection import DatabaseUnavailableError
from adapters.database.versions import StaleVersionError
from adapters.errors import InputError, Problem, TooLargeError

RETRY_SOON = {"Retry-After": "5"}

log = structlog.get_logger(__name__)


def problem(
    status: int, detail: str, headers: Mapping[str, str] | None = None, **extensions: object
) -> JSONResponse:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status}
    return JSONResponse(
        {**body, "detail": detail, **extensions}, status, headers, "application/problem+json"
    )


def answer_errors_with_problems(app: FastAPI) -> None:
    @app.exception_handler(InputError)
    async def bad_input(_request: Request, error: InputError) -> JSONResponse:
        status = 413 if isinstance(error, TooLargeError) else 400
        return problem(status, str(error), errors=[asdict(found) for found in error.problems])

    @app.exception_handler(StaleVersionError)
    async def stale(_request: Request, error: StaleVersionError) -> JSONResponse:
        errors = [asdict(found) for found in error.problems]
        return problem(409, str(error), errors=errors, since=error.since)

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(request: Request, error: RequestValidationError) -> JSONResponse:
        problems = [
            Problem(found["loc"][0], found["loc"][-1], found["msg"]) for found in error.errors()
        ]
        return await bad_input(request, InputError(problems))

    @app.exception_handler(HTTPException)
    async def refused(_request: Request, error: HTTPException) -> JSONResponse:
        return problem(error.status_code, error.detail, error.headers)

    @app.exception_handler(DatabaseUnavailableError)
    async def outage(_request: Request, error: DatabaseUnavailableError) -> JSONResponse:
        log.warning("database unavailable", cause=str(error))
        return problem(503, "The database is unavailable. Try again.", RETRY_SOON)

    @app.exception_handler(Exception)
    async def fault(_request: Request, _error: Exception) -> JSONResponse:
        return problem(500, "The daemon failed to answer. Its log says where.")
