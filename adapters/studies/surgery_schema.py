"""The keys of an IHTC 2024 instance, and the values that each may take by itself."""

from typing import Annotated

from pydantic import BaseModel, Field, field_validator

from adapters.parsing.fields import Name, Whole
from domain.surgery.engine.problem import MOST_AGE_GROUPS, MOST_BEDS_IN_A_ROOM

MAX_DAYS, MAX_PATIENTS, MAX_NURSES = 366, 5_000, 1_000
MAX_ROOMS, MAX_THEATRES, MAX_SURGEONS = 500, 100, 500

Amount = Annotated[Whole, Field(ge=0, le=10_000)]
Minutes = Annotated[Whole, Field(ge=0, le=24 * 60)]
Day = Annotated[Whole, Field(ge=0, le=MAX_DAYS)]


class Listed(BaseModel):
    id: Name


class PersonInBed(Listed):
    gender: Name
    age_group: Name
    length_of_stay: Annotated[Day, Field(ge=1)]
    workload_produced: list[Amount]
    skill_level_required: list[Amount]


class ListedOccupant(PersonInBed):
    room_id: Name


class ListedPatient(PersonInBed):
    mandatory: bool
    surgery_release_day: Day
    surgery_due_day: Day | None = None
    surgery_duration: Annotated[Minutes, Field(ge=1)]
    surgeon_id: Name
    incompatible_room_ids: list[Name] = []

    @field_validator("incompatible_room_ids", mode="before")
    @classmethod
    def _null_is_none(cls, rooms: object) -> object:
        return [] if rooms is None else rooms


class ListedSurgeon(Listed):
    max_surgery_time: list[Minutes]


class ListedTheatre(Listed):
    availability: list[Minutes]


class ListedRoom(Listed):
    capacity: Whole = Field(ge=0, le=MOST_BEDS_IN_A_ROOM)


class WorkingShift(BaseModel):
    day: Day
    shift: Name
    max_load: Amount


class ListedNurse(Listed):
    skill_level: Amount
    working_shifts: list[WorkingShift]


class InstanceWeights(BaseModel):
    """Named as the engine's costs are, and spelt as the competition does."""

    age_spread: Amount = Field(alias="room_mixed_age")
    lacking_skill: Amount = Field(alias="room_nurse_skill")
    nurses_met: Amount = Field(alias="continuity_of_care")
    overload: Amount = Field(alias="nurse_eccessive_workload")
    open_theatre: Amount = Field(alias="open_operating_theater")
    transfer: Amount = Field(alias="surgeon_transfer")
    delay: Amount = Field(alias="patient_delay")
    left_out: Whole = Field(alias="unscheduled_optional", ge=0, le=100_000)


class Instance(BaseModel):
    days: Annotated[Day, Field(ge=1)]
    shift_types: list[Name] = Field(min_length=1, max_length=6)
    age_groups: list[Name] = Field(min_length=1, max_length=MOST_AGE_GROUPS)
    weights: InstanceWeights
    occupants: list[ListedOccupant] = Field(max_length=MAX_PATIENTS)
    patients: list[ListedPatient] = Field(max_length=MAX_PATIENTS)
    surgeons: list[ListedSurgeon] = Field(min_length=1, max_length=MAX_SURGEONS)
    operating_theaters: list[ListedTheatre] = Field(min_length=1, max_length=MAX_THEATRES)
    rooms: list[ListedRoom] = Field(min_length=1, max_length=MAX_ROOMS)
    nurses: list[ListedNurse] = Field(max_length=MAX_NURSES)

    @property
    def people(self) -> list[ListedPatient | ListedOccupant]:
        """In the engine's order."""
        return [*self.patients, *self.occupants]
