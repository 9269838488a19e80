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
