"""What each type of message means. `MEANINGS`, at the end, is the whole list."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from urllib.parse import quote

from adapters.errors import InputError, Problem, quoted
from adapters.events.data import MAX_NIGHTS
from adapters.hl7.message import Hl7Field, Hl7Message, Segment
from adapters.hl7.patients import details_of, patient_id
from adapters.messages.known import KnownRequest
from adapters.messages.meaning import Meaning
from adapters.parsing.fields import parse_instant
from adapters.parsing.json_text import Json
from domain.model.life_cycle.standing import Stage
from domain.model.site import Site

_VERSIONS = re.compile(r"2\.[3-8](\.\d)?")
_ORDERED = ("NW", "OK", "SN", "NA", "RO", "XO", "XX", "XR")
_WITHDRAWN = ("CA", "OC", "CR", "DC", "OD", "DR", "RP", "RU")
_ORIGINS = {
    "patient": "PID-3",
    "into": "PID-3",
    "merged": "MRG-1",
    "name": "PID-5",
    "born": "PID-7",
    "address": "PID-11",
    "phone": "PID-13",
    "email": "PID-13",
    "request": "PV1-19",
    "priority": "PV1-4",
    "not_before": "PV2-8",
    "nights": "PV2-10",
    "services": "OBR-4",
}
_OF_A_REFERRAL = {"request": "RF1-6", "priority": "RF1-2", "specialty": "RF1-3"}
_OF_A_REFERRAL |= {"not_before": "RF1-7", "due": "RF1-8"}


def check_header(message: Hl7Message) -> None:
    if message.fault:
        raise InputError([message.fault])
    if not message.type[0]:
        raise InputError([Problem("", "MSH-9", "is required")])
    if not _VERSIONS.fullmatch(version := message.header[12].part()):
        raise InputError([Problem("", "MSH-12", f"{quoted(version)} is not from 2.3 to 2.8")])


def identity(message: Hl7Message) -> tuple[str, str]:
    """The source of its events, and the stem of their ids. Senders reuse control ids."""
    application, control_id = message.header[3].part(), message.control_id
    source = f"/hl7/{quote(application, safe='')}"[:60].rstrip("/")
    return source, f"{quote(control_id, safe='')[:60]}/{message.digest}"


def happened_at(message: Hl7Message, site: Site) -> datetime | None:
    """When it occurred, or else was recorded, or else was sent. A bare date is too rough."""
    for name, number in ("EVN", 6), ("EVN", 2), ("MSH", 7):
        with suppress(InputError, ValueError):
            field = (message.header if name == "MSH" else message[name])[number]
            if "T" in (stated := field.time() or ""):
                return parse_instant(stated, site.zone)
    return None


def interpret(message: Hl7Message, meaning: Meaning) -> None:
    meaning.origins = _ORIGINS
    MEANINGS[message.type](message, meaning)


def _pre_admit(message: Hl7Message, meaning: Meaning) -> None:
    known = meaning.about(message["PV1"][19].part())
    if _is_ours(message, meaning, known):
        if not (meaning.site.ward or (known and known.is_operation)):
            meaning.refuse("MSH-9", "asks for a stay, and the site has no ward")
        pv2 = message["PV2"]
        fields = {"patient": _update(message["PID"], meaning)}
        fields |= _priority(message["PV1"][4], meaning)
        stated = _stated(pv2[8], "not_before", Hl7Field.time) | _stated(pv2[10], "nights", _nights)
        meaning.request_stay(known, fields | stated)


def _admit(message: Hl7Message, meaning: Meaning) -> None:
    known = _the_stay(message, meaning) if meaning.site.ward or meaning.site.surgery else None
    if not (meaning.site.ward or (known and known.is_operation)):
        meaning.notes.append("The site has no ward")
    elif _is_ours(message, meaning, known):
        meaning.origins = _ORIGINS | {"time": "PV1-44"}
        _arrive(message, meaning, known, message["PV1"][44].time())


def _arrive(
    message: Hl7Message, meaning: Meaning, known: KnownRequest | None, when: str | None
) -> None:
    """The patient is in a bed, whatever else in the message makes no sense."""
    fields: Json = {"patient": _update(message["PID"], meaning)}
    if not (known and known.is_stay):
        if priority := meaning.codes.word("priority", message["PV1"][4].spellings):
            fields["priority"] = priority
        else:
            meaning.notes.append("PV1-4 is no priority of the site, so the stay has the highest")
        try:
            if (nights := _nights(message["PV2"][10])) is not None:
                fields["nights"] = nights
        except InputError as error:
            meaning.notes.append(f"Left out {error}")
    meaning.admit(known, when, fields)


def _transfer(message: Hl7Message, meaning: Meaning) -> None:
    """It matters only where it crosses the edge of the site's locations."""
    feed, place = meaning.codes.feed, _location(message)
    if not (meaning.site.ward and feed.locations and place):
        meaning.notes.append("A transfer is read only where [hl7] gives the ward's locations")
        return
    known = meaning.about(message["PV1"][19].part())
    is_here = known is not None and known.stage is Stage.ARRIVED
    if feed.is_elsewhere(place) != is_here:
        meaning.notes.append("The patient neither enters nor leaves the site's locations")
    elif is_here:
        meaning.discharge(known, None)
    else:
        _arrive(message, meaning, known, None)


def _about_a_stay(
    report: Callable[[Hl7Message, Meaning, KnownRequest | None], None],
) -> Callable[[Hl7Message, Meaning], None]:
    def interpret_it(message: Hl7Message, meaning: Meaning) -> None:
        known = _the_stay(message, meaning)
        if _is_ours(message, meaning, known):
            meaning.origins = _ORIGINS | {"time": "PV1-45"}
            if message["PID"][3].part():
                _update(message["PID"], meaning)
            report(message, meaning, known)

    return interpret_it


_discharge = _about_a_stay(lambda m, meaning, known: meaning.discharge(known, m["PV1"][45].time()))
_cancel_stay = _about_a_stay(lambda _, meaning, __: meaning.cancel())
_undo_admission = _about_a_stay(lambda _, meaning, known: meaning.take_back_admission(known))
_undo_discharge = _about_a_stay(lambda _, meaning, known: meaning.take_back_discharge(known))


def _update_patient(message: Hl7Message, meaning: Meaning) -> None:
    _update(message["PID"], meaning)


def _merge(message: Hl7Message, meaning: Meaning) -> None:
    pids, merges = list(message.each("PID")), list(message.each("MRG"))
    if not merges or len(pids) != len(merges):
        meaning.refuse("merged", "is required, once for each PID")
    for pid, merge in zip(pids, merges, strict=True):
        meaning.merge_patient(patient_id(merge[1], meaning.codes), _update(pid, meaning))


def _order(message: Hl7Message, meaning: Meaning) -> None:
    if not (orders := list(_orders(message))):
        if not any(message.each("ORC")):
            meaning.refuse("ORC-1", "is required")
        meaning.notes.append("It neither orders nor withdraws a test")
        return
    known = _the_stay(message, meaning)
    if not _is_ours(message, meaning, known):
        return
    tests: dict[str, bool] = {}
    for code, is_wanted in orders:
        services = meaning.codes.services(code.spellings)
        if services is None and (is_wanted or not code.spellings):
            meaning.refuse("services", meaning.codes.lack("services", code.spellings))
        tests |= dict.fromkeys(services or (), is_wanted)
    if tests:
        meaning.order(known, tests)
    else:
        meaning.notes.append("The ward books none of these tests")


def _orders(message: Hl7Message) -> Iterator[tuple[Hl7Field, bool]]:
    """Each test, and whether it is wanted. A PID or PV1 after an order begins earlier results."""
    segments = message.segments
    first = next((n for n, each in enumerate(segments) if each.name == "ORC"), len(segments))
    is_wanted: bool | None = None
    for index, segment in enumerate(segments[first:], first):
        if segment.name in ("PID", "PV1"):
            return
        if segment.name == "ORC":
            control, status = segment[1].part(), segment[5].part()
            is_withdrawn = control in _WITHDRAWN or (control == "SC" and status in ("CA", "DC"))
            is_wanted = False if is_withdrawn else True if control in _ORDERED else None
            has_a_test = any(each.name == "OBR" for each in segments[index + 1 : index + 2])
            if is_wanted is not None and not has_a_test:
                raise InputError([Problem("", "OBR-4", "is required after each ORC")])
        elif segment.name == "OBR" and is_wanted is not None:
            yield segment[4], is_wanted


def _refer(message: Hl7Message, meaning: Meaning) -> None:
    rf1, codes, known = message["RF1"], meaning.codes, _the_referral(message, meaning)
    if not meaning.site.clinic:
        meaning.refuse("MSH-9", "asks for a visit, and the site has no clinic")
    spellings = [*rf1[3].spellings, *message["PV1"][10].spellings]
    if not (specialty := codes.word("specialty", spellings)):
        meaning.refuse("specialty", codes.lack("specialty", spellings))
    fields = {"patient": _update(message["PID"], meaning), "specialty": specialty}
    fields |= _priority(rf1[2], meaning)
    dates = _stated(rf1[7], "not_before", Hl7Field.time) | _stated(rf1[8], "due", Hl7Field.time)
    kinds = [text for field in (rf1[10], rf1[4], rf1[5]) for text in field.spellings]
    meaning.request_visit(known, fields | dates, kinds)


def _cancel_referral(message: Hl7Message, meaning: Meaning) -> None:
    _the_referral(message, meaning)
    meaning.cancel()


def _call_off(message: Hl7Message, meaning: Meaning) -> None:
    """One visit of a course that is cancelled is made up, like one that is missed."""
    sch, meaning.origins = message["SCH"], _ORIGINS | {"request": "SCH-1", "number": "SCH-3"}
    known = meaning.about(sch[1].part(), sch[2].part(), message["PV1"][19].part())
    if _is_ours(message, meaning, known):
        number = sch[3].part() or None
        if message.type[1] == "S26" or (known and known.is_course and number):
            meaning.miss(known, number)
        else:
            meaning.cancel()


def _the_stay(message: Hl7Message, meaning: Meaning) -> KnownRequest | None:
    return meaning.about(message["PV1"][19].part())


def _the_referral(message: Hl7Message, meaning: Meaning) -> KnownRequest | None:
    meaning.origins = _ORIGINS | _OF_A_REFERRAL
    return meaning.about(message["RF1"][6].part() or message["PV1"][19].part())


def _is_ours(message: Hl7Message, meaning: Meaning, known: KnownRequest | None) -> bool:
    """A request that is known stays ours, wherever its patient has gone."""
    if known or not meaning.codes.feed.is_elsewhere(_location(message)):
        return True
    meaning.notes.append("PV1-3 is not one of the site's locations")
    return False


def _location(message: Hl7Message) -> list[str]:
    """The point of care and the facility: where the patient is, or else is expected."""
    places = ([*filter(None, message["PV1"][number].parts(1, 4))] for number in (3, 42))
    return next(filter(None, places), [])


def _update(pid: Segment, meaning: Meaning) -> str:
    patient = meaning.name("patient", patient_id(pid[3], meaning.codes))
    meaning.update_patient(patient, details_of(pid, meaning.codes))
    return patient


def _priority(field: Hl7Field, meaning: Meaning) -> dict[str, str]:
    if not field.spellings:
        return {}
    if not (priority := meaning.codes.word("priority", field.spellings)):
        meaning.refuse("priority", meaning.codes.lack("priority", field.spellings))
    return {"priority": priority}


def _stated(field: Hl7Field, key: str, read: Callable[[Hl7Field], object]) -> Json:
    return {key: read(field)} if field.part() or field.is_null else {}


def _nights(field: Hl7Field) -> int | None:
    if not (text := field.part()):
        return None
    with suppress(ValueError):
        if 0 <= float(text) <= MAX_NIGHTS:
            return math.ceil(float(text))
    raise InputError([Problem("", field.place, f"must be from 0 to {MAX_NIGHTS} days")])


MEANINGS: dict[tuple[str, str], Callable[[Hl7Message, Meaning], None]] = {
    ("ADT", "A05"): _pre_admit,
    ("ADT", "A14"): _pre_admit,
    ("ADT", "A38"): _cancel_stay,
    ("ADT", "A27"): _cancel_stay,
    ("ADT", "A01"): _admit,
    ("ADT", "A02"): _transfer,
    ("ADT", "A03"): _discharge,
    ("ADT", "A11"): _undo_admission,
    ("ADT", "A13"): _undo_discharge,
    ("ADT", "A08"): _update_patient,
    ("ADT", "A28"): _update_patient,
    ("ADT", "A31"): _update_patient,
    ("ADT", "A40"): _merge,
    ("ORM", "O01"): _order,
    ("ORM", ""): _order,
    ("OMG", "O19"): _order,
    ("REF", "I12"): _refer,
    ("REF", "I13"): _refer,
    ("REF", "I14"): _cancel_referral,
    ("SIU", "S15"): _call_off,
    ("SIU", "S26"): _call_off,
}
