"""A failed solve's input as the files that `wardplan plan` reads, with every id replaced."""

import json
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from adapters.errors import InputError, in_file
from adapters.events.cloudevents import times_to_json
from adapters.events.data import SCHEMAS
from adapters.parsing.fields import problems_of
from adapters.parsing.json_text import Json, parse_json
from adapters.parsing.text import MEBIBYTE, read_text
from adapters.plans.plan_json import answer_to_json, begun_to_json, booking_to_json, past_to_json
from adapters.plans.surgery_json import surgery_to_json
from domain.model.events import Event
from domain.model.plan import Admission, Operation, SurgeryPlan, Visit, parts
from domain.model.situation import Settings, Situation
from domain.model.spacing import Spacing

_SPACINGS = TypeAdapter(dict[str, Spacing], config=ConfigDict(allow_inf_nan=False))
_TYPES = {fact: name for name, (_, fact) in SCHEMAS.items()}
# Senders often build their other ids from the patient's, so those go too.
_ID_KEYS = {  # each with the other keys that hold such an id
    "patient": ["into"],
    "request": ["follows"],
    "change": [],
    "source": ["event_source"],
    "id": ["event_id"],
}
_FILE_FLAGS = {
    "--site": "site.toml",
    "--events": "events.jsonl",
    "--previous": "previous.json",
    "--intervals": "intervals.json",
}


@dataclass(frozen=True)
class FailedSolve:
    files: Mapping[str, str]  # the text of each, by name
    flags: Mapping[str, str]  # of `wardplan plan`, beside those that name the files

    def command(self, folder: Path) -> str:
        """What reruns the solve, once the files are in this folder."""
        flags = {flag: str(folder / name) for flag, name in _FILE_FLAGS.items()} | dict(self.flags)
        return shlex.join(["wardplan", "plan", *(word for pair in flags.items() for word in pair)])

    def save(self, folder: Path) -> None:
        folder.mkdir(mode=0o700, parents=True)
        for name in _FILE_FLAGS.values():
            (folder / name).write_text(self.files[name], encoding="utf-8", newline="")
        (folder / "rerun.txt").write_text(f"{self.command(Path())}\n", encoding="utf-8")


def without_ids(situation: Situation, settings: Settings, site_text: str) -> FailedSolve:
    promises, zone = situation.promises, situation.site.zone
    events = [_event_to_json(event) for event in situation.state.events]
    bookings = promises.bookings.values()
    stays = [booking_to_json(each, zone) for each in bookings if isinstance(each, Admission)]
    visits = [booking_to_json(v, zone) for b in bookings if isinstance(b, Visit) for v in parts(b)]
    operations = tuple(each for each in bookings if isinstance(each, Operation))
    surgery = surgery_to_json(SurgeryPlan(operations, promises.nursing, promises.operated), zone)
    finished = [{"request": name, "at": at.isoformat()} for name, at in promises.finished.items()]
    answered = [
        {"request": name, "source": source, "id": event}
        for name, (source, event) in promises.answered.items()
    ]
    unplaced = [{"request": name} for name in sorted(promises.unplaced)]
    past = [past_to_json(each, zone) for each in promises.past.values()]
    data = [event["data"] for event in events]
    choices = [{"request": n, **answer_to_json(each, zone)} for n, each in promises.choices.items()]
    replaced = [each["replaced"] for each in choices if each["replaced"]]
    earlier = [visit for each in past for visit in each.get("earlier", ())]
    memory = [*finished, *answered, *past, *earlier, *unplaced, *choices, *replaced]
    _replace_ids([*events, *data, *stays, *visits, *surgery["operations"], *memory])

    now = situation.now.astimezone(zone).isoformat()
    previous = {
        "now": now,
        "ward": {"admissions": stays},
        "clinic": {"visits": visits, "begun": [begun_to_json(b, zone) for b in promises.begun]},
        "surgery": surgery,
        "finished": {each["request"]: each["at"] for each in finished},
        "answered": {each.pop("request"): each for each in answered},
        "past": past,
        "choices": {each.pop("request"): each for each in choices},
        "unplaced": unplaced,
    }
    files = {
        "site.toml": site_text,
        "events.jsonl": "".join(f"{json.dumps(event)}\n" for event in events),
        "previous.json": json.dumps(previous, indent=2),
        "intervals.json": _SPACINGS.dump_json(dict(situation.spacings), indent=2).decode(),
    }
    flags = {"--now": now, "--capacity": settings.capacity, "--time-limit": settings.time_limit}
    if settings.objective:
        flags["--objective"] = settings.objective
    return FailedSolve(files, {flag: str(value) for flag, value in flags.items()})


def read_spacings(path: Path) -> dict[str, Spacing]:
    """The tuned intervals that a failed solve was saved with."""
    with in_file(path):
        try:
            return _SPACINGS.validate_python(parse_json(read_text(path, MEBIBYTE)))
        except ValidationError as error:
            raise InputError(problems_of(error)) from None


def _event_to_json(event: Event) -> Json:
    event_type = _TYPES[type(event.fact)]
    schema, _ = SCHEMAS[event_type]
    return {
        "specversion": "1.0",
        "id": event.id,
        "source": event.source,
        "type": event_type,
        "time": event.time.isoformat(),
        "data": {
            field.alias or name: _written(name, value)
            for name, field in schema.model_fields.items()
            if (value := getattr(event.fact, name, None)) is not None
        },
    }


def _written(name: str, value: Any) -> object:
    if name == "times":
        return times_to_json(value)
    return value.isoformat() if isinstance(value, date) else value


def _replace_ids(records: list[Json]) -> None:
    for key in _ID_KEYS:
        names = key, *_ID_KEYS[key]
        places = [(record, name) for record in records for name in names if name in record]
        aliases = _aliases(key, (record[name] for record, name in places))
        for record, name in places:
            record[name] = aliases[record[name]]


def _aliases(prefix: str, names: Iterable[str]) -> dict[str, str]:
    """They sort as the names do, so that the solvers break ties in the same way."""
    ordered = sorted(set(names))
    width = len(str(len(ordered)))
    return {name: f"{prefix}-{number:0{width}}" for number, name in enumerate(ordered, start=1)}
