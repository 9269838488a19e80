"""The kinds of value that our files share, and pydantic's complaints in plain words."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Annotated

from pydantic import BeforeValidator, PlainValidator, ValidationError, ValidationInfo
from pydantic_core import ErrorDetails

from adapters.errors import Problem, quoted

MAX_NAME_LENGTH = 200
YEARS = range(1970, 2200)

# Control characters, lone surrogates and non-characters, which databases and XML refuse.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def parse_name(value: object) -> str:
    """An id or label. The value is never echoed, since it may identify a patient."""
    if type(value) is int:
        value = str(value)
    if not isinstance(value, str):
        raise ValueError("must be text")
    if not (name := value.strip()):
        raise ValueError("must not be empty")
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"is longer than the limit of {MAX_NAME_LENGTH} characters")
    if found := _UNPRINTABLE.search(name):
        raise ValueError(f"holds the unprintable character U+{ord(found[0]):04X}")
    return unicodedata.normalize("NFC", name)  # an accent is one letter, however it was typed


def parse_instant(value: object, zone: tzinfo) -> datetime:
    """An ISO 8601 time or date, in UTC. One without an offset is in `zone`."""
    example = "an ISO 8601 date or time, such as 2027-03-01 or 2027-03-01T08:00"
    if not isinstance(value, str):
        raise ValueError(f"must be {example}")
    try:
        moment = datetime.fromisoformat(value.strip().upper())
    except ValueError:
        raise ValueError(f"{quoted(value)} is not {example}") from None
    if moment.year not in YEARS:
        raise ValueError(f"the year must be from {YEARS[0]} to {YEARS[-1]}, not {moment.year}")
    return moment.replace(tzinfo=moment.tzinfo or zone).astimezone(UTC)


def _instant(value: object, info: ValidationInfo) -> datetime:
    return parse_instant(value, (info.context or {}).get("zone", UTC))


def _deadline(value: object, info: ValidationInfo) -> datetime:
    """A bare date lasts until its day ends."""
    instant = _instant(value, info)
    with suppress(ValueError):
        next_day = date.fromisoformat(str(value).strip()) + timedelta(days=1)
        zone = (info.context or {}).get("zone", UTC)
        return datetime.combine(next_day, time(), zone).astimezone(UTC) - timedelta(seconds=1)
    return instant


def _day(value: object) -> date:
    with suppress(ValueError):
        return date.fromisoformat(str(value).strip())
    raise ValueError(f"{quoted(str(value))} is not a date such as 2027-12-25")


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


Name = Annotated[str, PlainValidator(parse_name)]
Instant = Annotated[datetime, PlainValidator(_instant)]  # takes `zone` from the context
DueInstant = Annotated[datetime, PlainValidator(_deadline)]
Day = Annotated[date, PlainValidator(_day)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Number = Annotated[float, BeforeValidator(_not_boolean)]

_CAUSES = {
    "missing": "is required",
    "too_short": "must not be empty",
    "too_long": "must have at most {max_length} items",
    "greater_than_equal": "must be at least {ge}",
    "greater_than": "must be above {gt:g}",
    "less_than_equal": "must be at most {le}",
    "value_error": "{error}",
    **dict.fromkeys(["int_type", "int_parsing", "int_from_float"], "must be a whole number"),
    **dict.fromkeys(["float_type", "float_parsing", "finite_number"], "must be a number"),
    **dict.fromkeys(["bool_type", "bool_parsing"], "must be true or false"),
    **dict.fromkeys(["dict_type", "model_type"], "must be a set of keys and values"),
    **dict.fromkeys(["list_type", "tuple_type"], "must be a list, in square brackets"),
}


def problems_of(error: ValidationError, place: str = "", under: str = "") -> list[Problem]:
    return [
        Problem(place, field_path([under, *detail["loc"]]), _cause(detail))
        for detail in error.errors(include_url=False, include_input=False)
    ]


def problem_at(*steps: str | int, cause: str) -> Problem:
    return Problem("", field_path(steps), cause)


def field_path(steps: Iterable[str | int]) -> str:
    """Such as `ward.blocks[2].start`. Items count from 1, as lines do."""
    path = "".join(
        f"[{step + 1}]" if isinstance(step, int) else f".{_printable(step)}"
        for step in steps
        if step not in ("", "[key]")
    )
    return path.removeprefix(".")


def _printable(key: str) -> str:
    return key if key.isprintable() and len(key) <= 60 else quoted(key)


def _cause(detail: ErrorDetails) -> str:
    if template := _CAUSES.get(detail["type"]):
        return template.format(**detail.get("ctx", {}))
    return detail["msg"].replace("Input should", "must")
