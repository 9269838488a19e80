"""The keys of a session file, and the values that each may take by itself."""

from collections.abc import Callable
from dataclasses import fields
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator

from adapters.errors import unknown
from adapters.parsing.fields import Name, Number, Whole
from adapters.site.schema import TomlTable
from domain.intervals.distributions import (
    Distribution,
    Exponential,
    Fixed,
    Lognormal,
    Triangular,
    Uniform,
)

MAX_MINUTES = 1440
MAX_PATIENTS = 200
MAX_WALK_INS = 100
MAX_KINDS = 20
MAX_STEPS = 10
MAX_COST = 1_000_000

_DISTRIBUTIONS: dict[str, Any] = {
    form.__name__.lower(): form for form in (Fixed, Uniform, Triangular, Exponential, Lognormal)
}


def _distribution(least: float) -> Callable[[object], Distribution]:
    def parse(value: object) -> Distribution:
        if not isinstance(value, dict):
            return Fixed(_minutes("", value, least))
        given = dict(value)
        if "distribution" not in given:
            raise ValueError(f"needs a distribution: one of {', '.join(_DISTRIBUTIONS)}")
        name = str(given.pop("distribution")).strip().lower()
        if name not in _DISTRIBUTIONS:
            raise ValueError(unknown("distribution", name, _DISTRIBUTIONS))
        keys = [field.name for field in fields(_DISTRIBUTIONS[name])]
        if strays := [key for key in given if key not in keys]:
            raise ValueError(unknown("key", strays[0], keys))
        if missing := [key for key in keys if key not in given]:
            raise ValueError(f"{missing[0]} is required for the {name} distribution")
        parameters = {key: _minutes(key, given[key], least) for key in keys}
        _check_possible(parameters)
        distribution: Distribution = _DISTRIBUTIONS[name](**parameters)
        return distribution

    return parse


def _minutes(key: str, value: object, least: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{key} must be a number of minutes".strip())
    if not least <= value <= MAX_MINUTES:
        raise ValueError(f"{key} must be from {least} to {MAX_MINUTES} minutes".strip())
    return float(value)


def _check_possible(parameters: dict[str, float]) -> None:
    for lesser, greater in (("low", "high"), ("low", "mode"), ("mode", "high")):
        if parameters.get(lesser, -MAX_MINUTES) > parameters.get(greater, MAX_MINUTES):
            raise ValueError(
                f"{lesser} ({parameters[lesser]:g}) is above {greater} ({parameters[greater]:g})"
            )
    if parameters.get("mean", 1) < 0.001:
        raise ValueError("mean must be above 0 (at least 0.001)")
    if parameters.get("deviation", 0) < 0:
        raise ValueError("deviation must be at least 0")


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _named_step(value: object) -> object:
    return {"step": value} if isinstance(value, str) else value


Duration = Annotated[Any, PlainValidator(_distribution(0))]
Lateness = Annotated[Any, PlainValidator(_distribution(-MAX_MINUTES))]
Probability = Annotated[Number, Field(ge=0, le=1)]
Cost = Annotated[Number, Field(ge=0, le=MAX_COST)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]


class SessionCostsTable(TomlTable):
    wait: Cost
    idle: Cost
    overtime: Cost


class HistoryTable(TomlTable):
    file: Name
    kind: Name | None = None
    duration: Name
    unit: Literal["seconds", "minutes", "hours"] = "minutes"
    longest_minutes: Annotated[Number, Field(gt=0, le=MAX_MINUTES)] = 120


class ResourceTable(TomlTable):
    count: Annotated[Whole, Field(ge=1)] = 1
    own_lists: bool = False
    idle_counts: bool = True


class StepTable(TomlTable):
    uses: Names | None = None
    keeps: Names = ()
    chance: Probability = 1
    duration: Duration = None
    history: HistoryTable | None = None


class RouteStepTable(StepTable):
    step: Name


Route = list[Annotated[RouteStepTable, BeforeValidator(_named_step)]]


class KindTable(TomlTable):
    count: Annotated[Whole, Field(ge=0, le=MAX_PATIENTS)] | None = None
    share: Probability | None = None
    no_show: Probability = 0
    lateness: Lateness = Fixed(0)
    walk_ins: Annotated[Number, Field(ge=0, le=MAX_WALK_INS)] = 0
    duration: Duration = None
    route: Annotated[Route, Field(min_length=1, max_length=MAX_STEPS)] | None = None


class SessionTable(TomlTable):
    minutes: Annotated[Number, Field(ge=1, le=MAX_MINUTES)]
    grid_minutes: Annotated[Number, Field(ge=0, le=MAX_MINUTES)] = 1
    costs: SessionCostsTable
    history: HistoryTable | None = None
    resources: Annotated[dict[Name, ResourceTable], Field(min_length=1)] | None = None
    steps: dict[Name, StepTable] = Field(default_factory=dict)
    kinds: Annotated[dict[Name, KindTable], Field(min_length=1, max_length=MAX_KINDS)]
