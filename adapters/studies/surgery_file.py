"""Read an instance of the Integrated Healthcare Timetabling Competition 2024."""

from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from pathlib import Path

from pydantic import ValidationError

from adapters.errors import MAX_PROBLEMS, InputError, Problem, in_file, quoted, unknown
from adapters.parsing.fields import problem_at, problems_of
from adapters.parsing.json_text import parse_json
from adapters.parsing.text import MEBIBYTE, read_text
from adapters.studies.surgery_schema import Instance, ListedPatient, PersonInBed

MAX_FILE_BYTES = 32 * MEBIBYTE
MAX_SIZE = 20_000_000  # patients × days × rooms, theatres and surgeons, which memory grows with

_LISTS = ("occupants", "patients", "surgeons", "operating_theaters", "rooms", "nurses")
_Steps = tuple[str | int, ...]


def read_instance(path: Path) -> Instance:
    with in_file(path):
        try:
            instance = Instance.model_validate(parse_json(read_text(path, MAX_FILE_BYTES)))
        except ValidationError as error:
            raise InputError(problems_of(error)) from None
        if conflicts := list(islice(_conflicts(instance), MAX_PROBLEMS + 1)):
            raise InputError(conflicts)
        return instance


def _conflicts(instance: Instance) -> Iterator[Problem]:
    places = len(instance.rooms) + len(instance.operating_theaters) + len(instance.surgeons)
    if (size := len(instance.people) * instance.days * places) > MAX_SIZE:
        what = "patients × days × (rooms + theatres + surgeons)"
        yield problem_at(cause=f"{what} is {size:,}, over the limit of {MAX_SIZE:,}")
    for key in _LISTS:
        yield from _repeats([each.id for each in getattr(instance, key)], key, "id")
    for key in ("shift_types", "age_groups"):
        yield from _repeats(getattr(instance, key), key)
    for key, by_day in (("surgeons", "max_surgery_time"), ("operating_theaters", "availability")):
        for index, each in enumerate(getattr(instance, key)):
            steps = key, index, by_day
            yield from _too_few(getattr(each, by_day), instance.days, "day", steps)
    yield from _people_conflicts(instance)
    yield from _nurse_conflicts(instance)


def _repeats(names: Sequence[str], key: str, *field: str) -> Iterator[Problem]:
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            yield problem_at(key, index, *field, cause=f"repeats that of {key}[{first[name] + 1}]")


def _too_few(values: Sequence[int], needed: int, each: str, steps: _Steps) -> Iterator[Problem]:
    if len(values) < needed:
        cause = f"has {len(values)} values, and needs {needed}: one for each {each}"
        yield problem_at(*steps, cause=cause)


def _stray(what: str, name: str, known: Collection[str], *steps: str | int) -> Iterator[Problem]:
    if name not in known:
        yield problem_at(*steps, cause=unknown(what, name, known))


def _people_conflicts(instance: Instance) -> Iterator[Problem]:
    rooms = dict.fromkeys(each.id for each in instance.rooms)
    surgeons = dict.fromkeys(each.id for each in instance.surgeons)
    genders = list(dict.fromkeys(person.gender for person in instance.people))[:2]
    for index, occupant in enumerate(instance.occupants):
        yield from _stay_conflicts(instance, occupant, genders, ("occupants", index))
        yield from _stray("room", occupant.room_id, rooms, "occupants", index, "room_id")
    for index, patient in enumerate(instance.patients):
        steps = "patients", index
        yield from _stay_conflicts(instance, patient, genders, steps)
        yield from _stray("surgeon", patient.surgeon_id, surgeons, *steps, "surgeon_id")
        for place, room in enumerate(patient.incompatible_room_ids):
            yield from _stray("room", room, rooms, *steps, "incompatible_room_ids", place)
        yield from _day_conflicts(patient, steps)


def _stay_conflicts(
    instance: Instance, person: PersonInBed, genders: Sequence[str], steps: _Steps
) -> Iterator[Problem]:
    if person.gender not in genders:
        cause = f"{quoted(person.gender)} is a third, after {' and '.join(map(quoted, genders))}"
        yield problem_at(*steps, "gender", cause=cause)
    yield from _stray("age group", person.age_group, instance.age_groups, *steps, "age_group")
    shifts = min(person.length_of_stay, instance.days) * len(instance.shift_types)
    for key in ("workload_produced", "skill_level_required"):
        yield from _too_few(getattr(person, key), shifts, "shift of the stay", (*steps, key))


def _day_conflicts(patient: ListedPatient, steps: _Steps) -> Iterator[Problem]:
    due, release = patient.surgery_due_day, patient.surgery_release_day
    if due is not None and due < release:
        cause = f"must not be before surgery_release_day, {release}"
        yield problem_at(*steps, "surgery_due_day", cause=cause)


def _nurse_conflicts(instance: Instance) -> Iterator[Problem]:
    for index, nurse in enumerate(instance.nurses):
        seen = set()
        for place, working in enumerate(nurse.working_shifts):
            steps = "nurses", index, "working_shifts", place
            yield from _stray("shift", working.shift, instance.shift_types, *steps, "shift")
            if working.day >= instance.days:
                yield problem_at(*steps, "day", cause=f"must be below days, {instance.days}")
            if (shift := (working.day, working.shift)) in seen:
                yield problem_at(*steps, cause="repeats an earlier shift of this nurse")
            seen.add(shift)
