"""The two modes of the CloudEvents bindings, which HTTP and Kafka tell apart in the same way."""

import re
from collections.abc import Callable, Iterable
from urllib.parse import unquote_to_bytes

from adapters.errors import InputError, Problem
from adapters.events.cloudevents import Placed, numbered, parse_body

ENVELOPE = ("specversion", "id", "source", "type", "time")

Headers = Iterable[tuple[str, bytes]]


def events_over_http(headers: Headers, body: bytes) -> list[Placed]:
    return _events(headers, body, "ce-", _unescaped)


def events_over_kafka(headers: Headers, value: bytes) -> list[Placed]:
    return _events(headers, value, "ce_", bytes)


def _events(
    headers: Headers, body: bytes, prefix: str, unescape: Callable[[bytes], bytes]
) -> list[Placed]:
    by_name = {name.lower(): value for name, value in headers}
    attributes = {name: by_name[prefix + name] for name in ENVELOPE if prefix + name in by_name}
    content = parse_body(body)
    if not attributes or _is_structured(by_name.get("content-type", b""), content):
        return numbered(content)
    envelope = {name: _text(prefix + name, unescape(value)) for name, value in attributes.items()}
    return [("binary mode", {**envelope, "data": content})]


def _is_structured(content_type: bytes, content: object) -> bool:
    """Some senders repeat the envelope in headers, and call the whole event plain JSON."""
    first = content[0] if isinstance(content, list) and content else content
    is_whole = isinstance(first, dict) and "specversion" in first
    return is_whole or content_type.lower().startswith(b"application/cloudevents")


def _unescaped(value: bytes) -> bytes:
    """The HTTP binding undoes a quoted string first, and then percent-encoding."""
    if quoted := re.fullmatch(rb'"(.*)"', value):
        value = re.sub(rb"\\(.)", rb"\1", quoted[1])
    return unquote_to_bytes(value)


def _text(header: str, value: bytes) -> str:
    try:
        return value.decode()
    except UnicodeDecodeError:
        raise InputError([Problem("", header, "is not valid UTF-8")]) from None
