"""Plans and changes as JSON, the form in which they are printed, served and stored."""

from datetime import UTC, date, datetime, tzinfo

from adapters.parsing.json_text import Json
from adapters.plans.surgery_json import (
    operation_from_json,
    operation_to_json,
    surgery_from_json,
    surgery_to_json,
)
from domain.model.change import Change, ChangeKind
from domain.model.events import EventId, Unmatched
from domain.model.plan import (
    UNNUMBERED,
    Admission,
    Answer,
    BegunRoom,
    BookedTest,
    Booking,
    BookingStatus,
    ClinicPlan,
    Offer,
    Operation,
    PastBooking,
    Place,
    Plan,
    Remark,
    Rule,
    Status,
    UndoneTest,
    Visit,
    WardPlan,
    parse_place,
)
from domain.model.site import Capacity, Objective, PlaceKind

_REPORTED_TIMES = ("arrived", "booked_start", "needed_until")


def plan_to_json(plan: Plan, zone: tzinfo) -> Json:
    return {
        "site": plan.site,
        "now": _local(plan.now, zone),
        "ward": plan.ward and _ward_to_json(plan.ward, zone),
        "clinic": plan.clinic and _clinic_to_json(plan.clinic, zone),
        **({"surgery": surgery_to_json(plan.surgery, zone)} if plan.surgery else {}),
        "unplaced": [_remark_to_json(remark) for remark in plan.unplaced],
        "flags": [_remark_to_json(remark) for remark in plan.flags],
        "overdue": list(plan.overdue),
        "finished": {request: _local(end, zone) for request, end in plan.finished.items()},
        "offers": [_offer_to_json(offer, zone) for offer in plan.offers],
        "answered": {request: _event_to_json(event) for request, event in plan.answered.items()},
        "unmatched": [_unmatched_to_json(each, zone) for each in plan.unmatched],
        "choices": {name: answer_to_json(each, zone) for name, each in plan.choices.items()},
        "past": [past_to_json(past, zone) for past in plan.past.values()],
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
        "begun": [begun_to_json(room, zone) for room in clinic.begun],
    }


def begun_to_json(begun: BegunRoom, zone: tzinfo) -> Json:
    return {
        "room": begun.room,
        "day": begun.day.isoformat(),
        "specialty": begun.specialty,
        **_if_any(opens=begun.opens and _local(begun.opens, zone), clinician=begun.clinician),
    }


def _if_any(**values: object) -> Json:
    return {key: value for key, value in values.items() if value}


def booking_to_json(booking: Booking, zone: tzinfo) -> Json:
    if isinstance(booking, Operation):
        return operation_to_json(booking, zone)
    who = {"request": booking.request, "patient": booking.patient}
    if isinstance(booking, Visit):
        return who | _visit_to_json(booking, zone)
    return {
        **who,
        "place": str(booking.place) if booking.place.number != UNNUMBERED else None,
        **({"room": booking.room} if booking.room else {}),
        "start": _local(booking.start, zone),
        "end": _local(booking.end, zone),
        "tests": [_test_to_json(test, zone) for test in booking.tests],
        "at_risk": booking.at_risk,
        **_reports_to_json(booking, zone),
    }


def _visit_to_json(visit: Visit, zone: tzinfo) -> Json:
    """Without its request and patient, which a course gives once."""
    later = [_visit_to_json(each, zone) for each in visit.later]
    return {
        "room": visit.room,
        "start": _local(visit.start, zone),
        "end": _local(visit.end, zone),
        "specialty": visit.specialty,
        "kind": visit.kind,
        **_if_any(clinician=visit.clinician, number=visit.number, later=later),
    }


def _test_to_json(test: BookedTest, zone: tzinfo) -> Json:
    end = {"end": _local(test.end, zone)} if test.end else {}  # an earlier release stored none
    return {"service": test.service, "start": _local(test.start, zone), **end}


def _reports_to_json(stay: Admission, zone: tzinfo) -> Json:
    """Each is left out unless it applies."""
    undone = [
        {
            "service": test.service,
            "reported_at": _local(test.reported_at, zone),
            "slot": test.slot and _local(test.slot, zone),
        }
        for test in stay.undone
    ]
    times = {key: _local(at, zone) for key in _REPORTED_TIMES if (at := getattr(stay, key))}
    return times | _if_any(undone=undone, recalled_for=list(stay.recalled_for))


def past_to_json(past: PastBooking, zone: tzinfo) -> Json:
    """It names no patient: that is the request's, whoever it is by then."""
    booking = booking_to_json(past.booking, zone)
    del booking["patient"]
    return {
        **booking,
        "status": past.status.value,
        "released_at": _local(past.released_at, zone),
        "ended_at": past.ended_at and _local(past.ended_at, zone),
        **_if_any(earlier=[past_to_json(each, zone) for each in past.earlier]),
    }


def answer_to_json(answer: Answer, zone: tzinfo) -> Json:
    replaced = answer.replaced and booking_to_json(answer.replaced, zone)
    if replaced:
        del replaced["patient"]
    start = _local(answer.start, zone)
    return {
        **_event_to_json(answer.event),
        "start": start,
        "replaced": replaced,
        "refusal": answer.refusal,
    }


def _answer_from_json(answer: Json) -> Answer:
    replaced = (
        booking_from_json({**answer["replaced"], "patient": ""}) if answer["replaced"] else None
    )
    return Answer(_event_from_json(answer), _utc(answer["start"]), replaced, answer["refusal"])


def _unmatched_to_json(unmatched: Unmatched, zone: tzinfo) -> Json:
    return {
        **_event_to_json(unmatched.event),
        "reason": unmatched.reason,
        "request": unmatched.request,
        "heard_at": _local(unmatched.heard_at, zone),
    }


def change_to_json(change: Change, zone: tzinfo) -> Json:
    return {
        "request": change.request,
        "patient": change.patient,
        "kind": change.kind.value,
        "is_move": change.is_move,
        "is_chosen": change.is_chosen,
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
    return {
        "request": remark.request,
        "rule": remark.rule.value,
        "rule_name": remark.rule_name,
        "reason": remark.reason,
    }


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
        surgery=surgery_from_json(document["surgery"]) if document.get("surgery") else None,
        unplaced=tuple(map(_remark_from_json, document["unplaced"])),
        flags=tuple(map(_remark_from_json, document["flags"])),
        overdue=tuple(document["overdue"]),
        finished={request: _utc(end) for request, end in document["finished"].items()},
        offers=tuple(map(_offer_from_json, document.get("offers", ()))),
        answered={r: _event_from_json(event) for r, event in document.get("answered", {}).items()},
        choices={
            name: _answer_from_json(each) for name, each in document.get("choices", {}).items()
        },
        past={past["request"]: past_from_json(past) for past in document.get("past", ())},
        unmatched=tuple(map(_unmatched_from_json, document.get("unmatched", ()))),
    )


def past_from_json(past: Json) -> PastBooking:
    return PastBooking(
        booking=booking_from_json({**past, "patient": ""}),
        status=BookingStatus(past["status"]),
        released_at=_utc(past["released_at"]),
        ended_at=_utc_if_any(past["ended_at"]),
        earlier=tuple(map(past_from_json, past.get("earlier", ()))),
    )


def _unmatched_from_json(each: Json) -> Unmatched:
    return Unmatched(
        _event_from_json(each), each["request"], _utc(each["heard_at"]), each["reason"]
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
        BegunRoom(
            each["room"],
            date.fromisoformat(each["day"]),
            each["specialty"],
            _utc_if_any(each.get("opens")),
            each.get("clinician"),
        )
        for each in clinic.get("begun", ())
    )
    return ClinicPlan(visits, Status(clinic["status"]), clinic["gap"], begun)


def booking_from_json(booking: Json) -> Booking:
    if "theatre" in booking:
        return operation_from_json(booking)
    return _stay_from_json(booking) if "place" in booking else _visit_from_json(booking)


def _visit_from_json(visit: Json) -> Visit:
    who = {"request": visit["request"], "patient": visit["patient"]}
    return Visit(
        **who,
        room=visit["room"],
        start=_utc(visit["start"]),
        end=_utc(visit["end"]),
        specialty=visit["specialty"],
        kind=visit["kind"],
        clinician=visit.get("clinician"),
        number=visit.get("number"),
        later=tuple(_visit_from_json(who | each) for each in visit.get("later", ())),
    )


def _stay_from_json(booking: Json) -> Admission:
    return Admission(
        request=booking["request"],
        patient=booking["patient"],
        place=parse_place(booking["place"])
        if booking["place"]
        else Place(PlaceKind.BED, UNNUMBERED),
        start=_utc(booking["start"]),
        end=_utc(booking["end"]),
        tests=tuple(
            BookedTest(_utc(test["start"]), test["service"], _utc_if_any(test.get("end")))
            for test in booking["tests"]
        ),
        at_risk=booking["at_risk"],
        room=booking.get("room"),
        recalled_for=tuple(booking.get("recalled_for", ())),
        undone=tuple(
            UndoneTest(test["service"], _utc(test["reported_at"]), _utc_if_any(test["slot"]))
            for test in booking.get("undone", ())
        ),
        **{key: _utc_if_any(booking.get(key)) for key in _REPORTED_TIMES},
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
        is_chosen=change.get("is_chosen", False),
    )


def _offer_from_json(offer: Json) -> Offer:
    instants = (_utc(offer[key]) for key in ("promised_start", "start", "end", "expires"))
    return Offer(offer["request"], *instants)


def _event_from_json(event: Json) -> EventId:
    return event["source"], event["id"]


def _remark_from_json(remark: Json) -> Remark:
    return Remark(
        remark["request"], Rule(remark["rule"]), remark["reason"], remark.get("rule_name", "")
    )


def _utc(text: str) -> datetime:
    return datetime.fromisoformat(text).astimezone(UTC)


def _utc_if_any(text: str | None) -> datetime | None:
    return _utc(text) if text else None
