"""Backup, restore, erasure, retention and failed solves, beside a running daemon."""

import json
import shlex
import subprocess

from tests.documents import admission
from tests.end_to_end.harness import WARDPLAN, cloud_event, starts

THEIRS = admission("a", patient="p-secret", priority="low")  # an urgent one is kept for weeks
OTHER = admission("b", patient="p-other")


def wardplan(daemon, *arguments):
    env = daemon.env | {"WARDPLAN_SITE": str(daemon.flags["site"])}
    env["WARDPLAN_DB"] = daemon.flags["db"]
    return subprocess.run(
        [WARDPLAN, *arguments], cwd=daemon.folder, env=env, capture_output=True, text=True
    )


def test_a_backup_of_a_running_daemon_restores_its_plan(daemon):
    daemon.start().post(THEIRS)
    backed_up = daemon.settled_plan()
    assert wardplan(daemon, "backup", "backup.db").returncode == 0
    daemon.post(OTHER)
    later = daemon.settled_plan()

    assert "is in use" in wardplan(daemon, "restore", "backup.db").stderr
    assert daemon.plan() == later
    daemon.process.kill()  # which leaves its log behind
    daemon.process.wait()
    assert wardplan(daemon, "restore", "backup.db").returncode == 0

    assert daemon.start().plan() == backed_up
    assert daemon.post([THEIRS, OTHER]) == {"accepted": 1, "duplicates": 1}


def test_a_patient_erased_during_a_solve_is_gone_from_the_files(daemon):
    def on_disk():
        return b"".join(file.read_bytes() for file in daemon.folder.glob("wardplan.db*"))

    daemon.start().post(THEIRS)
    daemon.settled_plan()
    daemon.wait_for(lambda: daemon.metric("solve_in_progress") == 0)
    (solver := daemon.solver()).suspend()
    daemon.post(OTHER)
    daemon.wait_for(lambda: daemon.metric("solve_in_progress") == 1)
    assert b"p-secret" in on_disk()

    erased = wardplan(daemon, "erase", "--patient", "p-secret")
    solver.resume()

    assert erased.returncode == 0, erased.stderr
    assert daemon.post(THEIRS) == {"accepted": 0, "duplicates": 1}
    assert list(starts(daemon.settled_plan())) == ["b"]
    assert b"p-secret" not in on_disk()
    assert "p-secret" not in daemon.log + erased.stdout


def test_a_failed_solve_reruns_offline_and_old_data_is_pruned(daemon):
    daemon.start().post([THEIRS, OTHER])
    daemon.settled_plan()
    daemon.wait_for(lambda: daemon.metric("solve_in_progress") == 0)
    (solver := daemon.solver()).suspend()
    daemon.post(cloud_event("request.cancelled", request="a"))
    daemon.wait_for(lambda: daemon.metric("solve_in_progress") == 1)
    solver.kill()
    plan = daemon.settled_plan()

    saved = wardplan(daemon, "failed-solve", "the case")
    assert saved.returncode == 0, saved.stderr
    rerun = wardplan(daemon, *shlex.split(saved.stdout.splitlines()[-1])[1:], "--json")
    assert starts(json.loads(rerun.stdout)) == {"request-2": starts(plan)["b"]}
    assert not any("p-secret" in f.read_text() for f in (daemon.folder / "the case").iterdir())

    daemon.restart(now="2027-06-01T00:00", retention_days=30)
    [pruned] = daemon.wait_for(lambda: daemon.logged("pruned"))
    assert pruned["failed_solves"] == 1
    assert "a" not in {change["request"] for change in daemon.changes()}
    assert daemon.post(THEIRS) == {"accepted": 0, "duplicates": 1}
