"""The clinic, on a real daemon."""

import math
import signal
from collections import Counter

import pytest

from tests.documents import CLINIC, admission, visit
from tests.end_to_end.harness import cloud_event

TUESDAY = "2027-03-02"  # the first day that notice allows; rooms A, B, C and E are open


@pytest.fixture
def clinic(daemon):
    return daemon.start(site=CLINIC)


def visits(plan):
    return {each["request"]: each for each in plan["clinic"]["visits"]}


def closure(room, **until):
    data = {"change": room, "resource": f"room:{room}", "from": TUESDAY, "capacity": 0}
    return cloud_event("capacity.changed", **data, **until)


def test_visits_survive_sigkill_and_are_balanced_and_measured(clinic):
    clinic.post([visit(f"v{number}") for number in range(6)])
    clinic.stop(signal.SIGKILL)
    plan = clinic.start().settled_plan()

    assert plan["ward"] is None
    assert {each["start"][:10] for each in visits(plan).values()} == {TUESDAY}
    assert Counter(each["room"] for each in visits(plan).values()) == {"A": 2, "B": 2, "C": 2}
    assert clinic.metric("solves_total", model="clinic", status="optimal") >= 1
    assert clinic.metric("solve_duration_seconds_sum", model="clinic") > 0
    for _ in ("as planned", "as restored"):
        assert clinic.metric("clinic_room_load_seconds", room="A") == 60 * 60
        assert clinic.metric("clinic_room_booked_seconds") == 180 * 60
        assert clinic.metric("clinic_imbalance_seconds") == 180 * 60  # E suits none of them
        assert clinic.metric("clinic_next_free_visit_seconds", specialty="cardiology") == 86_400
        assert clinic.metric("clinic_next_free_visit_seconds", specialty="urology") == 2 * 86_400
        metrics = clinic.http.get("/metrics").text
        assert 'model="ward"' not in metrics
        assert "p-v" not in metrics + clinic.log
        clinic.restart()


def test_a_closed_room_sends_its_patient_next_door_at_the_same_time(clinic):
    clinic.post([visit("heart"), visit("skin", specialty="dermatology")])
    before = visits(clinic.settled_plan())
    shut = closure(before["heart"]["room"], to=f"{TUESDAY}T10:00")
    clinic.post(shut)
    after = visits(clinic.settled_plan())

    assert after["skin"] == before["skin"]
    assert after["heart"]["start"] == before["heart"]["start"]
    [change] = clinic.changes(after=2)
    assert (change["kind"], change["is_move"]) == ("adjusted", False)
    assert (change["before"], change["after"]) == (before["heart"], after["heart"])
    assert change["cause"]["id"] == shut["id"]
    assert clinic.metric("moves_total") == 0


def test_with_every_room_closed_a_patient_is_unbooked_until_one_opens(clinic):
    clinic.post(visit())
    clinic.settled_plan()
    clinic.post([closure(room) for room in "ABCD"])

    assert [remark["request"] for remark in clinic.settled_plan()["unplaced"]] == ["v1"]
    assert clinic.metric("moves_total", priority="high") == 1
    assert clinic.metric("clinic_next_free_visit_seconds", specialty="cardiology") == math.inf

    clinic.post(cloud_event("capacity.restored", change="B"))
    assert visits(clinic.settled_plan())["v1"]["room"] == "B"


def test_completed_missed_and_unreported_visits_are_not_booked_again(clinic):
    clinic.post([visit(name) for name in ("seen", "absent", "unreported")])
    first = clinic.settled_plan()
    clinic.restart(now=f"{TUESDAY}T18:00").settled_plan(first["version"])
    clinic.post(cloud_event("visit.completed", request="seen", minutes=27))
    clinic.post(cloud_event("visit.missed", request="absent"))
    plan = clinic.settled_plan()

    assert visits(plan) == {}
    assert [(each["request"], each["rule"]) for each in plan["unplaced"]] == [("absent", "missed")]

    clinic.post([visit("absent") | {"id": "again"}, cloud_event("request.pinned", request="seen")])
    assert list(visits(clinic.settled_plan())) == ["absent"]


def test_a_ward_gains_a_clinic_and_no_patient_is_in_both_at_once(daemon, site_file):
    ward_only = site_file.read_text()
    daemon.start().post(admission(patient="both", not_before=TUESDAY, min_blocks=2))
    before = daemon.settled_plan()
    assert before["clinic"] is None

    site_file.write_text(ward_only + "".join(CLINIC.read_text().partition("[clinic]")[1:]))
    [stay] = before["ward"]["admissions"]
    daemon.restart().post(visit(patient="both", not_before=stay["start"]))
    plan = daemon.settled_plan()
    assert plan["ward"]["admissions"] == [stay]
    assert visits(plan)["v1"]["start"] >= stay["end"]
    assert daemon.metric("solves_total", model="ward") >= 1
    assert daemon.metric("solves_total", model="clinic") >= 1

    site_file.write_text(ward_only)
    plan = daemon.restart().settled_plan(plan["version"])
    assert (plan["clinic"], [remark["request"] for remark in plan["unplaced"]]) == (None, ["v1"])
