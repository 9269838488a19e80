"""Checks that a name in an event is one that the site has. Without a site, any name passes."""

import re
from collections.abc import Collection

from pydantic import AfterValidator, ValidationInfo

from adapters.errors import quoted, unknown
from domain.model.site import PlaceKind, Site, bed_resource, service_resource, ward_room_resource

_OF_SURGERY = {
    "theatre": "theatres",
    "surgeon": "surgeons",
    "nurse": "nurses",
    "surgery-room": "rooms",
}


def site_of(info: ValidationInfo) -> Site | None:
    return (info.context or {}).get("site")


def has_no_clinicians(info: ValidationInfo) -> bool:
    site = site_of(info)
    return site is not None and not (site.clinic and site.clinic.clinicians)


def _among(what: str, name: str, known: Collection[str]) -> str:
    if name not in known:
        raise ValueError(unknown(what, name, known))
    return name


def known_priority(name: str, info: ValidationInfo) -> str:
    return _among("priority", name, site.priorities) if (site := site_of(info)) else name


def known_service(name: str, info: ValidationInfo) -> str:
    if not (site := site_of(info)):
        return name
    if not site.ward:
        raise ValueError(f"unknown service {quoted(name)}; the site has no ward")
    return _among("service", name, site.ward.services)


def known_specialty(name: str, info: ValidationInfo) -> str:
    if not (site := site_of(info)):
        return name
    if not site.clinic:
        raise ValueError(f"unknown specialty {quoted(name)}; the site has no clinic")
    return _among("specialty", name, site.clinic.specialties)


def known_kind(name: str, info: ValidationInfo) -> str:
    site, specialty = site_of(info), info.data.get("specialty")
    if site and site.clinic and specialty:
        return _among("kind", name, site.clinic.specialties[specialty].minutes)
    return name


def known_clinician(name: str, info: ValidationInfo) -> str:
    if not (site := site_of(info)):
        return name
    if not (site.clinic and site.clinic.clinicians):
        raise ValueError(f"unknown clinician {quoted(name)}; the site has no [clinic.clinicians]")
    _among("clinician", name, site.clinic.clinicians)
    specialty = info.data.get("specialty")
    if specialty and name not in (staff := site.clinic.staff[specialty]):
        others = f"expected {', '.join(staff[:10])}" if staff else "it has no clinicians"
        raise ValueError(
            f"{quoted(name)} does not list the specialty {quoted(specialty)}; {others}"
        )
    return name


def _of_surgery(kind: str, name: str, info: ValidationInfo) -> str:
    if not (site := site_of(info)):
        return name
    if not site.surgery:
        raise ValueError(f"unknown {kind} {quoted(name)}; the site has no [surgery]")
    return _among(kind, name, getattr(site.surgery, _OF_SURGERY.get(kind, f"{kind}s")))


def known_in_surgery(kind: str) -> AfterValidator:
    """For a theatre, a surgeon, a nurse or a shift."""

    def check(name: str, info: ValidationInfo) -> str:
        return _of_surgery(kind, name, info)

    return AfterValidator(check)


def known_room(name: str, info: ValidationInfo) -> str:
    return known_resource(f"room:{name}", info).removeprefix("room:")


def known_resource(name: str, info: ValidationInfo) -> str:
    if not (site := site_of(info)):
        return name
    rooms = site.clinic.rooms if site.clinic else {}
    ward_rooms = site.ward.rooms if site.ward else {}
    match name.partition(":"):
        case "room", ":", room if room in ward_rooms and room not in rooms:
            meant = quoted(ward_room_resource(room))
            raise ValueError(f"{quoted(room)} is a room of the ward; did you mean {meant}?")
        case "room", ":", room:
            if not rooms:
                raise ValueError(f"unknown room {quoted(room)}; the site has no clinic")
            return f"room:{_among('room', room, rooms)}"
        case "ward-room", ":", room:
            if not ward_rooms:
                raise ValueError(f"unknown room {quoted(room)}; the site has no [ward.rooms]")
            return ward_room_resource(_among("room", room, ward_rooms))
        case "clinician", ":", clinician:
            return f"clinician:{known_clinician(clinician, info)}"
        case "specialty", ":", specialty:
            return f"specialty:{known_specialty(specialty, info)}"
        case kind, ":", own if kind in _OF_SURGERY:
            return f"{kind}:{_of_surgery(kind, own, info)}"
        case _ if re.match(r"bed[:-]", name):
            return _known_bed(name, site.ward.beds if site.ward else 0)
    return _among("resource", name, _resources(site))


def _resources(site: Site) -> list[str]:
    known = [f"room:{room}" for room in site.clinic.rooms] if site.clinic else []
    if site.clinic:
        known += [f"clinician:{each}" for each in site.clinic.clinicians]
        known += [f"specialty:{each}" for each in site.clinic.specialties]
    if surgery := site.surgery:
        known += [
            f"{kind}:{each}" for kind, key in _OF_SURGERY.items() for each in getattr(surgery, key)
        ]
    if site.ward:
        places = [*(kind.resource for kind in PlaceKind), *map(ward_room_resource, site.ward.rooms)]
        known = [*places, *map(service_resource, site.ward.services), *known]
    return known


def _known_bed(name: str, beds: int) -> str:
    if name in map(bed_resource, range(1, beds + 1)):
        return name
    known = f"expected {bed_resource(1)!r} to {bed_resource(beds)!r}, or 'beds' for their number"
    raise ValueError(f"unknown bed {quoted(name)}; {known if beds else 'the site has no beds'}")
