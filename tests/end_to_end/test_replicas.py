"""Two daemons of one site: on PostgreSQL they are replicas, and on SQLite one too many."""

import signal
import sqlite3
import subprocess
from contextlib import ExitStack, closing

import psutil
import pytest

from tests.documents import CLINIC, admission, visit
from tests.end_to_end.harness import MONDAY, WARDPLAN, Daemon, cloud_event, starts
from tests.servers.postgres import Postgres

TAKEOVER_SECONDS = 15


@pytest.fixture
def replicas(tmp_path, site_file):
    """Starts a leader and a follower on a database."""
    with ExitStack() as stack:

        def replica(name, url, site):
            (folder := tmp_path / name).mkdir()
            daemon = Daemon(folder, db=url, site=site, now=MONDAY, debounce=0.05, time_limit=10)
            return stack.enter_context(daemon).start()

        yield lambda url, site=site_file: [replica(name, url, site) for name in ("one", "two")]


def leads(daemon):
    return daemon.metric("planner_leader") == 1


def published(daemon):
    return [entry["version"] for entry in daemon.logged("plan published")]


def test_a_follower_serves_and_takes_over_from_a_killed_planner(postgres, replicas):
    leader, follower = replicas(postgres.new_database())
    assert (leads(leader), leads(follower)) == (True, False)
    follower.post(event := admission("a"))
    assert leader.post(event)["duplicates"] == 1
    plan = follower.settled_plan()
    assert plan == leader.plan()
    follower.wait_for(lambda: follower.metric("plan_version") == plan["version"])
    assert follower.metric("booked_requests") == 1
    assert follower.http.get("/healthz").status_code == 200
    assert published(follower) == []

    leader.stop(signal.SIGKILL)
    follower.post(admission("b"))
    follower.wait_for(lambda: leads(follower), TAKEOVER_SECONDS)
    after = starts(follower.settled_plan())
    assert set(after) == {"a", "b"}
    assert after["a"] == starts(plan)["a"]


def test_a_planner_paused_in_mid_solve_is_replaced_and_publishes_nothing(postgres, replicas):
    leader, follower = replicas(postgres.new_database())
    leader.post(admission("a"))
    before = leader.settled_plan()["version"]
    leader.wait_for(lambda: leader.metric("solve_in_progress") == 0)
    solver, process = leader.solver(), psutil.Process(leader.process.pid)
    solver.suspend()
    leader.post(admission("stale"))
    leader.wait_for(lambda: leader.metric("solve_in_progress") == 1)
    # With its solver held too, the successor cannot publish first: only the epoch guards.
    successor = follower.solver()
    successor.suspend()
    process.suspend()
    solver.resume()

    follower.wait_for(lambda: leads(follower), TAKEOVER_SECONDS)
    follower.post(cloud_event("request.cancelled", request="stale"))
    process.resume()
    leader.wait_for(lambda: leader.logged("plan discarded"))
    assert follower.plan()["version"] == before

    successor.resume()
    leader.post(admission("b"))
    assert set(starts(leader.settled_plan())) == {"a", "b"}
    assert max(published(leader)) == before
    assert (leads(leader), leads(follower)) == (False, True)


def test_replicas_outlast_a_restart_of_postgresql(replicas):
    with Postgres() as server:
        both = one, two = replicas(server.new_database())
        one.post(admission("a"))
        one.settled_plan()

        server.stop()
        refused = admission("b")
        for daemon in both:
            assert daemon.http.post("/v1/events", json=refused).status_code == 503
            assert daemon.http.get("/readyz").status_code == 503
            daemon.wait_for(lambda daemon=daemon: daemon.metric("database_up") == 0)
            assert not leads(daemon)
            assert daemon.http.get("/healthz").status_code == 200

        server.start()
        assert two.post(refused)["accepted"] == 1
        one.wait_for(lambda: leads(one) or leads(two), TAKEOVER_SECONDS)
        for daemon in both:
            assert set(starts(daemon.settled_plan())) == {"a", "b"}
            daemon.wait_for(lambda daemon=daemon: daemon.metric("database_up") == 1)
            assert daemon.http.get("/readyz").status_code == 200
            assert server.password not in daemon.log
        assert leads(one) != leads(two)


def test_only_the_leader_tunes(postgres, replicas):
    leader, follower = replicas(postgres.new_database(), CLINIC)
    follower.post([visit("seen"), cloud_event("visit.completed", request="seen", minutes=12)])
    assert follower.http.post("/v1/intervals/tuning").status_code == 409
    assert leader.http.post("/v1/intervals/tuning").status_code == 202
    follower.wait_for(lambda: follower.metric("tuning_last_success_timestamp_seconds"))
    assert follower.metric("tuning_runs_total") == 0


def test_a_second_daemon_on_a_sqlite_file_is_refused_until_the_first_is_gone(daemon, site_file):
    daemon.start().post(admission("a"))
    file = daemon.folder / "wardplan.db"
    command = [WARDPLAN, "serve", "--site", site_file, "--db", file, "--listen", "127.0.0.1:0"]
    second = subprocess.run(command, capture_output=True, text=True, timeout=60, env=daemon.env)
    assert second.returncode != 0
    assert "another daemon" in second.stderr

    with closing(sqlite3.connect(file)) as live, closing(sqlite3.connect(":memory:")) as copy:
        live.backup(copy)
        assert copy.execute("SELECT last_event, epoch FROM sites").fetchall() == [(1, 1)]

    daemon.stop(signal.SIGKILL)
    assert leads(daemon.start())
    assert set(starts(daemon.settled_plan())) == {"a"}
