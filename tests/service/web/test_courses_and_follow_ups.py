"""What the database keeps of courses, follow-ups and sessions, and what the routes give of them."""

import csv
import io
import json
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
import vobject
from fhir.resources.R4B.bundle import Bundle
from sqlalchemy import text
from sqlmodel import SQLModel

from adapters.database.connection import Database
from adapters.database.outbox import Outbox
from adapters.database.outcome_log import OutcomeLog
from adapters.kafka.messages import change_message
from adapters.plans.failed_solves import without_ids
from adapters.plans.plan_json import plan_from_json, plan_to_json
from adapters.plans.promises_file import read_promises
from adapters.site.file import read_site
from domain.intervals.learning.outcomes import sift
from domain.model.site import Attendance
from domain.model.situation import Settings
from service.cli import app
from service.subprocesses.previews.process import Previews, Question
from service.terminal.output import show_plan
from tests.builders import at
from tests.end_to_end.harness import cloud_event
from tests.service.desk import Desk, report, retraction

SITE_FILE = Path(__file__).parents[2] / "cases/reports/sessions.toml"
SITE = read_site(SITE_FILE)


@pytest.fixture
def database(tmp_path):
    with closing(Database(str(tmp_path / "wardplan.db"))) as database:
        yield database


@pytest.fixture
def desk(database):
    return Desk(database, SITE)


def visit(request, **data):
    who = {"request": request, "patient": "p-secret", "priority": "routine"}
    return cloud_event("visit.requested", **who | {"specialty": "bones", "kind": "first"} | data)


def course(request="c", count=3, **data):
    return visit(request, count=count, clinician="S1", **data) | {
        "type": "wardplan.course.requested"
    }


def statuses(bookings):
    return [(each["number"], each["status"]) for each in bookings]


def day_of(plan, request):
    return f"{plan.bookings[request].start:%m-%d}"


def test_each_visit_of_a_course_is_on_record_with_its_status(desk):
    desk.plan(course())
    desk.plan(report("visit.completed", "c", number=1), now="mon 12:00")
    desk.plan(missed := report("visit.missed", "c", number=2), now="tue 12:00")

    expected = [(1, "left"), (2, "missed"), (3, "booked"), (4, "booked")]
    assert statuses(desk.bookings()) == expected
    assert statuses(desk.get("/requests/c/history")["visits"]) == expected

    desk.send(retraction(missed))
    assert statuses(desk.bookings())[1] == (2, "assumed")
    desk.plan()
    desk.plan(now="fri 12:00")
    assert desk.is_asleep("c")
    assert statuses(desk.bookings()) == [(1, "left"), (2, "assumed"), (3, "assumed")]

    desk.plan(report("visit.completed", "c", number=2))
    assert statuses(desk.bookings()) == [(1, "left"), (2, "left"), (3, "assumed")]


def test_a_cancelled_course_keeps_the_visits_that_were_had(desk):
    desk.plan(course())
    desk.plan(report("request.cancelled", "c"), now="tue 12:00")

    assert statuses(desk.bookings()) == [(1, "assumed"), (2, "assumed")]


def test_a_courses_plan_reads_back_from_the_database_and_from_a_file(desk, tmp_path):
    desk.plan(course(count=5))
    desk.plan(report("request.booked", "c", number=5, start="2027-03-05T11:00"))
    plan = desk.plan(now="wed 09:40")
    assert plan.past["c"].earlier
    assert plan.choices["c"].replaced.later
    assert plan.clinic.begun[0].opens

    (file := tmp_path / "plan.json").write_text(json.dumps(plan_to_json(plan, SITE.zone)))
    assert plan_from_json(json.loads(file.read_text())) == plan
    assert read_promises(file, SITE) == plan.promises


def test_a_follow_up_counts_from_a_visit_that_is_long_over(desk):
    desk.plan(visit("first"))
    desk.plan(now="tue 12:00")
    assert desk.is_asleep("first")
    waits = desk.get("/waits")["weeks"]

    desk.send(visit("next", follows="first", gap_days=14))
    assert desk.get("/requests/next/options")["options"][0]["start"][:10] == "2027-03-15"
    assert [week["seen"] for week in desk.get("/waits")["weeks"]] == [w["seen"] for w in waits]
    assert day_of(desk.plan(), "next") == "03-15"
    assert [each["request"] for each in desk.get("/requests")["requests"]] == ["next"]

    desk.tell_everyone()
    desk.prune(before="fri+1 00:00")
    assert day_of(desk.plan(now="fri+1 00:00"), "next") == "03-15"

    desk.plan(now="fri+2 00:00")
    assert desk.is_asleep("first")
    assert desk.is_asleep("next")
    assert desk.get("/waits")["total"]["waiting"] == 0
    desk.prune(before="fri+3 00:00")
    assert desk.bookings() == []


def test_an_extra_session_holds_until_it_is_over(desk):
    saturday = {"from": "2027-03-06T09:00", "to": "2027-03-06T12:00"}
    desk.plan(cloud_event("session.added", change="sat", room="west", clinician="S2", **saturday))
    plan = desk.plan(visit("v", not_before="2027-03-06"), now="fri 12:00")

    assert (day_of(plan, "v"), plan.bookings["v"].clinician) == ("03-06", "S2")
    desk.plan(now="mon+1 12:00")
    assert not desk.store.snapshot().versions


def shown(desk, plan, series):
    desk.metrics.show_plan(plan, desk.store.snapshot().state, 1)
    lines = desk.metrics.series.render().decode().splitlines()
    return float(dict(line.rsplit(" ", 1) for line in lines)[f"wardplan_{series}"])


def test_urgent_referrals_size_the_reserve_after_they_are_seen(database):
    clinic = replace(SITE.clinic, reserve_for=frozenset({"urgent"}))
    desk = Desk(database, replace(SITE, clinic=clinic))
    for day in ("mon", "tue", "wed"):
        desk.plan(visit(day, priority="urgent"), now=f"{day} 07:00")
    desk.plan(now="fri 07:00")

    assert shown(desk, desk.plan(), 'clinic_held_seconds{specialty="bones"}') > 0
    assert shown(desk, desk.plan(now="mon+13 07:00"), 'clinic_held_seconds{specialty="bones"}') == 0
    assert desk.is_asleep("wed")


def test_metrics_count_leave_sessions_and_a_courses_unrecorded_visit(database):
    desk = Desk(database, replace(SITE, attendance=Attendance.RECORDED))
    leave = {"resource": "clinician:S2", "capacity": 0, "from": "2027-03-01T14:00"}
    desk.plan(course(), cloud_event("capacity.changed", change="away", **leave))
    plan = desk.plan(now="mon 12:00")

    assert shown(desk, plan, "clinic_clinicians_on_leave") == 1
    assert shown(desk, plan, "unrecorded_bookings") == 1
    assert shown(desk, plan, "awaited_stays") == 0
    by_session = 'clinic_session_booked_seconds{{room="east",start="{}"}}'.format
    assert [shown(desk, plan, by_session(start)) for start in ("08:30", "14:00")] == [3600, 0]


def test_erasure_leaves_no_trace_of_a_courses_patient(desk):
    desk.plan(course(count=4), visit("next", follows="c"))
    desk.plan(report("visit.missed", "c", number=2), now="tue 12:00")
    desk.erase("p-secret")
    plan = desk.plan()

    with desk.database.reading() as session:
        tables = SQLModel.metadata.tables
        stored = [session.exec(text(f"SELECT * FROM {name}")).all() for name in tables]
    assert "p-secret" not in repr([tuple(row) for rows in stored for row in rows])
    assert (plan.bookings, desk.bookings(), desk.calls()) == ({}, [], [])


def test_a_failed_solve_reruns_a_course_and_its_follow_up_without_their_ids(desk, tmp_path, capsys):
    desk.plan(course("c-secret", count=4), visit("next", follows="c-secret"))
    plan = desk.plan(now="tue 12:00")
    saved = without_ids(
        desk.store.snapshot().situation(SITE, desk.now), Settings(), SITE_FILE.read_text()
    )
    saved.save(tmp_path / "solve")

    assert "secret" not in repr(saved)
    capsys.readouterr()
    app([*saved.command(tmp_path / "solve").split()[1:], "--json"], standalone_mode=False)
    rerun = json.loads(capsys.readouterr().out)
    assert (len(rerun["clinic"]["visits"]), rerun["changes"]) == (len(plan.clinic.visits), [])


def test_each_visit_of_a_course_is_exported_under_an_id_of_its_own(desk):
    def calendar():
        events = vobject.readOne(desk.ask("GET", "/exports/calendar.ics?clinician=S1").text)
        return {each.uid.value: each for each in events.vevent_list}

    def sheet(name):
        content = desk.ask("GET", f"/exports/{name}.csv").content.decode("utf-8-sig")
        return list(csv.DictReader(io.StringIO(content)))

    desk.plan(course())
    before = calendar()
    assert [(r["Number"], r["Clinician"]) for r in sheet("plan")] == [
        (n, "First Surgeon") for n in "123"
    ]
    assert sheet("calls")[0]["Visits"].count("08:30 east") == 3
    bundle = Bundle.model_validate(desk.get("/exports/appointments.json"))
    assert len({entry.resource.id for entry in bundle.entry}) == 3
    assert bundle.entry[2].resource.participant[2].actor.display == "First Surgeon"

    desk.plan(course(count=2), now="mon 12:00")
    after = calendar()
    assert list(after) == list(before)[1:]
    assert [each.status.value for each in after.values()] == ["CONFIRMED", "CANCELLED"]


def test_options_are_for_the_visit_with_that_number(desk):
    desk.plan(course(every_days=7))

    last = desk.get("/requests/c/options?number=3")["options"]
    assert last
    assert all(each["number"] == 3 and each["start"] > "2027-03-09" for each in last)
    assert desk.ask("GET", "/requests/c/options?number=0").status_code == 400


def test_tuning_learns_from_each_visit_of_a_course(desk):
    desk.plan(course(), visit("long", minutes=90, patient="other", not_before="2027-03-03"))
    desk.send(
        report("visit.completed", "c", "mon 10:00", number=1, minutes=99),
        report(
            "visit.completed", "c", "mon 11:00", number=1, minutes=20, arrived="2027-03-01T08:35"
        ),
        report("visit.completed", "c", "tue 11:00", minutes=25, arrived="2027-03-02T08:20"),
        report("visit.missed", "c", "wed 11:00"),
        report("visit.completed", "long", "wed 12:00", minutes=95),
    )
    records = OutcomeLog(desk.database, SITE.id).recent()
    histories, _ = sift(SITE.clinic, records.events(), records.promised_starts(), at("thu 00:00"))

    outcomes = [(each.minutes, each.lateness) for each in histories["bones"].outcomes]
    assert outcomes == [(20, 5), (25, -10), (None, None)]
    assert histories["bones"].rejected == {"repeated": 1}


def test_the_terminal_lists_a_night_under_the_day_that_it_begins(desk, capsys):
    scans = (visit(f"s{n}", patient=f"p{n}", specialty="scans", kind="long") for n in range(3))
    plan = desk.plan(course(), *scans)
    show_plan(SITE, desk.store.snapshot().state, plan)

    printed = " ".join(capsys.readouterr().out.split())
    assert "east bones First Surgeon 30 min 08:30 c p-secret routine first 2" in printed
    assert "scanner scans 180 min 22:00" in printed
    assert "Sat 00:00" in printed
    assert "Visits on Sat" not in printed


def test_a_preview_finds_the_visit_that_a_supposed_follow_up_counts_from(desk):
    desk.plan(visit("first"))
    desk.plan(now="tue 12:00")
    previews = Previews(SITE, desk.store, SimpleNamespace(now=lambda: desk.now))
    try:
        answer = previews.answer(Question.EVENTS, [visit("next", follows="first", gap_days=14)])
    finally:
        previews.stop()

    assert [change["after"]["start"][:10] for change in answer["changes"]] == ["2027-03-15"]


def test_a_course_is_one_message_on_the_broker(desk):
    desk.plan(course())

    (change,) = Outbox(desk.database, SITE.id).next_page(10).changes
    after = json.loads(change_message(change, SITE).value)["data"]["after"]
    assert [(v["number"], v["clinician"]) for v in (after, *after["later"])] == [
        (n, "S1") for n in (1, 2, 3)
    ]


def test_the_command_replans_a_course_whose_room_and_clinician_have_left(tmp_path, capsys):
    def plan(site_text, *more):
        (site := tmp_path / "site.toml").write_text(site_text)
        flags = ["--site", site, "--events", events, "--now", "2027-02-28T12:00", *more]
        app(["plan", *map(str, flags)], standalone_mode=False)
        return capsys.readouterr().out

    (events := tmp_path / "events.json").write_text(json.dumps([course()]))
    (previous := tmp_path / "plan.json").write_text(plan(SITE_FILE.read_text(), "--json"))
    others = SITE_FILE.read_text().replace("S1", "S3").replace("east", "north")

    printed = " ".join(plan(others, "--previous", previous).split())
    assert "0 booked, 1 without a date" in printed
    assert "and 2 more visits" in printed
