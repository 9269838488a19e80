"""A change to the plan as scheduling messages: one, or one for each visit of a course."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from adapters.exports.appointments import clinician_name, end_of, surgeon_name
from adapters.hl7.acknowledgements import USUAL_VERSION
from adapters.hl7.writing import APPLICATION, Value, message, segment, timestamp
from domain.model.change import Change
from domain.model.plan import Admission, Booking, Operation, Visit, kind_of, parts
from domain.model.site import Site

BOOKED, MOVED, ADJUSTED, CANCELLED = "S12", "S13", "S14", "S15"


@dataclass(frozen=True)
class Notification:
    control_id: str  # the same however often it is sent
    trigger: str
    booking: Booking
    reason: str


def notifications(sequence: int, change: Change) -> Iterator[Notification]:
    before, after = (
        {getattr(part, "number", None): part for part in parts(booking)} if booking else {}
        for booking in (change.before, change.after)
    )
    for number in before | after:
        old, new = before.get(number), after.get(number)
        if number and old == new:
            continue
        if not (old and new):
            trigger = BOOKED if new else CANCELLED
        else:
            trigger = ADJUSTED if old.start == new.start else MOVED
        control_id = f"{sequence}.{number}" if number else str(sequence)
        yield Notification(control_id, trigger, (before | after)[number], change.reason)


def to_siu(
    notice: Notification, site: Site, patient: str, details: Mapping[str, str], now: datetime
) -> bytes:
    booking = notice.booking
    header: dict[int, Value] = {3: APPLICATION, 4: site.id, 7: timestamp(site, now)}
    header |= {9: ["SIU", notice.trigger, "SIU_S12"], 10: notice.control_id, 11: "P"}
    header |= {12: USUAL_VERSION, 18: "UNICODE UTF-8"}
    start, end = timestamp(site, booking.start), timestamp(site, _end(booking))
    status = "Cancelled" if notice.trigger == CANCELLED else "Booked"
    is_visit = isinstance(booking, Visit)
    schedule: dict[int, Value] = {
        1: booking.request,
        2: [booking.request, APPLICATION],
        3: str(getattr(booking, "number", None) or ""),
        6: ["", notice.reason[:199]],
        8: booking.kind if isinstance(booking, Visit) else kind_of(booking),
        9: _minutes(booking.start, _end(booking)),
        10: "min",
        11: ["", "", "", start, end],
        16: APPLICATION,
        20: APPLICATION,
        25: status,
    }
    return message(
        [
            segment("MSH", header),
            segment("SCH", schedule),
            segment("TQ1", {1: "1", 7: start, 8: end}),
            segment("NTE", {1: "1", 3: notice.reason}),
            segment("PID", _patient(patient, details)),
            segment(
                "PV1",
                {1: "1", 2: "O" if is_visit else "I", 3: _place(booking)} | {19: booking.request},
            ),
            segment("RGS", {1: "1"}),
            *_resources(booking, site, status),
        ]
    )


def _patient(patient: str, details: Mapping[str, str]) -> dict[int, Value]:
    """A name is kept as one text, so all of it goes where the family name would."""
    return {
        1: "1",
        3: patient,
        5: details.get("name") or ["", "", "", "", "", "", "U"],
        7: details.get("born", "").replace("-", ""),
        8: details.get("sex", "")[:1].upper(),
    }


def _place(booking: Booking) -> list[str]:
    if isinstance(booking, Admission):
        return ["ward", booking.room or "", str(booking.place)]
    if isinstance(booking, Operation):
        return ["surgery", booking.theatre]
    return ["clinic", booking.room]


def _end(booking: Booking) -> datetime:
    return booking.theatre_end if isinstance(booking, Operation) else booking.end


def _resources(booking: Booking, site: Site, status: str) -> Iterator[str]:
    if isinstance(booking, Visit):
        services = [(booking.specialty, booking.specialty, booking.start, booking.end)]
    elif isinstance(booking, Operation):
        services = [("operation", "Operation", booking.start, booking.theatre_end)]
    else:
        tests = booking.tests
        services = [
            (t.service, site.service_name(t.service), t.start, end_of(site, t)) for t in tests
        ]
    for number, (service, name, start, end) in enumerate(services, 1):
        timing: dict[int, Value] = {4: timestamp(site, start), 7: _minutes(start, end), 8: "min"}
        yield segment("AIS", {1: str(number), 3: [service, name], **timing, 10: status})
    during: dict[int, Value] = {6: timestamp(site, booking.start), 10: "min", 12: status}
    during[9] = _minutes(booking.start, _end(booking))
    yield segment("AIL", {1: "1", 3: _place(booking), **during})
    if isinstance(booking, Visit) and booking.clinician:
        who = [booking.clinician, clinician_name(site, booking.clinician)]
        yield segment("AIP", {1: "1", 3: who, **during})
    if isinstance(booking, Operation):
        who = [booking.surgeon, surgeon_name(site, booking.surgeon)]
        yield segment("AIP", {1: "1", 3: who, **during})


def _minutes(start: datetime, end: datetime) -> str:
    return str((end - start) // timedelta(minutes=1))
