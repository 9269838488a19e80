"""Plans and changes as JSON, the form in which they are printed, served and stored."""

import re
from datetime import UTC, date, datetime, tzinfo

from adapters.errors import quoted
from adapters.json_text import Json
from domain.changes import Change, ChangeKind
from domain.events import EventId
from domain.plan import (
    Admission,
    BegunRoom,
    BookedTest,
    Booking,
    ClinicPlan,
    Offer,
    Place,
    Plan,
    Remark,
    Rule,
    Status,
    Visit,
    WardPlan,
)
from domain.site import Capacity, Objective, PlaceKind


def plan_to_json(plan: Plan, zone: tzinfo) -> Json:
    return {
        "site": plan.site,
        "now": _local(plan.now, zone),
        "ward": plan.ward and _ward_to_json(plan.ward, zone),
        "clinic": plan.clinic and _clinic_to_json(plan.clinic, zone),
        "unplaced": [_remark_to_json(remark) for remark in plan.unplaced],
        "flags": [_remark_to_json(remark) for remark in plan.flags],
        "overdue": list(plan.overdue),
        "finished": {request: _local(end, zone) for request, end in plan.finished.items()},
        "offers": [_offer_to_json(offer, zone) for offer in plan.offers],
        "answered": {request: _event_to_json(event) for request, event in plan.answered.items()},
    }


def _ward_to_json(ward: WardPlan, zone: tzinfo) -> Json:
    return {
        "status": ward.status.value,
        "objective": ward.objective.value,
        "capacity": ward.capacity.value,
        "early": ward.early,
        "stay": ward.stay,
        "lambda": ward.satisfaction,
        "gap": ward.gap,
        "admissions": [booking_to_json(stay, zone) for stay in ward.admissions],
    }


def _clinic_to_json(clinic: ClinicPlan, zone: tzinfo) -> Json:
    return {
        "status": clinic.status.value,
        "gap": clinic.gap,
        "visits": [booking_to_json(visit, zone) for visit in clinic.visits],
        "begun": [begun_to_json(room) for room in clinic.begun],
    }


def begun_to_json(begun: BegunRoom) -> Json:
    return {"room": begun.room, "day": begun.day.isoformat(), "specialty": begun.specialty}


def booking_to_json(booking: Booking, zone: tzinfo) -> Json:
    who = {"request": booking.request, "patient": booking.patient}
    when = {"start": _local(booking.start, zone), "end": _local(booking.end, zone)}
    if isinstance(booking, Visit):
        what = {"specialty": booking.specialty, "kind": booking.kind}
        return {**who, "room": booking.room, **when, **what}
    return {
        **who,
        "place": str(booking.place),
        **when,
        "tests": [
            {"service": test.service, "start": _local(test.start, zone)} for test in booking.tests
        ],
        "at_risk": booking.at_risk,
    }


def change_to_json(change: Change, zone: tzinfo) -> Json:
    return {
        "request": change.request,
        "patient": change.patient,
        "kind": change.kind.value,
        "is_move": change.is_move,
        "before": change.before and booking_to_json(change.before, zone),
        "after": change.after and booking_to_json(change.after, zone),
        "reason": change.reason,
        "cause": change.cause and _event_to_json(change.cause),
    }


def _offer_to_json(offer: Offer, zone: tzinfo) -> Json:
    return {
        "request": offer.request,
        "promised_start": _local(offer.promised_start, zone),
        "start": _local(offer.start, zone),
        "end": _local(offer.end, zone),
        "expires": _local(offer.expires, zone),
    }


def _event_to_json(event: EventId) -> Json:
    return {"source": event[0], "id": event[1]}


def _remark_to_json(remark: Remark) -> Json:
    return {"request": remark.request, "rule": remark.rule.value, "reason": remark.reason}


def _local(instant: datetime, zone: tzinfo) -> str:
    return instant.astimezone(zone).isoformat()


def plan_from_json(document: Json) -> Plan:
    """The plan that plan_to_json wrote."""
    ward, clinic = document.get("ward"), document.get("clinic")
    return Plan(
        site=document["site"],
        now=_utc(document["now"]),
        ward=_ward_from_json(ward) if ward else None,
        clinic=_clinic_from_json(clinic) if clinic else None,
        unplaced=tuple(map(_remark_from_json, document["unplaced"])),
        flags=tuple(map(_remark_from_json, document["flags"])),
        overdue=tuple(document["overdue"]),
        finished={request: _utc(end) for request, end in document["finished"].items()},
        offers=tuple(map(_offer_from_json, document.get("offers", ()))),
        answered={r: _event_from_json(event) for r, event in document.get("answered", {}).items()},
    )


def _ward_from_json(ward: Json) -> WardPlan:
    return WardPlan(
        admissions=tuple(map(_stay_from_json, ward["admissions"])),
        status=Status(ward["status"]),
        objective=Objective(ward["objective"]),
        capacity=Capacity(ward["capacity"]),
        early=ward["early"],
        stay=ward["stay"],
        satisfaction=ward["lambda"],
        gap=ward["gap"],
    )


def _clinic_from_json(clinic: Json) -> ClinicPlan:
    visits = tuple(map(_visit_from_json, clinic["visits"]))
    begun = tuple(
        BegunRoom(each["room"], date.fromisoformat(each["day"]), each["specialty"])
        for each in clinic.get("begun", ())
    )
    return ClinicPlan(visits, Status(clinic["status"]), clinic["gap"], begun)


def booking_from_json(booking: Json) -> Booking:
    return _visit_from_json(booking) if "room" in booking else _stay_from_json(booking)


def _visit_from_json(visit: Json) -> Visit:
    return Visit(
        request=visit["request"],
        patient=visit["patient"],
        room=visit["room"],
        start=_utc(visit["start"]),
        end=_utc(visit["end"]),
        specialty=visit["specialty"],
        kind=visit["kind"],
    )


def _stay_from_json(booking: Json) -> Admission:
    return Admission(
        request=booking["request"],
        patient=booking["patient"],
        place=parse_place(booking["place"]),
        start=_utc(booking["start"]),
        end=_utc(booking["end"]),
        tests=tuple(BookedTest(_utc(test["start"]), test["service"]) for test in booking["tests"]),
        at_risk=booking["at_risk"],
    )


def change_from_json(change: Json) -> Change:
    return Change(
        request=change["request"],
        patient=change["patient"],
        kind=ChangeKind(change["kind"]),
        before=change["before"] and booking_from_json(change["before"]),
        after=change["after"] and booking_from_json(change["after"]),
        reason=change["reason"],
        cause=change["cause"] and _event_from_json(change["cause"]),
        is_move=change["is_move"],
    )


def _offer_from_json(offer: Json) -> Offer:
    instants = (_utc(offer[key]) for key in ("promised_start", "start", "end", "expires"))
    return Offer(offer["request"], *instants)


def _event_from_json(event: Json) -> EventId:
    return event["source"], event["id"]


def _remark_from_json(remark: Json) -> Remark:
    return Remark(remark["request"], Rule(remark["rule"]), remark["reason"])


def _utc(text: str) -> datetime:
    return datetime.fromisoformat(text).astimezone(UTC)


def parse_place(value: object) -> Place:
    if found := re.fullmatch(r"(bed|armchair)-([1-9][0-9]{0,4})", str(value)):
        return Place(PlaceKind(found[1]), int(found[2]))
    raise ValueError(f"{quoted(str(value))} is not a place such as bed-1 or armchair-2")
