"""An IHTC 2024 instance as the engine's problem, and an answer in the competition's form."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from adapters.parsing.json_text import Json
from adapters.studies.surgery_schema import Instance, Listed, ListedPatient
from domain.solving.arrays import Ints, SmallInts
from domain.surgery.engine.problem import (
    BARRED,
    NOBODY,
    Assignment,
    SurgeryProblem,
    Weights,
    each_alone,
)
from domain.surgery.engine.recount import Recount


def problem_of(instance: Instance) -> SurgeryProblem:
    people, days, shifts = instance.people, instance.days, len(instance.shift_types)
    surgeons, genders = _numbers(instance.surgeons), sorted({each.gender for each in people})
    most_load = _most_load(instance)
    is_staffed = (most_load[:, NOBODY] < 0).reshape(days, shifts).all(axis=1)
    no_duties = np.zeros((len(instance.rooms), days * shifts), np.int64)
    occupants = [0] * len(instance.occupants)
    return SurgeryProblem(
        surgeon=_ints([surgeons[each.surgeon_id] for each in instance.patients] + occupants),
        minutes=_ints([each.surgery_duration for each in instance.patients] + occupants),
        stay=_ints([each.length_of_stay for each in people]),
        sex=_ints([genders.index(each.gender) for each in people]),
        age=_ints([instance.age_groups.index(each.age_group) for each in people]),
        day_cost=_day_costs(instance),
        room_cost=_room_costs(instance),
        theatre_cost=np.zeros((len(people), days, len(instance.operating_theaters)), np.int32),
        workload=_by_shift([each.workload_produced for each in people], days * shifts),
        skill_needed=_by_shift([each.skill_level_required for each in people], days * shifts),
        beds=np.outer([room.capacity for room in instance.rooms], is_staffed),
        surgeon_minutes=np.array([each.max_surgery_time[:days] for each in instance.surgeons]),
        theatre_minutes=np.array([t.availability[:days] for t in instance.operating_theaters]),
        turnover=0,
        shifts_a_day=shifts,
        skill=np.array([BARRED, *(nurse.skill_level for nurse in instance.nurses)]),
        most_load=most_load,
        duty=no_duties,
        duty_cost=no_duties,
        weights=Weights(*(getattr(instance.weights, name) for name in Weights._fields)),
        opened=each_alone(days),
        held=np.zeros((len(people), days + 1, 0), np.int64),
        ceilings=_ints([]),
    )


def _ints(values: Sequence[int]) -> Ints:
    return np.array(values, np.int64)


def _numbers(listed: Sequence[Listed]) -> dict[str, int]:
    return {each.id: number for number, each in enumerate(listed)}


def _by_shift(rows: Sequence[Sequence[int]], most: int) -> SmallInts:
    table = np.zeros((len(rows), min(most, max(map(len, rows), default=0))), np.int32)
    for own, values in zip(table, rows, strict=True):
        own[: len(values)] = values[:most]
    return table


def _day_costs(instance: Instance) -> Ints:
    costs = np.full((len(instance.people), instance.days + 1), BARRED)
    costs[len(instance.patients) :, 0] = 0
    for own, patient in zip(costs, instance.patients, strict=False):
        for day in possible_days(instance, patient):
            own[day] = instance.weights.delay * (day - patient.surgery_release_day)
        if not patient.mandatory:
            own[-1] = instance.weights.left_out
    return costs


def possible_days(instance: Instance, patient: ListedPatient) -> list[int]:
    """Those on which the patient could come, if nobody else did."""
    if all(room.id in patient.incompatible_room_ids for room in instance.rooms):
        return []
    surgeon = next(each for each in instance.surgeons if each.id == patient.surgeon_id)
    due = instance.days if patient.surgery_due_day is None else patient.surgery_due_day
    return [
        day
        for day in range(patient.surgery_release_day, min(due + 1, instance.days))
        if patient.surgery_duration <= surgeon.max_surgery_time[day]
        and any(
            patient.surgery_duration <= t.availability[day] for t in instance.operating_theaters
        )
    ]


def _room_costs(instance: Instance) -> SmallInts:
    rooms = _numbers(instance.rooms)
    costs = np.zeros((len(instance.people), len(rooms)), np.int32)
    for own, person in zip(costs, instance.people, strict=True):
        if isinstance(person, ListedPatient):
            own[[rooms[room] for room in person.incompatible_room_ids]] = BARRED
        else:
            own[:] = BARRED
            own[rooms[person.room_id]] = 0
    return costs


def _most_load(instance: Instance) -> Ints:
    shifts = instance.shift_types
    most = np.full((instance.days * len(shifts), len(instance.nurses) + 1), -1)
    for number, nurse in enumerate(instance.nurses, start=1):
        for each in nurse.working_shifts:
            most[each.day * len(shifts) + shifts.index(each.shift), number] = each.max_load
    most[(most < 0).all(axis=1), NOBODY] = BARRED
    return most


def costs_by_name(instance: Instance, counted: Recount) -> dict[str, int]:
    """Under the names of the instance's weights."""
    fields = type(instance.weights).model_fields
    return {str(field.alias): getattr(counted, name) for name, field in fields.items()}


def solution_to_json(instance: Instance, found: Assignment, counted: Recount) -> Json:
    patients = [
        {
            "id": patient.id,
            "admission_day": day,
            "room": instance.rooms[room].id,
            "operating_theater": instance.operating_theaters[theatre].id,
        }
        if day < instance.days
        else {"id": patient.id, "admission_day": "none"}
        for patient, day, room, theatre in zip(
            instance.patients, found.day.tolist(), found.room, found.theatre, strict=False
        )
    ]
    return {
        "patients": patients,
        "nurses": _nurses_to_json(instance, found),
        "cost": counted.cost,
        "parts": costs_by_name(instance, counted),
    }


def _nurses_to_json(instance: Instance, found: Assignment) -> list[Json]:
    occupied = {
        (room, day)
        for person, first, room in zip(instance.people, found.day, found.room, strict=True)
        for day in range(first, min(first + person.length_of_stay, instance.days))
    }
    rooms = defaultdict(list)
    for room, day in sorted(occupied):
        for number, shift in enumerate(instance.shift_types, day * len(instance.shift_types)):
            rooms[found.nurse[room, number], day, shift].append(instance.rooms[room].id)
    return [
        {
            "id": nurse.id,
            "assignments": [
                {"day": each.day, "shift": each.shift, "rooms": rooms[number, each.day, each.shift]}
                for each in nurse.working_shifts
            ],
        }
        for number, nurse in enumerate(instance.nurses, start=1)
    ]
