"""A sample database of each released format, with what its own daemon answered from it.

Run this module to record the present format. A sample that has been released is never changed.
"""

import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from alembic.script import ScriptDirectory

from adapters.database.connection import MIGRATIONS
from tests.end_to_end.harness import CASES, MONDAY, Daemon, cloud_event
from tests.end_to_end.traffic import SMALL_HOSPITAL

SAMPLES = CASES.with_name("stored")
PRESENT_FORMAT = ScriptDirectory(MIGRATIONS).get_current_head()
NOW = "2027-03-01T06:00"
ROUTES = (
    "/v1/plan",
    "/v1/changes",
    "/v1/requests",
    "/v1/calls?all=true",
    "/v1/intervals/versions?specialty=cardiology",
)


def answers(daemon, routes=ROUTES):
    return {route: daemon.http.get(route).raise_for_status().json() for route in routes}


def requested(kind, request, /, **data):
    who = {"request": request, "patient": f"p-{request}", "priority": "routine"}
    return cloud_event(f"{kind}.requested", **who | data)


def work_a_morning(daemon):
    """Leaves plans, moves, a pin, an outage, a tick and adopted intervals."""
    heart = {"specialty": "cardiology", "kind": "first"}
    daemon.post(
        [
            requested("admission", "scan", services=["mri", "bloods"], priority="urgent"),
            requested("admission", "pinned", services=["echo"], min_blocks=2, due="2027-03-04"),
            requested("admission", "gone", services=["bloods"], not_before="2027-03-02"),
            requested("visit", "heart", **heart),
            cloud_event("request.pinned", request="pinned"),
        ]
    )
    daemon.settled_plan()
    daemon.http.put("/v1/calls/1", json={"told": True}).raise_for_status()
    outage = {"change": "down", "resource": "service:mri", "capacity": 0}
    daemon.post(
        [
            cloud_event("capacity.changed", **outage, **{"from": MONDAY, "to": "2027-03-02"}),
            cloud_event("request.cancelled", request="gone"),
            requested("visit", "heart", **heart, not_before="2027-03-03"),
            *(requested("visit", f"old{n}", **heart) for n in range(45)),
            *(cloud_event("visit.completed", request=f"old{n}", minutes=15) for n in range(45)),
        ]
    )
    daemon.settled_plan()
    daemon.http.post("/v1/intervals/tuning").raise_for_status()
    daemon.wait_for(lambda: daemon.metric("interval_adoptions_total"))


def record(sample):
    sample.mkdir(parents=True)
    lines = SMALL_HOSPITAL.read_text().splitlines(keepends=True)
    site = sample / "site.toml"
    site.write_text("".join(line for line in lines if not line.startswith(("#", "tuning"))))
    with tempfile.TemporaryDirectory() as folder, Daemon(folder, site=site, now=NOW) as daemon:
        work_a_morning(daemon.start())
        (sample / "answers.json").write_text(json.dumps(answers(daemon)) + "\n")
        daemon.stop()
        with closing(sqlite3.connect(Path(folder) / "wardplan.db")) as database:
            (sample / "database.sql").write_text("\n".join(database.iterdump()) + "\n")


if __name__ == "__main__":
    record(SAMPLES / PRESENT_FORMAT)
