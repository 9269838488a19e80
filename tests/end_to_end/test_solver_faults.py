"""Solves that crash, hang, raise, break a rule or are cut short."""

import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from tests.documents import admission
from tests.end_to_end.harness import CASES, read_events, starts, wait_until

WAITING_LIST = read_events(CASES / "paper.jsonl")


def hang_a_solve(daemon):
    """Return the last good plan, and the paused solver that owes the next one."""
    daemon.post(WAITING_LIST[0])
    plan, solver = daemon.settled_plan(), daemon.solver()
    daemon.wait_for(lambda: daemon.metric("solve_in_progress") == 0)
    solver.suspend()
    daemon.post(WAITING_LIST[1])
    daemon.wait_for(lambda: daemon.metric("solve_in_progress") == 1)
    return plan, solver


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("status", ["crashed", "timeout"])
def test_a_failed_solve_leaves_the_plan_standing_and_is_retried(daemon, status):
    good, solver = hang_a_solve(daemon.start(time_limit=2, grace=2))
    if status == "crashed":
        solver.kill()
    daemon.wait_for(lambda: daemon.metric("solves_total", status=status) == 1)

    assert daemon.plan() == good | {"pending": 1}
    assert daemon.metric("solve_consecutive_failures") == 1
    assert daemon.http.get("/healthz").status_code == 200
    assert has_ended(solver)

    assert set(starts(daemon.settled_plan())) == {"r01", "r02"}
    assert daemon.metric("solves_total", trigger="retry") == 1
    assert daemon.metric("solve_consecutive_failures") == 0


@pytest.mark.parametrize(
    ("status", "detail", "value"), [("invalid", "rules", "listed"), ("error", "error", "KeyError")]
)
def test_a_solver_bug_is_reported_and_publishes_nothing(daemon, status, detail, value):
    daemon.env["PYTHONPATH"] = str(Path(__file__).with_name("faulty_solver"))
    daemon.start().post(admission("a"))
    good, fault = daemon.settled_plan(), daemon.folder / "fault"
    fault.write_text(status)
    daemon.post(admission("b", patient="p-secret-too"))
    failure, *_ = daemon.wait_for(lambda: daemon.logged("replan failed"))

    assert failure["status"] == status
    assert value in failure[detail]
    assert "p-secret" not in daemon.log
    assert daemon.metric("solves_total", status=status) >= 1
    assert daemon.plan() == good | {"pending": 1}
    assert daemon.http.get("/healthz").status_code == 200

    fault.unlink()
    assert set(starts(daemon.settled_plan())) == {"a", "b"}


def test_a_plan_whose_changes_cannot_be_stored_is_not_published(daemon):
    good = daemon.start().settled_plan()
    with closing(sqlite3.connect(daemon.folder / "wardplan.db")) as database:
        database.execute("ALTER TABLE changes RENAME TO away")
        daemon.post(admission("a"))
        daemon.wait_for(lambda: daemon.metric("solves_total", status="error"))
        assert daemon.plan() == good | {"pending": 1}
        database.execute("ALTER TABLE away RENAME TO changes")

    assert daemon.settled_plan()["version"] == good["version"] + 1
    assert [change["sequence"] for change in daemon.changes()] == [1]
    assert "p-secret" not in daemon.log


def test_sigterm_stops_the_daemon_in_the_middle_of_a_solve(daemon):
    _, solver = hang_a_solve(daemon.start(time_limit=600))

    assert daemon.stop() == 0
    assert has_ended(solver)
    assert daemon.logged("stopped")
    assert not daemon.logged("replan failed")
    assert set(starts(daemon.start(time_limit=10).settled_plan())) == {"r01", "r02"}


def test_a_busy_solver_dies_with_its_parent(daemon):
    daemon.start(site=CASES / "paper.toml", time_limit=600).settled_plan()
    solver = daemon.solver()
    idle = solver.cpu_times().user
    daemon.post(WAITING_LIST)
    daemon.wait_for(lambda: solver.cpu_times().user > idle + 0.2)

    daemon.stop(signal.SIGKILL)

    assert wait_until(lambda: has_ended(solver), timeout=5)
