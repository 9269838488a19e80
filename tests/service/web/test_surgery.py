"""Surgery through the routes, on a real database."""

import csv
import json

import pytest

from adapters.events.cloudevents import numbered, parse_events
from adapters.hl7.siu import notifications, to_siu
from adapters.plans.failed_solves import without_ids
from adapters.plans.plan_json import change_from_json
from adapters.site.file import read_site
from domain.model.site import Attendance
from domain.model.situation import Settings
from domain.solving.deadline import Deadline
from domain.what_if import effect_of
from service.cli import main
from tests.builders import Hospital, at, day, outage
from tests.domain.surgery.unit import unit
from tests.end_to_end.harness import CASES, cloud_event
from tests.service.desk import READER, Desk, report

SITE_FILE = CASES.parent / "surgery" / "site.toml"


def asked(name="a", **data):
    who = {"request": name, "patient": f"p-{name}", "priority": "low", "surgeon": "S1"}
    return cloud_event("operation.requested", **who | {"minutes": 120, "nights": 1} | data)


@pytest.fixture
def desk(database):
    desk = Desk(database, unit(attendance=Attendance.RECORDED, turnover_minutes=30))
    desk.plan(asked())
    return desk


def test_an_operation_from_its_request_to_its_record(desk):
    surgery = desk.get("/plan")["surgery"]
    assert surgery["operations"] == [
        {
            "request": "a",
            "patient": "p-a",
            "surgeon": "S1",
            "theatre": "T1",
            "start": "2027-03-01T08:00:00+01:00",
            "end": "2027-03-01T10:00:00+01:00",
            "nurses": ["N1"],
            "room": "R1",
            "leaves": "2027-03-02",
            "until": "2027-03-03T00:00:00+01:00",
        }
    ]
    assert surgery["nursing"][0] == {
        "room": "R1",
        "day": "2027-03-01",
        "shift": "early",
        "nurse": "W1",
    }
    assert desk.calls() == [("booked", None, "2027-03-01T08:00:00+01:00")]
    desk.tell_everyone()
    desk.plan(asked(nights=2))
    assert [kind for kind, *_ in desk.calls()] == ["adjusted"]
    assert desk.get("/waits?group=surgery")["total"]["waiting"] == 1

    desk.plan(report("admission.started"), now="mon 07:00")
    desk.plan(report("admission.ended"), now="mon 10:10")
    assert [(b["status"], b["leaves"]) for b in desk.bookings()] == [("left", "2027-03-01")]
    assert desk.is_asleep("a")
    assert desk.plan(asked("b", minutes=60)).bookings["b"].start == at("mon 10:30")


def test_a_roster_is_stored_once_and_outlives_the_replans(desk):
    def upload(cells, query=""):
        text = f"nurse,2027-02-01,2027-03-01,2027-03-02\nN1,E,{cells}\n"
        return desk.ask("POST", f"/rosters{query}", content=text).json()

    assert upload("off,E", "?preview=true")["changed"] == 2
    assert upload("off,E") == {
        "days": 2,
        "changed": 2,
        "notes": ["Left out, being in the past: 1 rostered day."],
    }
    desk.plan()
    assert desk.plan().bookings["a"].nurses == ("N2",)
    assert [upload(cells)["changed"] for cells in ("off,E", "L,E", "off,E")] == [0, 1, 1]
    shown = desk.get("/rosters?from=2027-03-01&days=1")["roster"]
    assert [(each["shifts"], each["dated"]) for each in shown[:2]] == [
        ([], True),
        (["early"], False),
    ]
    assert desk.ask("POST", "/rosters", READER, content="").status_code == 403


def test_it_is_in_the_exports_the_messages_and_the_metrics(desk):
    def export(name):
        return desk.ask("GET", f"/exports/{name}").raise_for_status().content.decode("utf-8-sig")

    [row] = csv.DictReader(export("plan.csv").splitlines())
    assert (row["Type"], row["Place"], row["Surgeon"], row["Nights"]) == (
        "operation",
        "T1",
        "S1",
        "1",
    )
    assert "DTEND:20270301T090000Z" in export("calendar.ics?theatre=T1")
    assert "VEVENT" not in export("calendar.ics?surgeon=S2")
    entries = json.loads(export("appointments.json"))["entry"]
    assert {each["resource"]["appointmentType"]["text"] for each in entries} == {
        "operation",
        "stay",
    }
    [notice] = notifications(1, change_from_json(desk.get("/changes")["changes"][0]))
    assert b"AIL|1||surgery^T1" in to_siu(notice, desk.site, "p-a", {}, desk.now)
    snapshot = desk.store.snapshot()
    desk.metrics.show_plan(snapshot.plan, snapshot.state, 1)
    page = desk.metrics.series.render().decode()
    assert 'wardplan_surgery_theatre_use_ratio{theatre="T1"} 0.1\n' in page
    assert 'wardplan_surgery_surgeon_booked_seconds{surgeon="S1"} 7200.0' in page


def test_an_hl7_admission_is_the_arrival_for_an_operation(desk):
    desk.now = at("mon 07:00")
    header = "MSH|^~\\&|PAS|H|||202703010700||ADT^A01|1|P|2.5"
    message = f"{header}\rPID|1||p-a\rPV1|1|I{'|' * 17}a"
    assert b"MSA|AA" in desk.ask("POST", "/hl7", content=message).content
    assert desk.plan().bookings["a"].arrived == at("mon 07:00")


def test_what_if_and_erasure(desk):
    illness = Hospital(desk.site, outage("surgeon:S1", "mon", "wed")).events
    situation = desk.store.snapshot().situation(desk.site, desk.now)
    _, after, [change] = effect_of(situation, illness, Deadline.after(20))
    assert (change.is_move, after.bookings["a"].leaves) == (True, day("thu"))
    desk.erase("p-a")
    assert desk.plan().bookings == {}
    assert "p-a" not in json.dumps([desk.get("/plan"), desk.get("/changes")])


def test_a_failed_solve_reruns_from_its_files(tmp_path, capsys):
    site = read_site(SITE_FILE)
    events = [
        asked(priority="urgent"),
        cloud_event("nurse.rostered", nurse="N1", day="2027-03-01", shifts=[]),
    ]
    hospital = Hospital(
        site, *(each.event.fact for each in parse_events(numbered(events), site, at("mon")))
    )
    plan = hospital.replan()
    failed = without_ids(hospital.situation, Settings(), SITE_FILE.read_text())
    failed.save(tmp_path / "failed")
    assert "p-a" not in str(failed.files)
    (tmp_path / "roster.csv").write_text("nurse,2027-03-01\nN3,off")
    with pytest.raises(SystemExit):
        main(
            [
                *failed.command(tmp_path / "failed").split()[1:],
                "--json",
                "--roster",
                str(tmp_path / "roster.csv"),
            ]
        )
    again = json.loads(capsys.readouterr().out)
    assert (again["changes"], again["surgery"]["operations"][0]["nurses"]) == ([], ["N2"])
    assert len(again["surgery"]["nursing"]) == len(plan.surgery.nursing)
    assert again["surgery"]["nursing"][0]["nurse"] == "N4"
