"""One day's rooms and demand from a JSON file, and the balancer's answer as JSON."""

import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from adapters.errors import InputError, Problem, closest, in_file, quoted, unknown
from adapters.parsing.fields import Name, Whole, field_path, problems_of
from adapters.parsing.json_text import Json, parse_json
from adapters.parsing.text import MEBIBYTE, read_text
from domain.room_balance import Balanced, DayRoom, Demand, Impossible, Undecided

MAX_ROOMS = 200
MAX_VISITS = 10_000
MAX_DEMAND_LINES = 2_000
MAX_MINUTES = 24 * 60

_Minutes = Annotated[Whole, Field(ge=1, le=MAX_MINUTES)]


class _Room(BaseModel, extra="allow"):
    room: Name
    minutes: _Minutes
    specialties: Annotated[list[Name], Field(min_length=1)] | None = None


class _Demand(BaseModel):
    specialty: Name
    kind: Name
    minutes: _Minutes
    count: Annotated[Whole, Field(ge=0)]


class _Day(BaseModel):
    rooms: Annotated[list[_Room], Field(max_length=MAX_ROOMS)]
    demand: Annotated[list[_Demand], Field(max_length=MAX_DEMAND_LINES)]


def read_day(path: Path) -> tuple[list[DayRoom], list[Demand]]:
    text = read_text(path, MEBIBYTE)
    with in_file(path):
        document = _one_document(text)
        try:
            day = _Day.model_validate(document)
        except ValidationError as error:
            pairs = zip(problems_of(error), error.errors(), strict=True)
            raise InputError(
                Problem(_item_name(document, detail["loc"]), problem.field, problem.cause)
                for problem, detail in pairs
            ) from None
        if problems := [*_room_problems(day), *_demand_problems(day)]:
            raise InputError(problems)
    rooms = [
        DayRoom(room.room, room.minutes, frozenset(room.specialties or ()) or None)
        for room in day.rooms
    ]
    return rooms, [Demand(**demand.model_dump()) for demand in day.demand]


def _one_document(text: str) -> Json:
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if len(lines) > 1 and all(line[0] + line[-1] == "{}" for line in lines):
        raise InputError(f"holds {len(lines)} days, one a line; give a file with one of them")
    if not isinstance(document := parse_json(text), dict):
        raise InputError('must be a JSON object with "rooms" and "demand"')
    return document


def _item_name(document: Json, steps: tuple[str | int, ...]) -> str:
    """Such as `room 'A'`, which is easier to find than the 14th of a list."""
    if len(steps) < 3:
        return ""
    item = document[str(steps[0])][steps[1]]
    keys = [key for key in ("room", "specialty", "kind") if isinstance(item.get(key), str)]
    return ", ".join(f"{key} {quoted(item[key])}" for key in keys)


def _room_problems(day: _Day) -> Iterator[Problem]:
    specialties = dict.fromkeys(demand.specialty for demand in day.demand)
    folded, seen = set(map(_folded, specialties)), set()
    for index, room in enumerate(day.rooms):
        place, path = f"room {quoted(room.room)}", field_path(["rooms", index])
        if room.room in seen:
            yield Problem(place, path, "is listed twice")
        seen.add(room.room)
        # Other keys are ignored, but a misspelt limit must not silently open a room to all.
        for key in room.model_extra or ():
            if closest(key, ["specialties"], cutoff=0.75):
                yield Problem(place, path, unknown("key", key, ["specialties"]))
        # A room may also suit specialties with no visits today, but it must suit a listed one.
        suits_none = specialties and specialties.keys().isdisjoint(room.specialties or ())
        for name in room.specialties or ():
            if name not in specialties and (suits_none or _folded(name) in folded):
                yield Problem(place, f"{path}.specialties", unknown("specialty", name, specialties))


def _demand_problems(day: _Day) -> Iterator[Problem]:
    seen = set()
    spellings: dict[str, str] = {}
    for index, demand in enumerate(day.demand):
        place = f"specialty {quoted(demand.specialty)}, kind {quoted(demand.kind)}"
        if (demand.specialty, demand.kind) in seen:
            yield Problem(place, field_path(["demand", index]), "is listed twice")
        seen.add((demand.specialty, demand.kind))
        first = spellings.setdefault(_folded(demand.specialty), demand.specialty)
        if first != demand.specialty:
            cause = f"is nearly {quoted(first)}; spell them alike, or name them apart"
            yield Problem(place, field_path(["demand", index, "specialty"]), cause)
    if sum(demand.count for demand in day.demand) > MAX_VISITS:
        yield Problem("", "demand", f"has more than the limit of {MAX_VISITS:,} visits")


def _folded(name: str) -> str:
    """The same for spellings that a reader would take for one name."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def answer_to_json(answer: Balanced | Impossible | Undecided) -> Json:
    if isinstance(answer, Impossible):
        return {"status": "infeasible", "reason": answer.reason}
    if isinstance(answer, Undecided):
        return {"status": "unknown", "reason": answer.reason}
    return {
        "status": "optimal" if answer.proven else "feasible",
        "total": answer.total,
        "max": answer.max,
        "gap": answer.gap,
        "rooms": [
            {"room": r.room, "specialty": r.specialty, "load": r.load, "visits": dict(r.visits)}
            for r in answer.rooms
        ],
    }
