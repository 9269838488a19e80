"""CloudEvents 1.0 in JSON: checked on the way in, and read back from storage as they are."""

from base64 import b64decode
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, tzinfo
from typing import Any

from pydantic import BaseModel, ValidationError, field_validator

from adapters.errors import MAX_PROBLEMS, InputError, Problem, TooLargeError, unknown
from adapters.events.data import SCHEMAS, Window
from adapters.parsing.fields import Instant, Name, problems_of
from adapters.parsing.hours import parse_clock, parse_closing_time
from adapters.parsing.json_text import Json, parse_json
from adapters.parsing.text import MEBIBYTE, decode
from domain.model.events import Event, Fact, InpatientRequest
from domain.model.site import WEEKDAYS, OpeningHours, Sex, Site, clock_name

MAX_BODY_BYTES = 16 * MEBIBYTE
MAX_BATCH = 20_000
_MAX_CONTAINERS = 20 * MAX_BATCH  # counted before parsing, since each costs far more than a byte

EVENT_TYPES = tuple(SCHEMAS)

Placed = tuple[str, object]  # an event as it was sent, and where it stood: "item 3", "line 3"


@dataclass(frozen=True)
class Received:
    event: Event
    type: str
    document: Json  # the CloudEvent to store: it has a time, and every time has an offset
    if_version: int | None = None  # the version of its request that the sender had seen
    place: str = ""  # where it stood in what was sent


class _Envelope(BaseModel):
    specversion: Any
    id: Name
    source: Name
    type: Name
    time: Instant | None = None
    data: dict[Any, Any]

    @field_validator("specversion")
    @classmethod
    def _supported(cls, version: object) -> object:
        if version != "1.0":
            raise ValueError('must be "1.0"')
        return version

    @field_validator("type")
    @classmethod
    def _known(cls, name: str) -> str:
        if name not in SCHEMAS:
            raise ValueError(unknown("type", name, SCHEMAS))
        return name


def parse_body(body: bytes) -> object:
    """The JSON in a request or message, if it is within the limits."""
    if len(body) > MAX_BODY_BYTES:
        raise TooLargeError(f"the body is over the limit of {MAX_BODY_BYTES // MEBIBYTE} MiB")
    text = decode(body)
    if text.count("{") + text.count("[") > _MAX_CONTAINERS:
        raise TooLargeError(f"the body is over the limit of {_MAX_CONTAINERS:,} objects and arrays")
    value = parse_json(text)
    if isinstance(value, list) and len(value) > MAX_BATCH:
        raise TooLargeError(f"{len(value):,} events are over the limit of {MAX_BATCH:,} a batch")
    return value


def numbered(value: object) -> list[Placed]:
    items = value if isinstance(value, list) else [value]
    return [(f"item {number}", item) for number, item in enumerate(items, start=1)]


def parse_events(items: Iterable[Placed], site: Site | None, received: datetime) -> list[Received]:
    """Check events, all or nothing. Without a site, only their form is checked."""
    parsed: list[Received] = []
    problems: list[Problem] = []
    for place, item in items:
        try:
            parsed.append(_received(place, item, site, received))
        except InputError as error:
            problems += error.problems
            if len(problems) > MAX_PROBLEMS:
                break
    if problems:
        raise InputError(problems)
    return parsed


def _received(place: str, item: object, site: Site | None, received: datetime) -> Received:
    zone = site.zone if site else UTC
    context: Json = {"site": site, "zone": zone}
    try:
        envelope = _Envelope.model_validate(_with_data_decoded(place, item), context=context)
    except ValidationError as error:
        raise InputError(problems_of(error, place)) from None
    schema, _ = SCHEMAS[envelope.type]
    time = envelope.time or received
    context |= {"event": (envelope.source, envelope.id), "time": site and time}
    try:
        data = schema.model_validate(envelope.data, context=context)
    except ValidationError as error:
        raise InputError(problems_of(error, place, under="data")) from None
    document = {
        "specversion": "1.0",
        "id": envelope.id,
        "source": envelope.source,
        "type": envelope.type,
        "time": _written(time, zone),
        "data": {
            field.alias or name: _written(value, zone)
            for name, field in schema.model_fields.items()
            if (value := getattr(data, name)) != field.default and not field.exclude
        },
    }
    if_version = getattr(data, "if_version", None)
    return Received(from_stored(document), envelope.type, document, if_version, place)


def _with_data_decoded(place: str, item: object) -> object:
    """A library that is handed the data as bytes writes it as `data_base64`."""
    if not isinstance(item, dict) or (encoded := item.get("data_base64")) is None:
        return item
    try:
        if item.get("data") is not None:
            raise InputError("cannot be given together with data")
        return {**item, "data": parse_body(_from_base64(encoded))}
    except InputError as error:
        raise InputError(Problem(place, "data_base64", str(p)) for p in error.problems) from None


def _from_base64(encoded: object) -> bytes:
    with suppress(ValueError):
        if isinstance(encoded, str):
            return b64decode("".join(encoded.split()), validate=True)  # some encoders wrap lines
    raise InputError("is not valid Base64")


def _written(value: object, zone: tzinfo) -> object:
    if isinstance(value, list):
        return [each.written() if isinstance(each, Window) else each for each in value]
    if isinstance(value, datetime):
        return value.astimezone(zone).isoformat()
    return value.isoformat() if isinstance(value, date) else value


def from_stored(document: Json, received_at: datetime | None = None) -> Event:
    """Checks nothing, so that an event once accepted loads under any later site file or rule."""
    fact = _fact(document["type"], document["data"])
    return Event(document["source"], document["id"], _utc(document["time"]), fact, received_at)


def _fact(event_type: str, data: Json) -> Fact:
    fields = {
        key: _READERS[key](value) if key in _READERS else value for key, value in data.items()
    }
    _, fact_type = SCHEMAS[event_type]
    if issubclass(fact_type, InpatientRequest) and "sex" in fields:
        fields["sex"] = Sex(fields["sex"])
    if "from" in fields:
        fields["start"], fields["end"] = fields.pop("from"), fields.pop("to", None)
    return fact_type(**fields)


def _times(windows: list[Json]) -> tuple[OpeningHours, ...]:
    return tuple(
        OpeningHours(
            frozenset(map(WEEKDAYS.index, each["days"])),
            parse_clock(each["start"]),
            parse_closing_time(each["end"]),
        )
        for each in windows
    )


def times_to_json(times: Iterable[OpeningHours]) -> list[Json]:
    return [
        {
            "days": [WEEKDAYS[day] for day in sorted(each.days)],
            "start": clock_name(each.start),
            "end": clock_name(each.end),
        }
        for each in times
    ]


def _utc(text: str) -> datetime:
    return datetime.fromisoformat(text).astimezone(UTC)


_READERS: dict[str, Any] = {
    "services": tuple,
    "shifts": tuple,
    "day": date.fromisoformat,
    "times": _times,
    **dict.fromkeys(
        ["not_before", "due", "arrived", "start", "from", "to", "listed", "until"], _utc
    ),
}
