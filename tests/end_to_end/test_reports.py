"""Faults that users have reported, replayed in `wardplan plan` and in the daemon."""

import json
import subprocess
from contextlib import closing
from datetime import datetime
from hashlib import sha256
from itertools import accumulate

import pytest

from adapters.database.connection import Database
from adapters.site.file import read_site
from service.cli import app
from tests.end_to_end.harness import CASES, WARDPLAN, Daemon, cloud_event, read_events
from tests.service.desk import Desk

REPORTS = CASES.with_name("reports")
SUNDAY, MONDAY, TUESDAY = "2027-02-28", "2027-03-01", "2027-03-02"


def deliveries(case, later):
    """Each time to replan, with the events that come then. None comes before the one above it."""
    events = read_events(REPORTS / f"{case}.jsonl")
    arrivals = list(accumulate((event["time"] for event in events), max))
    for now in sorted({*arrivals, *later}):
        yield now, [event for event, at in zip(events, arrivals, strict=True) if at == now]


def by_command(folder, capsys, site, steps):
    """Each plan is the next one's `--previous`."""
    log, previous, history = folder / "log.json", folder / "plan.json", []
    for now, events in steps:
        log.write_text(json.dumps(history := history + events))
        flags = ["--site", site, "--events", log, "--now", now]
        flags += ["--previous", previous] if previous.exists() else []
        app(["plan", "--json", *map(str, flags)], standalone_mode=False)
        previous.write_text(printed := capsys.readouterr().out)
        yield json.loads(printed)


def by_routes(desk, steps):
    """The daemon's routes and database, without a process to restart for each time."""
    seen = 0
    for now, events in steps:
        desk.plan(*events, now=datetime.fromisoformat(now))
        page = desk.get(f"/changes?after={seen}")
        seen = page["next"]
        yield desk.get("/plan") | {"changes": page["changes"]}


@pytest.fixture(params=["command", "daemon"])
def replay(request, tmp_path, capsys):
    def run(case, *later, site="ward"):
        site, steps = REPORTS / f"{site}.toml", deliveries(case, later)
        if request.param == "command":
            return list(by_command(tmp_path, capsys, site, steps))
        with closing(Database(str(tmp_path / "wardplan.db"))) as database:
            return list(by_routes(Desk(database, read_site(site)), steps))

    return run


def stays(plan):
    return {stay["request"]: stay for stay in plan["ward"]["admissions"]}


def flags(plan):
    return [(flag["request"], flag["rule"]) for flag in plan["flags"]]


def test_a_patient_who_comes_after_all_has_one_stay(replay):
    *_, arrived, noon, next_day = replay(
        "no-show-then-arrives", f"{MONDAY}T12:00:00Z", f"{TUESDAY}T07:00:00Z"
    )

    tests = [test["start"][:16] for test in stays(arrived)["r1"]["tests"]]
    assert tests == [f"{MONDAY}T09:00", f"{MONDAY}T15:00"]
    assert stays(noon) == stays(arrived)
    assert (stays(next_day), next_day["unplaced"]) == ({}, [])
    assert noon["changes"] == next_day["changes"] == []


def test_a_request_given_to_another_patient_unbooks_the_first(replay):
    _, plan = replay("other-patient")

    changes = [(change["patient"], change["kind"]) for change in plan["changes"]]
    assert changes == [("p1", "unbooked"), ("p2", "booked")]


def test_a_patient_who_overstays_keeps_the_bed(replay):
    *_, plan = replay("overstay", f"{TUESDAY}T07:00:00Z", site="ward-recorded")

    first, second = stays(plan)["r1"], stays(plan)["r2"]
    assert first["end"] == f"{TUESDAY}T13:00:00+00:00" <= second["start"]
    assert flags(plan) == [("r1", "overstay")]


def test_an_admission_timed_before_its_request_is_in_the_bed(replay):
    *_, plan = replay("backdated-admission", f"{MONDAY}T11:00:00Z")

    stay = stays(plan)["r1"]
    assert (stay["place"], stay["start"][:16]) == ("bed-1", f"{MONDAY}T08:00")
    assert stay["arrived"][:16] == f"{MONDAY}T09:30"


def test_a_morning_that_becomes_two_nights_keeps_its_start(replay):
    _, plan = replay("morning-becomes-two-nights")

    (change,) = plan["changes"]
    assert (change["kind"], change["is_move"]) == ("adjusted", False)
    assert [change[side]["end"][:10] for side in ("before", "after")] == [MONDAY, "2027-03-03"]


def test_a_request_that_is_due_today_is_on_time_today(replay):
    (plan,) = replay("due-today")

    assert (stays(plan)["r1"]["start"][:10], plan["overdue"]) == (MONDAY, [])


def visits(plan, *keys):
    listed = plan["clinic"]["visits"]
    return [(visit["start"][5:16], *(visit[key] for key in keys)) for visit in listed]


def test_a_cancelled_visit_is_offered_to_a_later_patient(replay):
    before, after = replay("visit-earlier", site="two-a-day")

    assert before["offers"] == []
    assert after["offers"][0]["start"][:16] == f"{MONDAY}T09:00"
    assert visits(after, "request") == visits(before, "request")[1:]


def test_a_clinicians_leave_moves_only_their_own_patients(replay):
    before, after = replay("clinician-on-leave", site="sessions")

    assert {start[:5] for (start,) in visits(before)} == {"03-01"}
    assert sorted(
        (request, who, start[:5]) for start, request, who in visits(after, "request", "clinician")
    ) == [
        *((request, "S1", "03-04") for request in ("v1", "v2", "v3")),
        ("v4", "N1", "03-01"),
    ]
    assert {each["request"] for each in after["changes"]} == {"v1", "v2", "v3"}


def test_a_weekly_series_is_booked_whole_and_goes_on(replay):
    booked, later = replay("weekly-series", "2027-03-09T07:00:00Z", site="sessions")

    mondays = [(f"03-{day:02}T14:00", number) for number, day in enumerate([1, 8, 15, 22], 1)]
    assert visits(booked, "number") == mondays
    assert (visits(later, "number"), later["changes"]) == (mondays[2:], [])


def test_a_list_runs_past_midnight(replay):
    (plan,) = replay("past-midnight", site="sessions")

    assert visits(plan) == [("03-05T22:00",), ("03-05T23:00",), ("03-06T00:00",), ("03-06T01:00",)]


def test_a_daemon_calls_once_for_each_change_to_a_course(tmp_path):
    def calls_after(event):
        daemon.post(event)
        plan, calls = daemon.settled_plan(), daemon.http.get("/v1/calls").json()["calls"]
        for call in calls:
            daemon.http.put(f"/v1/calls/{call['sequence']}", json={"told": True}).raise_for_status()
        told = [[v["start"][5:10] for v in (c["after"], *c["after"]["later"])] for c in calls]
        assert told == [[start[:5] for (start,) in visits(plan)]]
        return told[0]

    with Daemon(tmp_path, site=REPORTS / "sessions.toml", now=f"{SUNDAY}T15:00").start() as daemon:
        (course,) = read_events(REPORTS / "weekly-series.jsonl")
        assert calls_after(course) == ["03-01", "03-08", "03-15", "03-22"]
        assert (daemon.metric("clinic_courses"), daemon.metric("clinic_course_visits")) == (1, 4)

        daemon.restart(now=f"{MONDAY}T16:00")
        missed = cloud_event("visit.missed", request="v1", number=1)
        assert calls_after(missed) == ["03-08", "03-15", "03-22", "03-29"]

        shut = {"from": "2027-03-15", "to": "2027-03-23", "capacity": 0}
        mended = calls_after(
            cloud_event("capacity.changed", change="c", resource="room:east", **shut)
        )
        assert (len(mended), mended[0]) == (4, "03-08")
        assert not [day for day in mended if "03-15" <= day < "03-23"]

        supposed = cloud_event(
            "visit.requested",
            request="v2",
            patient="p1",
            priority="routine",
            specialty="bones",
            kind="return",
            follows="v1",
        )
        preview = daemon.http.post("/v1/previews", json={"events": [supposed]}).json()
        assert preview["unplaced"][0]["rule"] == "horizon"


def test_a_daemon_calls_again_when_a_morning_becomes_two_nights(tmp_path):
    asked, outage = read_events(REPORTS / "morning-becomes-two-nights.jsonl")
    with Daemon(tmp_path, site=REPORTS / "ward.toml", now=f"{SUNDAY}T15:00").start() as daemon:
        daemon.post(asked)
        daemon.settled_plan()
        daemon.http.put("/v1/calls/1", json={"told": True}).raise_for_status()
        daemon.post([outage, cloud_event("request.cancelled", request="nobody")])
        daemon.settled_plan()

        (call,) = daemon.http.get("/v1/calls").json()["calls"]
        assert (call["patient"], call["after"]["end"][:10]) == ("p1", "2027-03-03")

        # An event that cannot apply is counted once, however many plans list it.
        daemon.post(cloud_event("request.pinned", request="r1"))
        daemon.settled_plan()
        assert daemon.metric("events_unmatched_total") == daemon.metric("unmatched_events") == 1

        stale = asked | {"id": "stale", "data": asked["data"] | {"if_version": 1}}
        (file := tmp_path / "stale.jsonl").write_text(f"\n{json.dumps(stale)}\n")
        command = [WARDPLAN, "send", file, "--url", daemon.url]
        sent = subprocess.run(command, capture_output=True, text=True, check=False)
        assert sent.returncode == 2
        assert "line 2: data.if_version: the request is at version 4, not 1" in sent.stderr


def test_a_daemon_flags_an_overstay_with_no_event(tmp_path):
    site = REPORTS / "ward-recorded.toml"
    with closing(Database(str(tmp_path / "wardplan.db"))) as database:
        desk = Desk(database, read_site(site), digest=sha256(site.read_bytes()).hexdigest())
        *_, before = by_routes(desk, deliveries("overstay", [f"{MONDAY}T17:00:00Z"]))
    assert flags(before) == []

    with Daemon(tmp_path, site=site, now=f"{MONDAY}T17:59:58").start() as daemon:
        plan = daemon.settled_plan(after=before["version"])

        assert (flags(plan), daemon.metric("overstays")) == ([("r1", "overstay")], 1)
        assert daemon.wait_for(lambda: daemon.logged("plan published"))[0]["trigger"] == "clock"
