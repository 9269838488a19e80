"""Solves that crash, hang or are cut short."""

import signal

import psutil
import pytest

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
