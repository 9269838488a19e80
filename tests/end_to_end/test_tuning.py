"""The loop from outcomes to intervals, on a real daemon."""

import math
import random
import signal
from datetime import datetime, timedelta
from itertools import pairwise

import psutil
import pytest

from tests.documents import CLINIC, visit
from tests.end_to_end.harness import cloud_event, wait_until
from tests.end_to_end.test_clinic import visits

FRIDAY_EVENING, SATURDAY, NEXT_WEEK = "2027-03-05T18:00", "2027-03-06T07:00", "2027-03-10T07:00"


@pytest.fixture
def clinic(daemon):
    return daemon.start(site=CLINIC, time_limit=2)


def referrals(name, count, day):
    return [visit(f"{name}{number}", not_before=day) for number in range(count)]


def short_visits(count=45):
    """Imported history, of visits that were never booked here."""
    seen = [cloud_event("visit.completed", request=f"old{n}", minutes=15) for n in range(count)]
    return [*referrals("old", count, "2027-03-02"), *seen]


def intervals(daemon):
    return daemon.http.get("/v1/intervals").raise_for_status().json()


def tuned_now(daemon):
    assert daemon.http.post("/v1/intervals/tuning").status_code == 202
    return daemon.wait_for(lambda: not (found := intervals(daemon))["pending"] and found)


def gaps(plan, day):
    """Minutes between the starts in room A."""
    listed = [v["start"] for v in visits(plan).values() if v["room"] == "A"]
    starts = sorted(datetime.fromisoformat(start) for start in listed if start.startswith(day))
    return [(later - earlier) / timedelta(minutes=1) for earlier, later in pairwise(starts)]


def tuning_process(daemon):
    def running():
        children = psutil.Process(daemon.process.pid).children()
        return [child for child in children if "service.subprocesses.tuning" in child.cmdline()]

    return daemon.wait_for(running)[0]


def test_after_a_night_later_bookings_use_new_intervals_and_earlier_ones_stand(clinic):
    for day in range(2, 6):
        clinic.post(referrals(f"day{day}-", 24, f"2027-03-0{day}"))
    booked = clinic.settled_plan()
    clinic.restart(now=FRIDAY_EVENING).post(referrals("earlier", 18, "2027-03-16"))

    rng, outcomes = random.Random(0), []
    for number, (request, booking) in enumerate(visits(booked).items()):
        if number % 8 == 1:
            outcomes.append(cloud_event("visit.missed", booking["end"], request=request))
            continue
        arrived = datetime.fromisoformat(booking["start"]) + timedelta(minutes=4)
        data = {"minutes": rng.uniform(12, 24) if number else 600, "arrived": arrived.isoformat()}
        outcomes.append(cloud_event("visit.completed", booking["end"], request=request, **data))
    clinic.post(outcomes)
    before = clinic.settled_plan()
    assert set(gaps(before, "2027-03-16")) == {30}
    assert intervals(clinic)["last_run"] is None
    assert math.isnan(clinic.metric("clinic_expected_wait_seconds", specialty="cardiology"))

    clinic.restart(now="2027-03-05T23:59:57")
    clinic.wait_for(lambda: clinic.logged("tuning completed"))
    clinic.post(referrals("later", 18, "2027-03-18"))
    after = clinic.settled_plan()

    assert visits(before).items() <= visits(after).items()
    assert 10 < sum(gaps(after, "2027-03-18")) / 5 < 22
    assert clinic.metric("moves_total") == 0
    assert clinic.metric("interval_adoptions_total") == 1
    found = intervals(clinic)
    assert found["last_run"]["trigger"] == "nightly"
    evidence = found["specialties"]["cardiology"]["evidence"]
    assert (evidence["outcomes"], evidence["rejected"]) == (95, {"too_long": 1})
    assert evidence["held_out_days"] == 1
    assert evidence["kinds"]["first"]["lateness"] == pytest.approx(4, abs=0.5)
    assert found["specialties"]["urology"]["version"] == 0

    clinic.restart(now=NEXT_WEEK).settled_plan(after["version"])
    assert intervals(clinic) == found  # with no new outcome, no night runs again
    assert clinic.metric("interval_version", specialty="cardiology") == 1
    assert clinic.metric("tuning_rejected_outcomes", reason="too_long") == 1
    for figure in ("wait", "idle", "overtime"):
        expected = clinic.metric(f"clinic_expected_{figure}_seconds", specialty="cardiology")
        assert expected == 60 * evidence["candidate"][figure]
    assert "p-day" not in clinic.log + clinic.http.get("/metrics").text + str(found)


def test_tuning_on_request_adopts_once_and_can_be_turned_off(clinic, site_file):
    assert tuned_now(clinic)["last_run"] is None  # there is nothing to learn from
    clinic.post(short_visits())
    for verdict in ("adopted", "kept"):
        cardiology = tuned_now(clinic)["specialties"]["cardiology"]
        assert (cardiology["version"], cardiology["review"]["verdict"]) == (1, verdict)
    [version] = clinic.http.get("/v1/intervals/versions?specialty=cardiology").json()["versions"]
    assert version["evidence"]["verdict"] == "adopted"
    assert clinic.http.get("/v1/intervals/versions?specialty=magic").status_code == 404

    site_file.write_text(CLINIC.read_text().replace("[clinic]", "[clinic]\ntuning = false"))
    clinic.restart(site=site_file).post(referrals("new", 9, "2027-03-02"))
    assert set(gaps(clinic.settled_plan(), "2027-03-02")) == {30}
    assert clinic.http.post("/v1/intervals/tuning").status_code == 409


def test_a_stuck_run_delays_neither_a_replan_nor_a_stop_and_stays_owed(clinic):
    clinic.post(short_visits())
    stuck = tuning_process(clinic.restart(now=SATURDAY))
    wait_until(lambda: stuck.nice() > psutil.Process(clinic.process.pid).nice())
    stuck.suspend()
    clinic.post(visit("urgent"))
    assert "urgent" in visits(clinic.settled_plan())
    assert intervals(clinic)["pending"]
    assert clinic.stop() == 0
    assert not stuck.is_running()
    assert not clinic.logged("tuning failed")

    orphan = tuning_process(clinic.start(now=NEXT_WEEK))
    clinic.stop(signal.SIGKILL)
    wait_until(lambda: not orphan.is_running() or orphan.status() == psutil.STATUS_ZOMBIE)


def test_a_run_that_dies_or_overruns_is_reported_and_changes_nothing(clinic):
    clinic.post(short_visits())
    tuning_process(clinic.restart(now=SATURDAY, tuning_time_limit=0.01)).kill()
    clinic.wait_for(lambda: clinic.logged("tuning failed"))
    found = tuned_now(clinic)

    assert found["last_run"]["status"] == "timeout"
    assert found["specialties"]["cardiology"]["version"] == 0
    for status in ("crashed", "timeout"):
        assert clinic.metric("tuning_runs_total", status=status) == 1
    assert clinic.http.get("/healthz").status_code == 200
