"""A patient's id and details, from a PID segment."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from adapters.errors import InputError, Problem, quoted
from adapters.hl7.message import Hl7Field, Segment
from adapters.messages.codes import Codes

_NOT_IN_USE = ("BA", "BDL", "N", "BR")  # addresses: a bad one, and those of the birth
_NOT_FOR_CALLS = ("FX", "MD", "BP")  # a fax, a modem and a pager


def patient_id(identifiers: Hl7Field, codes: Codes) -> str:
    wanted = codes.feed.identifier
    for each in identifiers.repeats:
        labels = each.part(4), each.part(4, 2), each.part(5)
        if each.part() and (not wanted or wanted.casefold() in map(str.casefold, labels)):
            return each.part()
    cause = f"has no identifier whose authority or type is {quoted(wanted)}" if wanted else None
    raise InputError([Problem("", identifiers.place, cause or "is required")])


def details_of(pid: Segment, codes: Codes) -> dict[str, str]:
    """An empty field changes nothing, and a null one clears its detail."""
    contacts = [*pid[13].repeats, *pid[14].repeats, *pid[40].repeats]
    addresses = (each for each in pid[11].repeats if each.part(7) not in _NOT_IN_USE)
    found = {
        "name": (pid[5], _name(pid[5])),
        "born": (pid[7], _born(pid[7])),
        "sex": (pid[8], codes.word("sex", pid[8].spellings)),
        "address": (pid[11], next(filter(None, map(_address, addresses)), None)),
        "phone": (pid[13], next(_phones(contacts), None)),
        "email": (pid[13], next((t for c in contacts for t in c.parts(4, 1) if "@" in t), None)),
    }
    return {key: text or "" for key, (field, text) in found.items() if text or field.is_null}


def _name(names: Hl7Field) -> str:
    """The legal one, or else the first."""
    written = (
        " ".join(filter(None, each.parts(2, 3, 1, 4)))
        for each in sorted(names.repeats, key=lambda each: each.part(7) != "L")
    )
    return next(filter(None, written), "")


def _born(field: Hl7Field) -> str:
    """What is not a whole date is left for the event's own check to name."""
    with suppress(ValueError):
        return date.fromisoformat(field.part()[:8]).isoformat()
    return field.part()


def _address(field: Hl7Field) -> str:
    street = " ".join(filter(None, [field.part(1, 3), field.part(1, 2)]))
    first = field.part(1) if field.part(1, 3) else f"{field.part(1)} {street}"
    town = " ".join(filter(None, field.parts(3, 4, 5)))
    return "\n".join(filter(None, [first.strip() or street, field.part(2), town, field.part(6)]))


def _phones(contacts: list[Hl7Field]) -> Iterator[str]:
    for each in contacts:
        country, area, local = each.parts(5, 6, 7)
        in_parts = " ".join(filter(None, [country and f"+{country.lstrip('+')}", area, local]))
        number = each.part(1) or each.part(12) or (in_parts if local else "")
        if number and "@" not in number and each.part(3) not in _NOT_FOR_CALLS:
            yield number
