"""Reading a request's body within its limit."""

from fastapi import Request
from starlette.requests import ClientDisconnect

from adapters.errors import InputError, TooLargeError
from adapters.events.cloudevents import MAX_BODY_BYTES
from adapters.parsing.text import MEBIBYTE


async def bounded_body(request: Request) -> bytes:
    """The body, refused as soon as it is known to be over the limit."""
    too_large = TooLargeError(f"the body is over the limit of {MAX_BODY_BYTES // MEBIBYTE} MiB")
    if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > MAX_BODY_BYTES:
                raise too_large
    except ClientDisconnect:
        raise InputError("the connection closed before the body ended") from None
    return bytes(body)
