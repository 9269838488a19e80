"""A stay's room and its tests' ends, from the event to each place where they are shown."""

import csv
import io
import json

import pytest
from icalendar import Calendar

from adapters.site.file import read_site
from service.cli import main
from tests.documents import CASE
from tests.end_to_end.harness import cloud_event
from tests.service.desk import Desk, admission, details, report

SITE_FILE = CASE / "rooms.toml"
MAN = admission("man", services=["bloods", "ct"], sex="male", isolation=True)


def closing(resource):
    since = {"from": "2027-02-28"}
    return cloud_event("capacity.changed", change=resource, resource=resource, capacity=0, **since)


def hours(test):
    return test["service"], test["start"][11:16], test["end"][11:16]


@pytest.fixture
def desk(database):
    desk = Desk(database, read_site(SITE_FILE))
    desk.plan(MAN, closing("ward-room:2"))
    return desk


@pytest.fixture
def wardplan(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(each) for each in (*arguments, "--site", SITE_FILE)])
        assert stop.value.code == 0
        return capsys.readouterr().out

    return run


def test_the_stored_plan_its_changes_and_its_past_have_them(desk):
    [stay] = desk.get("/plan")["ward"]["admissions"]
    assert (stay["place"], stay["room"]) == ("bed-5", "side")
    assert list(map(hours, stay["tests"])) == [
        ("bloods", "08:00", "08:30"),
        ("ct", "11:00", "12:00"),
    ]
    assert desk.get("/calls")["calls"][0]["after"] == stay

    desk.plan(report("admission.started", "man"), now="mon 08:00")
    desk.plan(report("admission.ended", "man"), now="mon 12:30")
    desk.plan(now="thu 12:00")
    [past] = desk.bookings()
    assert (past["status"], past["room"], past["tests"]) == ("left", "side", stay["tests"])


def test_the_exports_and_metrics_have_them(desk):
    sheet = desk.ask("GET", "/exports/plan.csv").content.decode("utf-8-sig")
    [row] = csv.DictReader(io.StringIO(sheet))
    assert (row["Place"], row["Ward room"]) == ("bed-5", "side")
    feed = desk.ask("GET", "/exports/calendar.ics?patient=p-man").content
    minutes = {
        str(e["location"]): e.duration.seconds // 60 for e in Calendar.from_ical(feed).events
    }
    assert minutes == {"bed-5 (side)": 300, "Bloods": 30, "CT": 60}
    scan = desk.get("/exports/appointments.json")["entry"][-1]["resource"]
    assert (scan["description"], scan["end"][11:16]) == ("CT", "12:00")

    snapshot = desk.store.snapshot()
    desk.metrics.show_plan(snapshot.plan, snapshot.state, 1)
    page = desk.metrics.series.render().decode()
    assert 'wardplan_ward_room_stays{room="side"} 1.0' in page
    assert "wardplan_ward_isolation_stays 1.0" in page


def test_a_patients_own_sex_keeps_them_out_of_the_other_sexs_room(desk):
    plan = desk.plan(admission("b", services=[], nights=1))
    assert plan.bookings["b"].room == "Bay A"
    assert desk.plan(details("p-b", sex="male")).bookings["b"].room == "side"
    entry = next(each for each in desk.get("/requests")["requests"] if each["request"] == "b")
    assert (entry["sex"], entry["planned_sex"], entry["isolation"]) == (None, "male", False)


def test_a_printed_plan_has_them_and_is_kept_as_promises(wardplan, tmp_path):
    events, previous = tmp_path / "events.json", tmp_path / "previous.json"
    events.write_text(json.dumps([MAN, closing("bed:bed-3"), closing("bed:bed-5")]))
    plan = ["plan", "--events", events, "--now", "2027-02-28"]
    table = wardplan(*plan)
    assert all(words in table for words in ("bed-4", "in 2", "Mon 11:00 CT (60 min)"))
    previous.write_text(wardplan(*plan, "--json"))
    assert json.loads(wardplan(*plan, "--json", "--previous", previous))["changes"] == []


def test_check_shows_the_rules(wardplan):
    words = " ".join(wardplan("check").split())
    assert "ct 60 at least 120 min after bloods" in words
    assert "Bay A bed-1 to bed-2 female only" in words
    assert "side bed-5 one sex at a time" in words
