"""Keeping patients' details off the rejected topic, which more people read and nobody erases."""

import json
import re
from contextlib import suppress
from dataclasses import fields

from adapters.errors import InputError
from adapters.events.cloudevents import parse_body
from adapters.events.modes import ENVELOPE
from domain.model.events import PatientUpdated

_KEYS = "|".join(field.name for field in fields(PatientUpdated) if field.name != "patient")
# The type however it is misspelt, or a key such as "name" or "surname" however it is quoted.
# Base64 could hide either.
_SIGNS = re.compile(
    rf"data[\W_]?base64|patients?[\W_]?upd|(?:{_KEYS})(?:\\*[\"']|\s*[:=])".encode(),
    flags=re.IGNORECASE,
)


def may_hold_details(value: bytes, *other_parts: bytes) -> bool:
    """By its text, since a message that was cut short or mangled cannot be parsed."""
    unescaped = json.dumps(_parsed(value)).encode()
    texts = (part.replace(b"\0", b"") for part in (value, unescaped, *other_parts))  # UTF-16 too
    return any(map(_SIGNS.search, texts))


def envelopes_of(value: bytes) -> bytes:
    """Enough of a message for its sender to tell which events these were."""
    parsed = _parsed(value)
    events = parsed if isinstance(parsed, list) else [parsed]
    kept = [
        {key: event[key] for key in ENVELOPE if isinstance(event.get(key), str | int)}
        for event in events
        if isinstance(event, dict)
        and (isinstance(event.get("data"), dict) or "data_base64" in event)
    ]
    return json.dumps(kept if events is parsed else kept[0]).encode() if kept else b""


def _parsed(value: bytes) -> object:
    with suppress(InputError):
        return parse_body(value)
    return None
