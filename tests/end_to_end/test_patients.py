"""What is said of patients gives one plan by every way in, and their details go nowhere else."""

import json
import pickle
import subprocess
from contextlib import closing
from datetime import datetime
from types import SimpleNamespace

import pytest

from adapters.database.connection import Database
from adapters.database.plan_store import PlanStore
from adapters.site.file import read_site
from tests.end_to_end.harness import MONDAY, WARDPLAN, Daemon, cloud_event
from tests.end_to_end.stored_story import HEART, requested
from tests.end_to_end.traffic import SMALL_HOSPITAL
from tests.servers.broker import Broker
from tests.service.desk import details, merge

DETAILS = {
    "name": "Zoë Hush",
    "phone": "555 0100 hush",
    "email": "hush@example.org",
    "address": "1 Hush Street",
    "notes": "Hush",
}
EVENTS = [
    details("old", **DETAILS, born="1931-07-19", sex="female"),
    merge("old", into="new"),
    cloud_event("patient.unavailable", patient="old", **{"from": MONDAY, "to": "2027-03-03"}),
    requested("admission", "away", patient="old", services=["bloods"]),
    requested(
        "visit", "timed", **HEART, times=[{"days": ["thu"], "start": "10:00", "end": "10:01"}]
    ),
    requested("visit", "chosen", **HEART),
    cloud_event("request.booked", request="chosen", start="2027-03-05T10:15", room="B"),
    requested("admission", "refused", services=["bloods"]),
    cloud_event("request.booked", request="refused", start="2027-03-06T08:00"),
]


def assert_follows_the_events(plan):
    booked = [*plan["ward"]["admissions"], *plan["clinic"]["visits"]]
    assert {each["request"]: (each["patient"], each["start"][:16]) for each in booked} == {
        "away": ("new", "2027-03-03T08:00"),
        "timed": ("p-timed", "2027-03-04T10:00"),
        "chosen": ("p-chosen", "2027-03-05T10:15"),
        "refused": ("p-refused", "2027-03-01T08:00"),
    }
    assert [(flag["request"], flag["rule"]) for flag in plan["flags"]] == [("refused", "choice")]
    assert not holds_details(plan)


def holds_details(anything):
    return any(word in str(anything).lower() for word in ("hush", "1931-07-19"))


def wardplan(*arguments):
    command = [WARDPLAN, *arguments, "--site", SMALL_HOSPITAL]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_in_a_file(tmp_path):
    (file := tmp_path / "events.jsonl").write_text("\n".join(map(json.dumps, EVENTS)))
    printed = wardplan("plan", "--events", file, "--now", MONDAY, "--json")
    assert_follows_the_events(json.loads(printed))


@pytest.fixture(scope="module")
def hospital(tmp_path_factory):
    """A daemon that has had the events over Kafka."""
    folder = tmp_path_factory.mktemp("patients")
    flags = {"site": SMALL_HOSPITAL, "now": MONDAY, "log_level": "debug"}
    with Broker() as broker, Daemon(folder, kafka=broker.address, **flags) as daemon:
        topics = SimpleNamespace(
            **{name: f"{folder.name}.{name}" for name in ("events", "changes", "rejected")}
        )
        daemon.start(kafka_topic_prefix=folder.name).wait_for(lambda: daemon.metric("kafka_up"))
        broker.produce(topics.events, [EVENTS, details("new", **DETAILS, born="hush")])
        daemon.wait_for(lambda: daemon.metric("events_total") == len(EVENTS) + 1)
        yield SimpleNamespace(
            daemon=daemon, broker=broker, topics=topics, plan=daemon.settled_plan()
        )


def test_over_kafka(hospital):
    assert_follows_the_events(hospital.plan)
    [patient] = hospital.daemon.http.get("/v1/patients?q=zoe").json()["patients"]
    assert patient.items() >= {"patient": "new", "requests": ["away"], **DETAILS}.items()


def test_over_http(tmp_path):
    with Daemon(tmp_path, site=SMALL_HOSPITAL, now=MONDAY).start() as daemon:
        daemon.post(EVENTS)
        assert_follows_the_events(daemon.settled_plan())


def test_details_reach_no_log_metric_topic_solver_or_failed_solve(hospital, tmp_path):
    daemon, http = hospital.daemon, hospital.daemon.http
    http.get("/v1/patients?q=Hush").raise_for_status()
    http.put("/v1/calls/1", json={"outcome": "no-answer", "note": "Hush"}).raise_for_status()
    assert http.post("/v1/events", json=details("new", **DETAILS, sex="Hush")).status_code == 400
    daemon.wait_for(lambda: daemon.metric("solve_in_progress") == 0)
    (solver := daemon.solver()).suspend()
    daemon.post([details("new", **DETAILS), cloud_event("request.pinned", request="away")])
    daemon.wait_for(lambda: daemon.metric("solve_in_progress") == 1)
    assert http.get("/v1/requests/away/options").json()["options"]  # they wait for no solve
    site = read_site(SMALL_HOSPITAL)
    with closing(Database(daemon.flags["db"])) as database:
        snapshot = PlanStore(database, site, "").snapshot()
    solver.kill()
    daemon.settled_plan()
    daemon.wait_for(lambda: not daemon.metric("outbox_backlog"))
    wardplan("failed-solve", case := tmp_path / "case", "--db", daemon.flags["db"])

    places = {
        "log": daemon.log,
        "metrics": http.get("/metrics").text,
        "changes topic": hospital.broker.read(hospital.topics.changes),
        "rejected topic": hospital.broker.read(hospital.topics.rejected),
        "solver's input": pickle.dumps(snapshot.situation(site, datetime.now(site.zone))),
        "failed solve": [file.read_text() for file in case.iterdir()],
    }

    assert all(places.values())
    assert [place for place, content in places.items() if holds_details(content)] == []
    assert "wardplan.patient.updated" in str(places["failed solve"])
    files = ("--events", case / "events.jsonl", "--previous", case / "previous.json")
    rerun = json.loads(wardplan("plan", *files, "--now", MONDAY, "--json"))
    assert [stay["start"] for stay in rerun["ward"]["admissions"]] == [
        stay["start"] for stay in hospital.plan["ward"]["admissions"]
    ]
