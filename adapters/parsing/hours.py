"""Days of the week and times of day, as site files and events write them."""

import re
from contextlib import suppress
from datetime import time
from typing import Annotated

from pydantic import PlainValidator

from adapters.errors import quoted, unknown
from domain.model.site import END_OF_DAY, WEEKDAYS

_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def parse_weekday(value: object) -> str:
    name = str(value).strip().lower()
    if name not in WEEKDAYS + _DAY_NAMES:
        raise ValueError(unknown("day", str(value), WEEKDAYS))
    return name[:3]


def parse_clock(value: object) -> time:
    if found := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(value).strip()):
        return time(int(found[1]), int(found[2]))
    raise ValueError(f'{quoted(str(value))} is not a time of day from "00:00" to "23:59"')


def parse_closing_time(value: object) -> time:
    if re.fullmatch(r"24:00(:00)?", str(value).strip()):
        return END_OF_DAY
    with suppress(ValueError):
        return parse_clock(value)
    raise ValueError(f'{quoted(str(value))} is not a time of day from "00:00" to "24:00"')


Weekday = Annotated[str, PlainValidator(parse_weekday)]
TimeOfDay = Annotated[time, PlainValidator(parse_clock)]
ClosingTime = Annotated[time, PlainValidator(parse_closing_time)]
