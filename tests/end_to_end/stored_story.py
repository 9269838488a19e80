"""What happens at the small hospital before its database is kept as a sample."""

import subprocess

from tests.end_to_end.harness import MONDAY, WARDPLAN, cloud_event
from tests.hl7 import message, pid, segment

LAST_MONDAY, NOW = "2027-02-22T05:00", "2027-03-01T06:00"
HEART = {"specialty": "cardiology", "kind": "first"}
# Releases before format 0006 did not read the nights.
SHEET = b"""request,patient,priority,services,not_before,due,nights
row-cancelled,p-row-cancelled,routine,bloods,2027-03-03,2027-03-28,
row-done,p-row-done,routine,bloods,2027-02-23,2027-02-26,
row-done-night,p-row-done-night,routine,bloods,2027-02-24,2027-02-26,1
row-waits,p-row-waits,routine,bloods,2027-03-04,2027-03-28,
"""


def requested(kind, request, /, **data):
    who = {"request": request, "patient": f"p-{request}", "priority": "routine"}
    return cloud_event(f"{kind}.requested", **who | data)


def settle(daemon, *events):
    daemon.post(list(events))
    daemon.settled_plan()


def tell(daemon, *requests):
    for call in daemon.http.get("/v1/calls").json()["calls"]:
        if call["request"] in requests:
            daemon.http.put(f"/v1/calls/{call['sequence']}", json={"told": True}).raise_for_status()


def move_on(daemon, now):
    version = daemon.plan()["version"]
    daemon.restart(now=now).settled_plan(after=version)


def work_a_week(daemon):
    """Leaves bookings that ended in every way, an import, a tick and an erasure."""
    daemon.http.post("/v1/imports", content=SHEET).raise_for_status()
    settle(
        daemon,
        requested("admission", "ran", services=["mri"]),
        requested("admission", "left", services=["bloods", "echo"], min_blocks=2),
        requested("admission", "absent", services=["bloods"], not_before="2027-02-23"),
        requested("admission", "erased", services=["echo"], not_before="2027-02-23"),
        requested("admission", "back", services=["mri"], not_before="2027-02-24"),
        requested("admission", "told", services=["bloods"], not_before="2027-02-26"),
        requested("visit", "seen", **HEART),
        requested("visit", "lapsed", **HEART),
    )
    tell(daemon, "told", "ran")
    daemon.restart(now="2027-02-22T11:00")
    settle(
        daemon,
        cloud_event("admission.started", "2027-02-22T08:00", request="left"),
        cloud_event("admission.ended", "2027-02-22T10:30", request="left"),
        cloud_event("visit.completed", "2027-02-22T10:45", request="seen", minutes=15),
    )
    move_on(daemon, "2027-02-23T08:30")
    settle(daemon, cloud_event("admission.missed", request="absent"))
    move_on(daemon, "2027-02-25T19:00")
    settle(daemon, requested("admission", "told", services=["bloods"], not_before="2027-03-02"))
    tell(daemon, "told")
    settle(
        daemon,
        *(cloud_event("request.cancelled", request=name) for name in ("told", "row-cancelled")),
        requested("admission", "back", services=["mri"], not_before="2027-03-03"),
    )
    erase = ["erase", "--patient", "p-erased", "--site", daemon.flags["site"]]
    subprocess.run([WARDPLAN, *erase, "--db", daemon.flags["db"]], env=daemon.env, check=True)
    move_on(daemon, NOW)


def work_a_morning(daemon):
    """Leaves plans, moves, a pin, an outage, a tick and adopted intervals."""
    settle(
        daemon,
        requested("admission", "scan", services=["mri", "bloods"], priority="urgent"),
        requested("admission", "pinned", services=["echo"], min_blocks=2, due="2027-03-04"),
        requested("admission", "gone", services=["bloods"], not_before="2027-03-02"),
        requested("visit", "heart", **HEART),
        cloud_event("request.pinned", request="pinned"),
    )
    tell(daemon, "heart")
    outage = {"change": "down", "resource": "service:mri", "capacity": 0}
    settle(
        daemon,
        cloud_event("capacity.changed", **outage, **{"from": MONDAY, "to": "2027-03-02"}),
        cloud_event("request.cancelled", request="gone"),
        requested("visit", "heart", **HEART, not_before="2027-03-03"),
        *(requested("visit", f"old{n}", **HEART) for n in range(45)),
        *(cloud_event("visit.completed", request=f"old{n}", minutes=15) for n in range(45)),
    )
    daemon.http.post("/v1/intervals/tuning").raise_for_status()
    daemon.wait_for(lambda: daemon.metric("interval_adoptions_total"))


def work_with_reports(daemon):
    """Leaves what format 0006 brought: an extension, retractions and unmatched events."""
    mistake = cloud_event("request.cancelled", request="back")
    settle(daemon, mistake, requested("admission", "nights", nights=1, listed="2027-02-01"))
    settle(
        daemon,
        cloud_event("event.retracted", event_source=mistake["source"], event_id=mistake["id"]),
        cloud_event("event.retracted", event_source="/elsewhere", event_id="to-come"),
        cloud_event("request.cancelled", request="unknown"),
        cloud_event("admission.started", request="nights"),
        cloud_event("admission.extended", request="nights", until="2027-03-02T15:00"),
    )


def work_with_patients(daemon):
    """Leaves what format 0007 brought: details, a merge, an absence, a choice and attempts."""
    mornings = [{"days": ["thu", "fri"], "start": "09:00", "end": "10:30"}]
    away = {"from": "2027-03-05", "to": "2027-03-12"}
    settle(
        daemon,
        cloud_event("patient.updated", patient="P-07", name="Zoë Sample", phone="555 0100"),
        cloud_event("patient.updated", patient="p-7", born="1960-03-01", notes="Hard of hearing"),
        cloud_event("patient.merged", patient="P-07", into="p-7"),
        cloud_event("patient.unavailable", patient="p-7", **away),
        requested("visit", "chosen", **HEART, patient="P-07", times=mornings),
    )
    settle(daemon, cloud_event("request.booked", request="chosen", start="2027-03-04T10:00"))
    path = f"/v1/calls/{daemon.changes()[-1]['sequence']}"
    for said in ({"outcome": "no-answer", "note": "Rang out"}, {"outcome": "confirmed"}):
        daemon.http.put(path, json=said).raise_for_status()
    daemon.http.delete(f"{path}/attempts/2").raise_for_status()


def work_with_messages(daemon):
    """Leaves what format 0008 brought: a message that was taken, and one that was refused."""
    admission = message("ADT^A05", pid("p-hl7"), segment("PV1", _2="I", _19="by-message"))
    nameless = message("ADT^A01", pid("p-hl7"), segment("PV1", _2="I"))
    daemon.http.post("/v1/hl7", content=admission + nameless).raise_for_status()
    assert daemon.http.get("/v1/refusals").json()["total"] == 1
    daemon.settled_plan()
