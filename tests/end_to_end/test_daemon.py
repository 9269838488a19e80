"""The daemon's main job, on a real process."""

import signal

import psutil
import pytest

from tests.end_to_end.harness import CASES, MONDAY, Daemon, cloud_event, read_events, starts

WAITING_LIST = read_events(CASES / "paper.jsonl")


def admission(request, *services, at=None):
    data = {"request": request, "patient": f"patient-{request}", "priority": "high"}
    return cloud_event("admission.requested", at, **data, services=services)


def test_an_acknowledged_list_survives_sigkill_and_an_idle_replan_moves_nobody(daemon):
    daemon.start()
    assert daemon.post(WAITING_LIST) == {"accepted": 22, "duplicates": 0}
    daemon.stop(signal.SIGKILL)

    plan = daemon.start().settled_plan()
    assert len(starts(plan)) == 22
    assert plan["unplaced"] == []
    assert daemon.post(WAITING_LIST) == {"accepted": 0, "duplicates": 22}
    booked = daemon.changes()
    assert [change["kind"] for change in booked] == ["booked"] * 22

    later = daemon.restart(now="2027-03-01T06:00", daily_at="05:00").settled_plan(plan["version"])
    assert starts(later) == starts(plan)
    assert not any(change["is_move"] for change in daemon.changes())
    assert daemon.metric("solves_total", trigger="daily") == 1


def test_an_outage_is_repaired_explained_and_measured(daemon):
    daemon.start().post([admission("scan", "mri"), admission("blood", "lab")])
    before, solver = daemon.settled_plan(), daemon.solver()

    daemon.post(read_events(CASES / "paper-mri-down.jsonl"))
    after = daemon.settled_plan()

    assert starts(after)["scan"] >= "2027-03-06"
    assert starts(after)["blood"] == starts(before)["blood"]
    [move] = [change for change in daemon.changes() if change["is_move"]]
    assert (move["request"], move["version"]) == ("scan", after["version"])
    assert move["cause"] == {"source": "/facilities", "id": "c0"}
    assert daemon.metric("moves_total", priority="high") == 1
    assert daemon.metric("events_total", type="wardplan.capacity.changed", outcome="accepted") == 1
    assert daemon.metric("event_to_plan_seconds_count") == 3
    assert daemon.metric("ward_early") == after["ward"]["early"]
    assert daemon.metric("ward_stay_blocks") == after["ward"]["stay"]
    assert 0 < daemon.metric("ward_occupancy_ratio") < 1
    assert daemon.solver() == solver
    assert _has_ortools(solver)
    assert not _has_ortools(psutil.Process(daemon.process.pid))

    daemon.restart()
    assert daemon.metric("plan_version") == after["version"]
    assert daemon.metric("booked_requests", priority="high") == 2


def _has_ortools(process):
    return any("ortools" in mapped.path for mapped in process.memory_maps())


def test_a_cancellation_that_overtakes_its_request_still_cancels_it(daemon):
    daemon.start().post(cloud_event("request.cancelled", "2027-02-28T13:00", request="gone"))
    daemon.settled_plan()
    daemon.post([admission(name, "lab", at="2027-02-28T12:00") for name in ("gone", "here")])

    plan = daemon.settled_plan()
    assert list(starts(plan)) == ["here"]
    assert plan["unplaced"] == []


def test_a_changed_site_file_is_a_disruption(daemon, site_file):
    daemon.start().post([admission("scan", "mri"), admission("blood", "lab")])
    before = daemon.settled_plan()
    smaller = site_file.read_text().replace("services.mri]", "services.pet]")
    site_file.write_text(smaller.replace("beds = 4", "beds = 3"))

    after = daemon.restart().settled_plan(before["version"])

    assert starts(after) == {"blood": starts(before)["blood"]}
    assert [remark["request"] for remark in after["unplaced"]] == ["scan"]
    assert daemon.metric("solves_total", trigger="site") == 1
    assert daemon.metric("unplaced_requests", priority="high") == 1


def test_the_daily_replan_catches_up_and_a_finished_stay_is_not_booked_again(daemon):
    daemon.start().post(admission("done", "lab"))
    first = daemon.settled_plan()

    second = daemon.restart(now="2027-03-10T09:00").settled_plan(first["version"])
    assert (second["version"], list(second["finished"])) == (first["version"] + 1, ["done"])

    daemon.post(admission("new", "lab"))
    daemon.settled_plan()
    daemon.post(cloud_event("request.pinned", request="done"))
    assert list(starts(daemon.settled_plan())) == ["new"]


def test_midnight_passes_while_the_daemon_runs(daemon):
    first = daemon.start(now="2027-03-01T12:00").settled_plan()
    second = daemon.restart(now="2027-03-01T23:59:57").settled_plan(first["version"])
    assert second["now"].startswith("2027-03-02T00:0")


def test_a_burst_causes_one_solve(daemon):
    first = daemon.start(debounce=2, max_wait=60).settled_plan()
    for number in range(5):
        daemon.post(admission(f"r{number}", "lab"))
    assert daemon.settled_plan()["version"] == first["version"] + 1


def test_logs_and_metrics_hold_no_patient_id(daemon):
    daemon.start(log_level="debug").post([admission("a", "lab"), admission("b", "mri")])
    assert "patient-a" in str(daemon.settled_plan())
    assert daemon.http.post("/v1/events", json=admission("c", "patient-c")).status_code == 400
    assert daemon.http.get("/v1/patient-a").status_code == 404
    metrics = daemon.http.get("/metrics").text
    daemon.stop()

    assert daemon.logged("plan published")
    assert daemon.logged("events refused")
    assert "patient-" not in daemon.log + metrics


def test_flags_can_come_from_the_environment(tmp_path, site_file):
    env = {"WARDPLAN_SITE": str(site_file), "WARDPLAN_NOW": MONDAY, "WARDPLAN_DB": "named.db"}
    with Daemon(tmp_path, env, db=None) as daemon:
        assert daemon.start().settled_plan()["now"].startswith(MONDAY[:15])
    assert (tmp_path / "named.db").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("flag", "value"), [("now", "soon"), ("db", "no/such/folder.db"), ("time_limit", "nan")]
)
def test_a_bad_flag_is_named(daemon, flag, value):
    with pytest.raises(AssertionError, match="the daemon exited"):
        daemon.start(**{flag: value})
    assert daemon.process.returncode == 2
    assert flag.replace("_", "-") in daemon.log
    assert "Traceback" not in daemon.log


def test_a_patient_admitted_a_moment_ago_is_not_unbooked_by_an_outage(daemon):
    wanted = {"request": "r1", "patient": "p1", "priority": "high", "services": ["mri"]}
    daemon.start(debounce=0).post(cloud_event("admission.requested", **wanted))
    booked = daemon.settled_plan()
    outage = {"change": "c1", "resource": "service:mri", "from": "2027-03-01", "capacity": 0}
    daemon.post(
        [cloud_event("admission.started", request="r1"), cloud_event("capacity.changed", **outage)]
    )

    plan = daemon.settled_plan(after=booked["version"])

    assert starts(plan) == starts(booked)
    assert [flag["rule"] for flag in plan["flags"]] == ["under-way"]
