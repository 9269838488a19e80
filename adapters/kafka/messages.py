"""The CloudEvents Kafka binding: events in either mode, changes and rejections going out."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from urllib.parse import quote

from adapters.database.outbox import StoredChange
from adapters.errors import InputError
from adapters.events.cloudevents import Received, parse_events
from adapters.events.modes import ENVELOPE, events_over_kafka
from adapters.kafka.withholding import envelopes_of, may_hold_details
from domain.model.site import Site

MAX_COPIED_BYTES = 900_000  # leaves room for the reason under a broker's usual limit of 1 MB
_MAX_REASON_BYTES = 8000
_ENVELOPE_HEADERS = {"content-type", *(f"ce_{name}" for name in ENVELOPE)}
_OURS = "wardplan_"
_PATH_PUNCTUATION = "/:@!$&'()*+,;="  # RFC 3986 lets these stand in a path


@dataclass(frozen=True)
class Message:
    key: bytes | None
    value: bytes
    headers: Sequence[tuple[str, bytes]] = ()


@dataclass(frozen=True)
class Delivery:
    partition: int
    offset: int
    message: Message


def parse_message(message: Message, site: Site, received: datetime) -> list[Received]:
    """The event in a message, or a structured message's array of them, all or nothing."""
    if not message.value:
        raise InputError("the message is empty")
    return parse_events(events_over_kafka(message.headers, message.value), site, received)


def change_message(change: StoredChange, site: Site) -> Message:
    data = {"sequence": change.sequence, "version": change.version, **json.loads(change.document)}
    # A database restored from a backup uses numbers again, for other changes.
    digest = hashlib.sha256(change.document.encode()).hexdigest()[:12]
    event = {
        "specversion": "1.0",
        "id": f"{change.sequence}-{digest}",
        "source": quote(f"/wardplan/{site.id}", safe=_PATH_PUNCTUATION),
        "type": f"wardplan.booking.{data['kind']}",
        "subject": change.request,
        "datacontenttype": "application/json",
        "data": data,
    }
    if change.planned_at:
        event["time"] = change.planned_at.astimezone(site.zone).isoformat()
    headers = [("content-type", b"application/cloudevents+json; charset=UTF-8")]
    return Message(change.request.encode(), json.dumps(event).encode(), headers)


def rejection_message(delivery: Delivery, topic: str, error: InputError) -> Message:
    """The message as it came, so that it can be mended and sent again, and why it was refused.

    Of one that may hold a patient's details, only what identifies its events is copied.
    """
    reason = str(error).encode(errors="backslashreplace")[:_MAX_REASON_BYTES]
    notes = {
        "reason": reason.decode(errors="ignore"),
        "topic": topic,
        "partition": delivery.partition,
        "offset": delivery.offset,
    }
    original = delivery.message
    ours = [each for each in original.headers if each[0].lower() in _ENVELOPE_HEADERS]
    if _size(original) > MAX_COPIED_BYTES:
        original = Message(None, b"")
        notes["omitted"] = "too large to copy"
    elif may_hold_details(original.value, *(value for _, value in ours)):
        original = Message(None, envelopes_of(original.value), ours)
        notes["omitted"] = "it may hold a patient's details"
    headers = [(name, value) for name, value in original.headers if not name.startswith(_OURS)]
    headers += [(f"{_OURS}{name}", str(note).encode()) for name, note in notes.items()]
    # A compacted topic refuses a message with no key, and would keep only one of a shared key.
    key = original.key or f"{topic}:{delivery.partition}:{delivery.offset}".encode()
    return Message(key, original.value, headers)


def _size(message: Message) -> int:
    framing = 10  # the most that a header's two lengths take
    headers = sum(len(name.encode()) + len(value) + framing for name, value in message.headers)
    return len(message.key or b"") + len(message.value) + headers
