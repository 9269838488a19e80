"""The questions of `wardplan init`. Each is asked again until its answer can be used."""

from collections.abc import Callable
from contextlib import suppress
from datetime import time
from typing import TypeVar

import typer
from tzlocal import get_localzone_name

from adapters.events.data import MAX_CAPACITY
from adapters.events.waiting_list.names import key
from adapters.events.waiting_list.times import parse_times
from adapters.parsing.fields import parse_name
from adapters.parsing.hours import parse_clock, parse_closing_time
from adapters.site.schema import parse_zone
from adapters.site.starter import Answers
from domain.model.site import DateOrder, minute_of_day

T = TypeVar("T")
_MOST = 100  # rooms, tests or specialties: more are better pasted into the file


def interview(*, is_asked: bool) -> Answers:
    def ask(question: str, default: str, parse: Callable[[str], T]) -> T:
        while is_asked:
            try:
                return parse(typer.prompt(question, default, err=True).strip())
            except ValueError as error:
                typer.echo(f"  That cannot be used: {error}", err=True)
        return parse(default)

    name = ask("A short name for the site", "my-hospital", parse_name)
    zone = ask("Time zone", _local_zone(), parse_zone).key
    order = ask("In 03/04/2027, which comes first: day, month or unsure", "unsure", _date_order)
    days, opens, closes = ask("Opening days and hours", "Mon-Fri 08:00-18:00", _opening)
    beds = ask("Beds", "4", _count(0, MAX_CAPACITY))
    armchairs = ask("Armchairs, for day cases", "2", _count(0, MAX_CAPACITY))
    has_ward = bool(beds or armchairs)
    question = "Tests during a stay, with commas between, or none"
    tests = ask(question, "Bloods, X-ray, MRI", _tests) if has_ward else []
    rooms = ask("Clinic rooms", "0" if has_ward else "2", _count(0 if has_ward else 1, _MOST))
    specialties = ask("Specialties, with commas between", "general", _names) if rooms else []
    return Answers(
        name, zone, order, days, opens, closes, beds, armchairs, tests, rooms, specialties
    )


def _local_zone() -> str:
    with suppress(LookupError, ValueError, OSError):
        return parse_zone(get_localzone_name()).key
    return "UTC"


def _date_order(answer: str) -> DateOrder | None:
    orders = {"d": DateOrder.DAY_FIRST, "m": DateOrder.MONTH_FIRST, "u": None}
    if (initial := answer[:1].lower()) not in orders:
        raise ValueError("answer day, month or unsure")
    return orders[initial]


def _opening(answer: str) -> tuple[list[str], time, time]:
    with suppress(ValueError):
        [hours] = parse_times(answer)
        opens, closes = parse_clock(hours["start"]), parse_closing_time(hours["end"])
        if minute_of_day(closes) - minute_of_day(opens) >= 60:
            return hours["days"], opens, closes
    raise ValueError("give one span of an hour or more, such as Mon-Sat 07:30-20:00")


def _count(least: int, most: int) -> Callable[[str], int]:
    def parse(answer: str) -> int:
        if not (answer.isdecimal() and least <= int(answer) <= most):
            raise ValueError(f"give a whole number from {least} to {most:,}")
        return int(answer)

    return parse


def _tests(answer: str) -> list[str]:
    return [] if answer.lower() in ("none", "no", "0", "-") else _names(answer)


def _names(answer: str) -> list[str]:
    names = {key(name): name for name in map(parse_name, filter(str.strip, answer.split(",")))}
    if not 0 < len(names) <= _MOST:
        raise ValueError(f"give from 1 to {_MOST} names")
    return list(names.values())
