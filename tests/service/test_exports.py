"""The exports, read back by libraries that share no code with their writers."""

import asyncio
import csv
import io
import json
import zipfile
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import pytest
import vobject
from fastapi import FastAPI
from fhir.resources.R4B.bundle import Bundle
from python_calamine import CalamineWorkbook

from adapters.database.connection import Database
from adapters.database.event_log import EventLog
from adapters.database.plan_store import PlanStore
from adapters.database.retention import Retention
from adapters.exports.sheets import ExportSheet, to_csv, to_xlsx
from adapters.site.file import read_site
from domain.changes.comparing import changes_between
from domain.model.situation import Settings, Situation
from domain.replan import replan
from service.web.exports import export_routes
from service.web.problems import answer_errors_with_problems
from tests.documents import parse_batch
from tests.end_to_end.harness import cloud_event
from tests.service.desk import Desk, admission, details, merge, report

SITE = replace(
    read_site(Path(__file__).parents[1] / "end_to_end" / "small_hospital.toml"),
    id='St "Zoë"/北',
    zone=ZoneInfo("Europe/Rome"),
)
MONDAY = datetime(2027, 3, 1, tzinfo=UTC)
AWKWARD = 'Zoë, <b>"北"</b>; a\\b ' + "é" * 40
FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\uff1d1"]


class Hospital:
    """The real store and planner behind the routes, a step at a time."""

    def __init__(self, database):
        self.database, self.store, self.now = database, PlanStore(database, SITE, ""), MONDAY
        self.app = FastAPI()
        answer_errors_with_problems(self.app)
        self.app.include_router(export_routes(SITE, database, self.store))

    def plan(self, *events, days_later=0):
        self.now += timedelta(days=days_later, seconds=1)
        if events:
            batch = parse_batch(json.dumps(events).encode(), SITE, self.now)
            EventLog(self.database, SITE.id).append(batch, self.now)
        basis = self.store.snapshot()
        situation = Situation(SITE, basis.state, basis.promises, self.now)
        plan = replan(situation, Settings(time_limit=2))
        self.store.publish(basis, plan, changes_between(situation, plan), "events")
        return plan

    def get(self, name, **query):
        client = httpx.AsyncClient(transport=httpx.ASGITransport(self.app))
        return asyncio.run(client.get(f"http://localhost/exports/{name}", params=query))

    def rows(self, name):
        return READERS[name.partition(".")[2]](self.get(name).raise_for_status().content)

    def calendar(self, **owner):
        text = self.get("calendar.ics", **owner).raise_for_status().text
        return vobject.readOne(text, validate=True).contents.get("vevent", [])

    def appointments(self):
        bundle = Bundle.model_validate_json(self.get("appointments.json").content)
        return [entry.resource for entry in bundle.entry or []]


def read_xlsx(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    header, *rows = book.get_sheet_by_index(0).to_python()
    return [dict(zip(header, row, strict=True)) for row in rows]


def read_csv(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


READERS = {"xlsx": read_xlsx, "csv": read_csv}


def instant(cell):
    is_text = isinstance(cell, str)
    return datetime.fromisoformat(cell) if is_text else cell.replace(tzinfo=SITE.zone)


def visit(request, patient="p1"):
    event = cloud_event("visit.requested", request=request, patient=patient, priority="routine")
    event["data"] |= {"specialty": "cardiology", "kind": "first"}
    return event


def stay(request, patient, *services, **more):
    what = {"priority": "routine", "services": services}
    return cloud_event("admission.requested", request=request, patient=patient, **what, **more)


def closure(resource, until):
    period = {"from": "2027-03-01T00:00", "to": until}
    return cloud_event("capacity.changed", change=resource, resource=resource, capacity=0, **period)


@pytest.fixture
def hospital(database):
    return Hospital(database)


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    with closing(Database(f"sqlite:///{tmp_path_factory.mktemp('exports')}/db")) as database:
        hospital = Hospital(database)
        plan = hospital.plan(
            stay("s1", AWKWARD, "mri", "bloods"),
            stay("s2", "007", "mri", "echo"),
            stay("waits", "p9", "mri", not_before="2028-01-03"),
            visit("v1", AWKWARD),
            visit("v2", "p2"),
        )
        assert plan.bookings.keys() == {"s1", "s2", "v1", "v2"}
        yield hospital, plan


@pytest.mark.parametrize("extension", READERS)
def test_the_plan_reads_back_from_a_spreadsheet(busy, extension):
    hospital, plan = busy
    *booked, waiting = hospital.rows(f"plan.{extension}")
    assert {
        row["Request"]: (row["Patient"], row["Place"], instant(row["Start"]), instant(row["End"]))
        for row in booked
    } == {
        request: (b.patient, getattr(b, "room", None) or str(b.place), b.start, b.end)
        for request, b in plan.bookings.items()
    }
    tests = {row["Request"]: row["Tests"] for row in booked}
    for booked_stay in plan.ward.admissions:
        assert tests[booked_stay.request].split(", ") == [
            f"{SITE.ward.services[test.service].name} {SITE.local(test.start):%Y-%m-%d %H:%M}"
            for test in booked_stay.tests
        ]
    assert (waiting["Patient"], waiting["Note"]) == ("p9", plan.unplaced[0].reason)


@pytest.mark.parametrize("extension", READERS)
def test_the_call_list_reads_back_from_a_spreadsheet(busy, extension):
    hospital, plan = busy
    assert {
        row["Request"]: (row["Patient"], row["Change"], instant(row["New start"]))
        for row in hospital.rows(f"calls.{extension}")
    } == {request: (b.patient, "booked", b.start) for request, b in plan.bookings.items()}


@pytest.mark.parametrize("extension", READERS)
def test_names_phones_and_call_notes_are_exported_as_text(tmp_path, extension):
    name, phone, note = '=HYPERLINK("x","Zoë")', "+44 7700 900123", "@home\n=1+1"
    with closing(Database(str(tmp_path / "wardplan.db"))) as database:
        desk = Desk(database)
        waits = admission("waits", patient="old", not_before="2028-01-03")
        desk.plan(admission(patient="old"), waits, details("old", name=name, phone=phone))
        desk.record_call(1, outcome="no-answer", note=note)
        desk.send(merge("old", into="new"))
        plan, [call] = (
            READERS[extension](desk.ask("GET", f"/exports/{sheet}.{extension}").content)
            for sheet in ("plan", "calls")
        )

    mark = "'" if extension == "csv" else ""
    assert [(row["Name"], row["Phone"]) for row in [*plan, call]] == [
        (mark + name, mark + phone)
    ] * 3
    assert (call["Attempts"], call["Outcome"]) == ("1", "no-answer")
    assert call["Call note"] == f"{mark}@home\n{mark}=1+1"


def test_calendars_and_fhir_name_the_patient_under_their_present_id(hospital):
    name = 'Zoë, <b>"北"</b>; END:VEVENT\\'
    known = details("old", name=name, phone="555 0100", notes="private")
    hospital.plan(stay("s", "old", "mri"), known, merge("old", into="new"))

    [scan] = hospital.calendar(service="mri")
    assert scan.summary.value.startswith(f"{name} (new): ")
    assert scan.description.value == "Request s\nPhone 555 0100"
    assert len(hospital.calendar(patient="old")) == len(hospital.calendar(patient="new")) == 2
    actors = [each.participant[0].actor for each in hospital.appointments()]
    assert [(actor.identifier.value, actor.display) for actor in actors] == [("new", name)] * 2
    assert "private" not in hospital.get("appointments.json").text


def test_the_bookings_read_back_from_the_calendars(busy):
    hospital, plan = busy

    def read(**owner):
        return sorted(
            (e.description.value.removeprefix("Request "), e.dtstart.value, e.dtend.value)
            for e in hospital.calendar(**owner)
        )

    slot = timedelta(minutes=30)
    tests = [(stay, test) for stay in plan.ward.admissions for test in stay.tests]
    for room in SITE.clinic.rooms:
        visits = [(v.request, v.start, v.end) for v in plan.clinic.visits if v.room == room]
        assert read(room=room) == sorted(visits)
    for service in SITE.ward.services:
        slots = [(s.request, t.start, t.start + slot) for s, t in tests if t.service == service]
        assert read(service=service) == sorted(slots)
    theirs = [(b.request, b.start, b.end) for b in plan.bookings.values() if b.patient == AWKWARD]
    theirs += [(s.request, t.start, t.start + slot) for s, t in tests if s.patient == AWKWARD]
    assert read(patient=AWKWARD) == sorted(theirs)
    assert len({event.uid.value for event in hospital.calendar(patient=AWKWARD)}) == 4
    assert hospital.calendar(service="bloods")[0].summary.value.startswith(f"{AWKWARD}: ")


def test_the_bookings_read_back_from_fhir(busy):
    hospital, plan = busy
    appointments = hospital.appointments()
    expected = [(v.request, v.patient, v.room, v.start, v.end) for v in plan.clinic.visits]
    for s in plan.ward.admissions:
        expected.append((s.request, s.patient, str(s.place), s.start, s.end))
        slot = timedelta(minutes=30)
        expected += [(s.request, s.patient, t.service, t.start, t.start + slot) for t in s.tests]
    assert sorted(
        (
            each.basedOn[0].identifier.value,
            *(participant.actor.identifier.value for participant in each.participant),
            each.start,
            each.end,
        )
        for each in appointments
    ) == sorted(expected)
    assert {each.status for each in appointments} == {"booked"}
    assert len({each.id for each in appointments}) == len(expected)


def test_a_booking_keeps_its_uid_and_its_sequence_rises_with_every_change(hospital):
    def seen():
        [event] = hospital.calendar(service="mri")
        return event.uid.value, int(event.sequence.value), event.status.value

    hospital.plan(stay("s", "p1", "mri"))
    history = [seen()]
    hospital.plan(visit("unrelated"))
    assert seen() == history[0]
    for event in (
        closure("service:mri", "2027-03-02T00:00"),
        stay("s", "corrected", "mri"),
        cloud_event("request.cancelled", request="s"),
    ):
        hospital.plan(event)
        history.append(seen())
    assert [each.status for each in hospital.appointments()].count("cancelled") == 2

    hospital.plan(days_later=100)
    list(Retention(hospital.database, SITE.id).prune(hospital.now))
    assert "s" not in {change["request"] for change in hospital.store.changes(0, 100)}
    hospital.plan(stay("s", "p1", "mri"))
    history.append(seen())

    uids, sequences, statuses = zip(*history, strict=True)
    assert len(set(uids)) == 1
    assert list(sequences) == sorted(set(sequences))
    assert statuses == (*["CONFIRMED"] * 3, "CANCELLED", "CONFIRMED")


def test_dtstamp_is_when_the_booking_last_changed(hospital):
    def stamp():
        [event] = hospital.calendar(patient="p1")
        return event.dtstamp.value

    booked = hospital.plan(visit("v"))
    hospital.plan(visit("unrelated", "p2"))
    assert stamp() == booked.now
    moved = hospital.plan(closure(f"room:{booked.bookings['v'].room}", "2027-04-01T00:00"))
    hospital.plan()
    assert stamp() == moved.now
    amended = hospital.plan(cloud_event("request.pinned", request="v"))
    hospital.plan()
    assert stamp() == amended.now


def test_a_calendar_with_no_appointments_still_has_a_component(hospital):
    calendar = vobject.readOne(hospital.get("calendar.ics", room="A").text, validate=True)
    assert [each.name for each in calendar.components()] == ["VTIMEZONE"]
    assert calendar.vtimezone.gettzinfo().utcoffset(datetime(2027, 7, 1)) == timedelta()


def test_a_visit_that_changes_rooms_is_cancelled_in_the_one_it_left(hospital):
    left = hospital.plan(visit("v")).bookings["v"].room
    taken = hospital.plan(closure(f"room:{left}", "2027-04-01T00:00")).bookings["v"].room
    [old], [new] = hospital.calendar(room=left), hospital.calendar(room=taken)
    assert (old.status.value, new.status.value) == ("CANCELLED", "CONFIRMED")
    assert old.uid.value != new.uid.value


def test_before_the_first_plan_every_export_is_empty(hospital):
    for name in ("plan.xlsx", "plan.csv", "calls.xlsx", "calls.csv"):
        assert hospital.rows(name) == []
    assert hospital.calendar(room="A") == hospital.appointments() == []


def test_text_stays_text_in_xlsx():
    texts = [*FORMULAS, "007", "#N/A", "_x0041_", "2027-03-01"]
    content = to_xlsx(ExportSheet("Plan", ["Patient"], [{"Patient": text} for text in texts]))
    assert [row["Patient"] for row in read_xlsx(content)] == texts
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")


def test_text_never_starts_a_formula_in_csv():
    texts = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\uff1d1", "a;=1", "a-b"]
    content = to_csv(ExportSheet("Plan", ["Patient"], [{"Patient": text} for text in texts]))
    expected = [*(f"'{text}" for text in texts[:-2]), "a;'=1", "a-b"]
    assert [row["Patient"] for row in read_csv(content)] == expected


@pytest.mark.parametrize("line_end", ["\r\n", "\n", "\r"])
def test_a_line_end_in_a_query_adds_no_line_to_the_calendar(busy, line_end):
    text = busy[0].get("calendar.ics", patient=f"p{line_end}METHOD:CANCEL").text
    assert vobject.readOne(text).contents.keys() == {
        "version",
        "prodid",
        "x-wr-calname",
        "vtimezone",
    }
    assert "METHOD:CANCEL" not in text.splitlines()


def test_file_names_are_plain_and_name_no_patient(busy):
    hospital, _ = busy
    for name, query, expected in [
        ("plan.csv", {}, "St-Zo-plan.csv"),
        ("calendar.ics", {"room": "A"}, "St-Zo-room-A.ics"),
        ("calendar.ics", {"patient": 'p"\r\nX: 1'}, "St-Zo-patient.ics"),
    ]:
        header = hospital.get(name, **query).headers["content-disposition"]
        assert header == f'attachment; filename="{expected}"'


@pytest.mark.parametrize(
    ("name", "query", "cause"),
    [
        ("calendar.ics", {}, "exactly one of"),
        ("calendar.ics", {"room": "A", "patient": "p"}, "exactly one of"),
        ("calendar.ics", {"service": "MRI"}, "did you mean 'mri'?"),
        ("calendar.ics", {"room": "Z"}, "unknown room 'Z'"),
        ("plan.pdf", {}, "'xlsx' or 'csv'"),
    ],
)
def test_a_bad_query_says_why(busy, name, query, cause):
    response = busy[0].get(name, **query)
    assert response.status_code == 400
    assert cause in response.json()["detail"]


def test_the_exports_show_nights_and_who_is_on_the_ward(database):
    desk = Desk(database)
    desk.plan(admission(nights=1), admission("b", services=[], nights=1))
    desk.tell_everyone()
    desk.plan(admission("b", services=[], nights=2), report("admission.started"), now="mon 07:30")

    def rows(name, *columns):
        found = read_csv(desk.ask("GET", f"/exports/{name}.csv").content)
        return [[row[column] for column in columns] for row in found]

    assert rows("plan", "Request", "Nights", "State") == [
        ["a", "1", "arrived"],
        ["b", "2", "booked"],
    ]
    assert rows("calls", "Request", "Old nights", "New nights") == [["b", "1", "2"]]
    bundle = Bundle.model_validate(desk.get("/exports/appointments.json"))
    assert sorted((e.resource.appointmentType.text, e.resource.status) for e in bundle.entry) == [
        ("stay", "arrived"),
        ("stay", "booked"),
        ("test", "booked"),
    ]
