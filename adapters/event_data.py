"""The `data` of each type of event, and what makes it valid."""

from collections.abc import Collection
from datetime import datetime
from typing import Annotated, Any, ClassVar

from pydantic import (
    AfterValidator,
    BaseModel,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from adapters.errors import closest, quoted, unknown
from adapters.fields import Instant, Name, Whole
from domain import events
from domain.site import PlaceKind, Site

MAX_SERVICES = 50
MAX_MIN_BLOCKS = 1_000
MAX_CAPACITY = 10_000


def _site(info: ValidationInfo) -> Site | None:
    return (info.context or {}).get("site")


def _among(what: str, name: str, known: Collection[str]) -> str:
    if name not in known:
        raise ValueError(unknown(what, name, known))
    return name


def _known_priority(name: str, info: ValidationInfo) -> str:
    return _among("priority", name, site.priorities) if (site := _site(info)) else name


def _known_service(name: str, info: ValidationInfo) -> str:
    if site := _site(info):
        return _among("service", name, site.ward.services if site.ward else ())
    return name


def _known_resource(name: str, info: ValidationInfo) -> str:
    if site := _site(info):
        known = [kind.resource for kind in PlaceKind]
        known += [f"service:{service}" for service in site.ward.services] if site.ward else []
        return _among("resource", name, known)
    return name


class Data(BaseModel):
    """Fields are named as in the domain's fact, with the wire's name as alias if it differs."""

    keys: ClassVar[frozenset[str]]

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        cls.keys = frozenset(field.alias or name for name, field in cls.model_fields.items())

    @model_validator(mode="before")
    @classmethod
    def _drop_foreign_keys(cls, data: object) -> object:
        """Senders may add keys of their own, but a misspelt one of ours must not be lost."""
        if not isinstance(data, dict):
            return data
        for key in data.keys() - cls.keys:
            if meant := closest(key, cls.keys - data.keys(), cutoff=0.75):
                raise ValueError(f"unknown field {quoted(key)}; did you mean {quoted(meant)}?")
        return {key: value for key, value in data.items() if value is not None}


class AboutRequest(Data):
    request: Name


class AdmissionRequest(AboutRequest):
    patient: Name
    priority: Annotated[Name, AfterValidator(_known_priority)]
    services: list[Annotated[Name, AfterValidator(_known_service)]] = Field(
        min_length=1, max_length=MAX_SERVICES
    )
    min_blocks: Whole = Field(0, ge=0, le=MAX_MIN_BLOCKS)
    not_before: Instant | None = None
    due: Instant | None = None

    @field_validator("services")
    @classmethod
    def _each_once(cls, services: list[str]) -> list[str]:
        for service in services:
            if services.count(service) > 1:
                raise ValueError(f"lists {quoted(service)} twice; a stay has each test once")
        return services

    @field_validator("due")
    @classmethod
    def _due_in_reach(cls, due: datetime, info: ValidationInfo) -> datetime:
        if (not_before := info.data.get("not_before")) and due < not_before:
            raise ValueError("must not be before not_before")
        return due


class AboutChange(Data):
    change: Name


class CapacityChange(AboutChange):
    resource: Annotated[Name, AfterValidator(_known_resource)]
    start: Instant = Field(alias="from")
    end: Instant | None = Field(None, alias="to")
    capacity: Whole = Field(ge=0, le=MAX_CAPACITY)

    @field_validator("end")
    @classmethod
    def _ends_after_start(cls, end: datetime, info: ValidationInfo) -> datetime:
        if (start := info.data.get("start")) and end <= start:
            raise ValueError("must be after from (the range does not include its end)")
        return end


SCHEMAS: dict[str, tuple[type[Data], type[events.Fact]]] = {
    "wardplan.admission.requested": (AdmissionRequest, events.AdmissionRequested),
    "wardplan.admission.started": (AboutRequest, events.AdmissionStarted),
    "wardplan.admission.ended": (AboutRequest, events.AdmissionEnded),
    "wardplan.admission.missed": (AboutRequest, events.AdmissionMissed),
    "wardplan.request.cancelled": (AboutRequest, events.RequestCancelled),
    "wardplan.request.pinned": (AboutRequest, events.RequestPinned),
    "wardplan.request.unpinned": (AboutRequest, events.RequestUnpinned),
    "wardplan.capacity.changed": (CapacityChange, events.CapacityChanged),
    "wardplan.capacity.restored": (AboutChange, events.CapacityRestored),
}
