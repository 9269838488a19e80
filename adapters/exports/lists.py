"""The plan and the call list as tables."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime

from adapters.database.patient_store import PatientRecord
from adapters.exports.appointments import clinician_name, place_of, surgeon_name
from adapters.exports.sheets import ExportSheet, Value
from adapters.parsing.json_text import Json
from adapters.plans.plan_json import change_from_json
from domain.model.life_cycle.track import AnyTrack, Phase
from domain.model.plan import Booking, Inpatient, Operation, Plan, Visit, parts
from domain.model.site import Site

_PLAN_COLUMNS = (
    *("Request", "Patient", "Type", "Place", "Start", "End"),
    *("Specialty", "Kind", "Tests", "At risk", "Overdue", "Note", "Nights", "State"),
    *("Name", "Phone", "Ward room", "Clinician", "Number"),
)
_SURGERY_COLUMNS = ("Surgeon", "Nurses", "Leaves")  # only at a site that has a surgical unit
_CALL_COLUMNS = (
    *("Request", "Patient", "Change", "Old start", "Old place", "New start", "New place"),
    *("Reason", "Told at", "Told by", "Old nights", "New nights"),
    *("Name", "Phone", "Attempts", "Outcome", "Call note", "Clinician", "Visits"),
)


def plan_sheet(site: Site, plan: Plan | None, tracks: Mapping[str, AnyTrack]) -> ExportSheet:
    """The bookings in order of start, then the requests that have none."""
    columns = _PLAN_COLUMNS + (_SURGERY_COLUMNS if site.surgery else ())
    if plan is None:
        return ExportSheet("Plan", columns, [])
    bookings = [part for booking in plan.bookings.values() for part in parts(booking)]
    bookings.sort(key=lambda booking: (booking.start, booking.request))
    rows = [_booking_row(site, booking) for booking in bookings]
    for remark in plan.unplaced:
        track = tracks.get(remark.request)
        patient = track.standing.request.patient if track else None
        rows.append({"Request": remark.request, "Patient": patient, "Type": "unplaced"})
    firsts = {row["Request"]: row for row in reversed(rows)}  # a course's next visit speaks for it
    for remark in (*plan.unplaced, *plan.flags):
        if row := firsts.get(remark.request):
            row["Note"] = f"{row['Note']}. {remark.reason}" if "Note" in row else remark.reason
    for request in filter(firsts.__contains__, plan.overdue):
        firsts[request]["Overdue"] = "yes"
    for request in filter(firsts.__contains__, tracks):
        firsts[request]["State"] = tracks[request].phase.value
    for row in rows:
        if row is not firsts[row["Request"]]:
            row["State"] = Phase.BOOKED.value
    return ExportSheet("Plan", columns, rows)


def _booking_row(site: Site, booking: Booking) -> dict[str, Value]:
    row: dict[str, Value] = {
        "Request": booking.request,
        "Patient": booking.patient,
        "Place": place_of(booking),
        "Start": site.local(booking.start),
        "End": site.local(booking.end),
    }
    if isinstance(booking, Visit):
        return row | {
            "Type": "visit",
            "Specialty": booking.specialty,
            "Kind": booking.kind,
            "Clinician": _clinician(site, booking),
            "Number": str(booking.number or ""),
        }
    row["Nights"] = str(site.nights(booking.start, booking.end))
    row["Ward room"] = booking.room
    if isinstance(booking, Operation):
        return row | {
            "Type": "operation",
            "End": site.local(booking.theatre_end),
            "Surgeon": surgeon_name(site, booking.surgeon),
            "Nurses": ", ".join(booking.nurses),
            "Leaves": booking.leaves.isoformat(),
        }
    tests = ", ".join(
        f"{site.service_name(test.service)} {site.local(test.start):%Y-%m-%d %H:%M}"
        for test in booking.tests
    )
    return row | {"Type": "stay", "Tests": tests, "At risk": "yes" if booking.at_risk else None}


def _clinician(site: Site, visit: Visit) -> str | None:
    return visit.clinician and clinician_name(site, visit.clinician)


def calls_sheet(site: Site, calls: Iterable[Json]) -> ExportSheet:
    return ExportSheet("Calls", _CALL_COLUMNS, [_call_row(site, call) for call in calls])


def _call_row(site: Site, call: Json) -> dict[str, Value]:
    change = change_from_json(call)
    row: dict[str, Value] = {
        "Request": change.request,
        "Patient": change.patient,
        "Change": change.kind.value,
        "Reason": change.reason,
        "Attempts": str(call["attempts"]),
        "Outcome": call["outcome"],
        "Call note": call["note"],
    }
    for age, booking in (("Old", change.before), ("New", change.after)):
        if booking:
            row |= {f"{age} start": site.local(booking.start), f"{age} place": place_of(booking)}
        if isinstance(booking, Inpatient):
            row[f"{age} nights"] = str(site.nights(booking.start, booking.end))
    if isinstance(change.after, Operation):
        row["Clinician"] = surgeon_name(site, change.after.surgeon)
    if isinstance(visit := change.after, Visit):
        row["Clinician"] = _clinician(site, visit)
        course = (each for each in parts(visit) if each.number)
        row["Visits"] = ", ".join(f"{site.local(v.start):%Y-%m-%d %H:%M} {v.room}" for v in course)
    if told := call["told"]:
        row |= {"Told at": site.local(datetime.fromisoformat(told["at"])), "Told by": told["by"]}
    return row


def patients_in(sheet: ExportSheet) -> set[str]:
    return {patient for row in sheet.rows if isinstance(patient := row["Patient"], str)}


def with_names_and_phones(sheet: ExportSheet, patients: Mapping[str, PatientRecord]) -> ExportSheet:
    contacts: dict[Value, dict[str, Value]] = {
        given: {"Name": patient.details.get("name"), "Phone": patient.details.get("phone")}
        for given, patient in patients.items()
    }
    return replace(sheet, rows=[{**row, **contacts.get(row["Patient"], {})} for row in sheet.rows])
