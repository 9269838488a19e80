"""Segments as text. Every value is escaped here, so that none can add a field or a segment."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from adapters.hl7.escapes import DELIMITERS, escaped
from domain.model.site import Site

APPLICATION = "wardplan"
Value = str | Sequence[str]  # a sequence is the components of one field


def segment(name: str, fields: Mapping[int, Value]) -> str:
    first = 3 if name == "MSH" else 1  # its first two fields are the delimiters
    written = (_field(fields.get(number, "")) for number in range(first, max(fields) + 1))
    head = f"MSH{DELIMITERS}" if name == "MSH" else name
    return "|".join([head, *written]).rstrip("|")


def message(segments: Iterable[str], encoding: str = "utf-8") -> bytes:
    return "".join(f"{each}\r" for each in segments).encode(encoding, "replace")


def timestamp(site: Site, instant: datetime) -> str:
    return site.local(instant).strftime("%Y%m%d%H%M%S%z")


def _field(value: Value) -> str:
    return "^".join(map(escaped, [value] if isinstance(value, str) else value)).rstrip("^")
