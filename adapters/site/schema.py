"""The keys of a site file, and the values that each may take by itself."""

import codecs
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import time
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    Field,
    PlainValidator,
    field_validator,
    model_validator,
)

from adapters.errors import closest, quoted, unknown
from adapters.events.data import MAX_CAPACITY, MAX_NIGHTS, MAX_SKILL
from adapters.events.details import StatedSex
from adapters.events.waiting_list.layout import Columns, Values
from adapters.parsing.fields import Day, Name, Number, Whole
from adapters.parsing.hours import ClosingTime, TimeOfDay, Weekday, parse_weekday
from domain.model.site import (
    USUAL_MAX_STAY_DAYS,
    WEEKDAYS,
    Attendance,
    Balance,
    Costs,
    DateOrder,
    Objective,
    OpeningHours,
    Works,
)
from domain.model.wording import listing

MAX_VISIT_MINUTES = 100_000  # far past any room's day: such a visit is unplaced, not refused
USUAL_SHIFTS = {"early": time(7), "late": time(15), "night": time(23)}


def parse_zone(value: object) -> ZoneInfo:
    name = str(value).strip()
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(name)
    meant = closest(name, available_timezones())
    hint = f"did you mean {meant!r}?" if meant else "use an IANA name such as 'Europe/Madrid'"
    raise ValueError(f"unknown time zone {quoted(name)}; {hint}")


def _rising(bounds: list[float]) -> list[float]:
    if len(bounds) != 2 or bounds[0] >= bounds[1]:
        raise ValueError("must be [low, high], with low below high")
    return bounds


def _each_once(what: str, names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise ValueError(f"gives the {what} {quoted(name)} twice")
        seen.add(name)


def _unknown_keys(strays: list[str], known: Collection[str]) -> str:
    if len(strays) == 1 or all(closest(key, known) for key in strays):
        return "; ".join(unknown("key", key, known) for key in strays)
    return f"unknown keys {', '.join(map(quoted, strays))}; expected {', '.join(known)}"


Count = Annotated[Whole, Field(ge=0, le=MAX_CAPACITY)]
Cost = Annotated[Number, Field(ge=0, le=1_000_000)]
Bounds = Annotated[list[Annotated[Number, Field(ge=0, le=10**12)]], AfterValidator(_rising)]


class TomlTable(BaseModel):
    @model_validator(mode="before")
    @classmethod
    def _no_unknown_keys(cls, table: object) -> object:
        if isinstance(table, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            if strays := [key for key in table if key not in known][:5]:
                raise ValueError(_unknown_keys(strays, known))
        return table

    def plain_keys(self) -> dict[str, Any]:
        """Numbers, switches and choices go to the model as they are, under the same names."""
        return {key: value for key, value in self if isinstance(value, int | float | str)}


class HoursTable(TomlTable):
    days: list[Weekday] = Field(min_length=1)
    start: TimeOfDay
    end: ClosingTime

    def hours(self) -> OpeningHours:
        return OpeningHours(frozenset(map(WEEKDAYS.index, self.days)), self.start, self.end)

    def backwards(self) -> str | None:
        """What is wrong with the end, where hours may not pass midnight."""
        if self.end > self.start:
            return None
        hint = '; write midnight as "24:00"' if self.end == time() else ""
        return f"must be after the start, {self.start:%H:%M}{hint}"


class ServiceTable(TomlTable):
    name: Name | None = None
    capacity: Count
    tolerance: Count = 0
    minutes: Whole | None = Field(None, ge=1, le=24 * 60)
    after: dict[Name, Annotated[Whole, Field(ge=0, le=MAX_NIGHTS * 24 * 60)]] = {}
    slots: dict[Weekday, list[TimeOfDay]]

    @field_validator("slots", mode="before")
    @classmethod
    def _days_once(cls, slots: object) -> object:
        if isinstance(slots, dict):
            _each_once("day", map(parse_weekday, slots))
        return slots

    @field_validator("after", mode="before")
    @classmethod
    def _with_minutes(cls, after: object) -> object:
        if not isinstance(after, dict):
            raise ValueError("must give minutes for each service, such as { bloods = 60 }")
        return after


class WardRoomTable(TomlTable):
    beds: Annotated[Count, Field(ge=1)]
    sex: StatedSex = None


class AspirationTable(TomlTable):
    early: Bounds
    stay: Bounds


class PartTable(TomlTable):
    horizon_days: Whole = Field(28, ge=1, le=366)
    notice_hours: Number = Field(0, ge=0, le=24 * 366)


class WardTable(PartTable):
    slot_minutes: Whole = Field(30, ge=5, le=720)
    beds: Count
    armchairs: Count = 0
    objective: Objective = Objective.EARLY
    blocks: list[HoursTable] = Field(min_length=1, max_length=42)
    aspiration: AspirationTable | None = None
    reserve: bool = True
    max_stay_days: Whole = Field(USUAL_MAX_STAY_DAYS, ge=1, le=MAX_NIGHTS)
    services: dict[Name, ServiceTable] = Field({}, max_length=1_000)
    rooms: dict[Name, WardRoomTable] = Field({}, max_length=1_000)


class WeeklySessionTable(HoursTable):
    specialty: Name | None = None
    clinician: Name | None = None


class RoomTable(TomlTable):
    """It has `sessions`, or else the days and hours of just one."""

    stated_sessions: list[WeeklySessionTable] = Field(
        [], alias="sessions", min_length=1, max_length=200
    )
    days: list[Weekday] | None = Field(None, min_length=1)
    start: TimeOfDay | None = None
    end: ClosingTime | None = None
    specialties: list[Name] | None = Field(None, min_length=1)

    @model_validator(mode="after")
    def _hours_one_way(self) -> "RoomTable":
        given = [key for key in HoursTable.model_fields if key in self.model_fields_set]
        if self.stated_sessions and given:
            raise ValueError(f"has both sessions and {given[0]}; each session gives its own hours")
        if not self.stated_sessions and (
            absent := [k for k in HoursTable.model_fields if k not in given]
        ):
            raise ValueError(f"needs {listing(absent)}" + ", or else sessions" * (not given))
        return self

    @property
    def has_one_opening(self) -> bool:
        return not self.stated_sessions

    @property
    def sessions(self) -> list[WeeklySessionTable]:
        hours = {key: getattr(self, key) for key in HoursTable.model_fields}
        return self.stated_sessions or [WeeklySessionTable.model_construct(**hours)]


class ClinicianTable(TomlTable):
    name: Name | None = None
    specialties: list[Name] = Field(min_length=1)


class SpecialtyTable(TomlTable):
    minutes: dict[Name, Annotated[Whole, Field(ge=1, le=MAX_VISIT_MINUTES)]] = Field(
        min_length=1, max_length=100
    )
    tolerance: dict[Name, Annotated[Number, Field(ge=0, le=MAX_VISIT_MINUTES)]] = {}
    no_show: Number = Field(0, ge=0, lt=1)
    lateness: Number = Field(0, ge=0, le=240)


class CostsTable(TomlTable):
    wait: Cost = Costs.wait
    idle: Cost = Costs.idle
    overtime: Cost = Costs.overtime


class ClinicTable(PartTable):
    objective: Balance = Balance.TOTAL
    costs: CostsTable = CostsTable()
    tuning: bool = True
    grid_minutes: Whole = Field(1, ge=1, le=240)
    displace: bool = True
    reserve_for: list[Name] = []
    clinicians: dict[Name, ClinicianTable] = Field({}, max_length=5_000)
    rooms: dict[Name, RoomTable] = Field(min_length=1, max_length=1_000)
    specialties: dict[Name, SpecialtyTable] = Field(min_length=1, max_length=1_000)


class TheatreSessionTable(HoursTable):
    surgeon: Name | None = None


class TheatreTable(TomlTable):
    sessions: list[TheatreSessionTable] = Field(min_length=1, max_length=42)


class SurgeonTable(TomlTable):
    name: Name | None = None
    days: list[Weekday]
    minutes: Whole = Field(ge=1, le=24 * 60)


class NurseTable(TomlTable):
    name: Name | None = None
    works: Works
    skill: Whole = Field(0, ge=0, le=MAX_SKILL)
    load: Annotated[Count, Field(ge=1)] | None = None
    shifts: dict[Name, list[Weekday]] = {}


class SurgicalRoomTable(WardRoomTable):
    beds: Whole = Field(ge=1, le=200)


class SurgeryTable(PartTable):
    turnover_minutes: Whole = Field(0, ge=0, le=240)
    theatre_nurses: Whole = Field(0, ge=0, le=10)
    shifts: dict[Name, TimeOfDay] = Field(USUAL_SHIFTS, min_length=1, max_length=6)
    theatres: dict[Name, TheatreTable] = Field(min_length=1, max_length=100)
    surgeons: dict[Name, SurgeonTable] = Field(min_length=1, max_length=500)
    rooms: dict[Name, SurgicalRoomTable] = Field({}, max_length=500)
    nurses: dict[Name, NurseTable] = Field({}, max_length=1_000)


def _code_page(number: int) -> int:
    try:
        codecs.lookup(f"cp{number}")
    except LookupError:
        raise ValueError("must be a Windows code page, such as 1252") from None
    return number


class FeedTable(TomlTable):
    identifier: Name | None = None
    locations: list[Name] = Field(default=[], max_length=500)
    acknowledgements: Literal["original", "enhanced"] = "original"


class SiteTable(TomlTable):
    id: Name
    timezone: Annotated[ZoneInfo, PlainValidator(parse_zone)]
    closed: list[Day] = []
    priorities: dict[Name, Annotated[Whole, Field(ge=1, le=1_000_000)]] = Field(
        min_length=1, max_length=50
    )
    due_days: dict[Name, Annotated[Whole, Field(ge=0, le=3_660)]] = {}
    attendance: Attendance = Attendance.ASSUMED
    date_order: DateOrder | None = None
    code_page: Annotated[Whole, AfterValidator(_code_page)] | None = None
    columns: Columns = {}
    values: Values = {}
    hl7: FeedTable = FeedTable()
    ward: WardTable | None = None
    clinic: ClinicTable | None = None
    surgery: SurgeryTable | None = None
