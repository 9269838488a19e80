"""What each resource means. It states how things stand, so only what is new becomes an event."""

import math
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta

from adapters.errors import InputError
from adapters.events.data import CLOCK_SKEW, MAX_NIGHTS
from adapters.fhir.bundles import FhirResource
from adapters.fhir.elements import Element
from adapters.fhir.patients import interpret_patient
from adapters.messages.known import KnownRequest
from adapters.messages.meaning import Meaning
from adapters.parsing.fields import parse_instant
from adapters.parsing.json_text import Json
from domain.model.life_cycle.standing import Stage
from domain.model.site import Site

_INPATIENT = ("IMP", "ACUTE", "NONAC", "SS", "OBSENC", "PRENC")
_PRESENT = ("arrived", "triaged", "in-progress", "onleave")
_VOID = "entered-in-error"
_ENCOUNTER_STATUSES = ("planned", *_PRESENT, "finished", "cancelled", _VOID, "unknown")
_REQUEST_STATUSES = ("draft", "active", "on-hold", "revoked", "completed", _VOID, "unknown")
_DAYS = {"d": 1, "wk": 7, "h": 1 / 24, "min": 1 / 1440}


def happened_at(resource: FhirResource, site: Site) -> datetime | None:
    with suppress(InputError, ValueError):
        return parse_instant(resource.element["meta"]["lastUpdated"].value, site.zone)
    return None


def interpret(resource: FhirResource, meaning: Meaning) -> None:
    if resource.method not in ("", "POST", "PUT"):
        resource.element.refuse("may only be sent by POST or PUT. To withdraw one, set its status")
    if resource.type == "Bundle" or not resource.type:
        resource.element.refuse("must be one resource, with a resourceType")
    if read := MEANINGS.get(resource.type):
        read(resource, meaning)
    else:
        meaning.notes.append(f"Only {', '.join(MEANINGS)} are read")


def _encounter(resource: FhirResource, meaning: Meaning) -> None:
    encounter = resource.element
    _name_origins(meaning, encounter, not_before="period.start", nights="length", time="period")
    status = _status(encounter, _ENCOUNTER_STATUSES)
    asked_by = (resource.target(each, "ServiceRequest") for each in encounter["basedOn"])
    known = meaning.about(resource.id, *asked_by)
    is_a_stay = encounter["class"]["code"].text in _INPATIENT and meaning.site.ward
    places = [
        name
        for each in encounter["location"]
        for name in (
            resource.target(each["location"], "Location"),
            each["location"]["display"].text,
        )
    ]
    if not known and (not is_a_stay or meaning.codes.feed.is_elsewhere(places)):
        meaning.notes.append("It is neither a stay on this ward nor a known request")
    elif status in ("cancelled", _VOID):
        _withdraw(meaning, known, is_void=status == _VOID)
    elif is_a_stay or (known and known.is_stay):
        _stay(resource, meaning, known, status)
    elif status == "finished":
        _finish(meaning, known, encounter["period"]["end"].text)


def _stay(
    resource: FhirResource, meaning: Meaning, known: KnownRequest | None, status: str
) -> None:
    encounter, stage = resource.element, known.stage if known and known.is_stay else None
    start, end = encounter["period"]["start"].text, encounter["period"]["end"].text
    spellings = encounter["priority"].spellings
    fields: Json = {"patient": _patient(resource, meaning)}
    if (nights := _nights(encounter, meaning.site)) is not None:
        fields["nights"] = nights
    if priority := meaning.codes.word("priority", spellings):
        fields["priority"] = priority
    if status == "planned":
        if spellings and not priority:
            meaning.refuse("priority", meaning.codes.lack("priority", spellings))
        if stage is Stage.ARRIVED:
            meaning.take_back_admission(known)
        if stage is Stage.ARRIVED or _is_news(
            meaning, known, fields | {"not_before": start or None}
        ):
            meaning.request_stay(known, fields | {"not_before": start or None})
    elif status in _PRESENT and stage is Stage.LEFT:
        meaning.take_back_discharge(known)
    elif status in (*_PRESENT, "finished") and stage not in (Stage.ARRIVED, Stage.LEFT):
        meaning.admit(known, start or (end if status == "finished" else None), fields)
    if status == "finished":
        _finish(meaning, known if stage else None, end)


def _service_request(resource: FhirResource, meaning: Meaning) -> None:
    request = resource.element
    _name_origins(meaning, request, services="code", specialty="code", listed="authoredOn")
    meaning.origins = {**meaning.origins} | dict.fromkeys(
        ["not_before", "due", "count", "every_days"], f"{request.path}.occurrence"
    )
    status = _status(request, _REQUEST_STATUSES)
    is_withdrawn = status in ("revoked", _VOID) or request["doNotPerform"].value is True
    is_wanted = status == "active" and request["intent"].text not in ("proposal", "plan", "option")
    codes = [request["code"], *request["orderDetail"]]
    listed = [meaning.codes.services(each.spellings) for each in codes]
    tests = [name for each in listed for name in each or ()]
    stay = (
        meaning.about(name)
        if (name := resource.target(request["encounter"], "Encounter"))
        else None
    )
    if stay and stay.is_stay and tests:
        changes = dict.fromkeys(tests, not is_withdrawn)
        ordered = stay.data.get("services", ())
        if (is_wanted or is_withdrawn) and any((n in ordered) != v for n, v in changes.items()):
            meaning.order(stay, changes)
        return
    known = meaning.about(resource.id)
    if known and is_withdrawn:
        _withdraw(meaning, known, is_void=False)
    elif known and status == "completed":
        _finish(meaning, known, "")
    elif known and status == "on-hold":
        request["status"].refuse("a request cannot be held. Revoke it, or give a later occurrence")
    elif is_withdrawn or not is_wanted:
        meaning.notes.append("It is not an active order")
    elif listed[0] == [] and not tests:
        meaning.notes.append("The ward books none of these tests")
    else:
        _ask(resource, meaning, known, tests)


def _ask(
    resource: FhirResource, meaning: Meaning, known: KnownRequest | None, tests: list[str]
) -> None:
    request, codes = resource.element, meaning.codes
    fields = {"patient": _patient(resource, meaning)} | _priority(request, meaning)
    fields |= _occurrence(request, meaning)
    concepts = [request["performerType"], request["code"], *request["category"]]
    spellings = [text for each in (*concepts, *request["orderDetail"]) for text in each.spellings]
    if tests:
        fields = {key: value for key, value in fields.items() if key not in ("count", "every_days")}
        if _is_news(meaning, known, fields := fields | {"services": list(dict.fromkeys(tests))}):
            meaning.request_stay(known, fields)
    elif specialty := codes.word("specialty", spellings):
        fields |= {"specialty": specialty}
        kind = codes.kind(specialty, spellings)
        if _is_news(meaning, known, fields | ({"kind": kind} if kind else {})):
            meaning.request_visit(known, fields, spellings)
    else:
        field = "services" if meaning.site.ward else "specialty"
        meaning.refuse(field, codes.lack(field, request["code"].spellings or spellings))


def _is_news(meaning: Meaning, known: KnownRequest | None, fields: Json) -> bool:
    """A resource that is sent again must not book a patient again after their visit."""
    if not known or known.stage is Stage.CANCELLED:
        return True

    def is_same(stored: object, stated: object) -> bool:
        with suppress(ValueError):
            zone = meaning.site.zone
            was, now = parse_instant(stored, zone), parse_instant(stated, zone)
            return was == now or meaning.site.day_of(was).isoformat() == stated
        return stored == stated

    stored = {"every_days": 1} | known.data
    return not all(is_same(stored.get(key), value) for key, value in fields.items())


def _withdraw(meaning: Meaning, known: KnownRequest | None, is_void: bool) -> None:
    if is_void and known and known.stage is Stage.ARRIVED:
        meaning.take_back_admission(known)
        if known.came_unasked:
            return
    if not (known and known.stage is Stage.CANCELLED):
        meaning.cancel()


def _finish(meaning: Meaning, known: KnownRequest | None, when: str) -> None:
    if not (known and (known.stage is Stage.LEFT or known.is_course)):
        meaning.discharge(known, when or None)


def _name_origins(meaning: Meaning, resource: Element, **more: str) -> None:
    keys = {"request": "id", "patient": "subject", "priority": "priority"} | more
    meaning.origins = {field: f"{resource.path}.{key}" for field, key in keys.items()}


def _status(resource: Element, statuses: tuple[str, ...]) -> str:
    if (status := resource["status"].text) not in statuses:
        resource["status"].refuse(f"must be one of {', '.join(statuses)}")
    return status


def _patient(resource: FhirResource, meaning: Meaning) -> str:
    if not (patient := resource.target(resource.element["subject"], "Patient")):
        resource.element["subject"].refuse("is required, as a reference to a Patient")
    return meaning.name("patient", patient)


def _priority(request: Element, meaning: Meaning) -> Json:
    """The standard's own codes have an order, so a site need not map them."""
    codes, stated = meaning.codes, request["priority"].text
    by_rank = {"routine": codes.lowest} | dict.fromkeys(["urgent", "asap", "stat"], codes.highest)
    if not (priority := codes.word("priority", [stated]) or by_rank.get(stated)) and stated:
        meaning.refuse("priority", codes.lack("priority", [stated]))
    return {"priority": priority} if priority else {}


def _occurrence(request: Element, meaning: Meaning) -> Json:
    repeat = request["occurrenceTiming"]["repeat"]
    period = request["occurrencePeriod"] or repeat["boundsPeriod"]
    fields: Json = {
        "not_before": request["occurrenceDateTime"].text or period["start"].text or None,
        "due": request["occurrencePeriod"]["end"].text or None,
    }
    with suppress(ValueError):
        authored = request["authoredOn"].text
        if parse_instant(authored, meaning.site.zone) <= meaning.at + CLOCK_SKEW:
            fields["listed"] = authored
    if (count := repeat["count"].number or 1) > 1:
        unit = _DAYS.get(repeat["periodUnit"].text or "d", 0)
        days = unit * (repeat["period"].number or 1) / (repeat["frequency"].number or 1)
        if days < 1 or days != int(days):
            repeat.refuse("must give visits that are a whole number of days apart")
        fields |= {"count": count, "every_days": int(days)}
    return fields


def _nights(encounter: Element, site: Site) -> int | None:
    length, period = encounter["length"], encounter["period"]
    if length["value"].number is not None and (unit := _DAYS.get(length["code"].text or "d")):
        days = (length["value"].number or 0) * unit
        return min(math.ceil(days) if days >= 1 else 0, MAX_NIGHTS)
    with suppress(ValueError):
        start, end = (parse_instant(period[key].value, site.zone) for key in ("start", "end"))
        return min(max(0, (site.day_of(end) - site.day_of(start)) // timedelta(1)), MAX_NIGHTS)
    return None


MEANINGS: dict[str, Callable[[FhirResource, Meaning], None]] = {
    "Patient": interpret_patient,
    "Encounter": _encounter,
    "ServiceRequest": _service_request,
}
