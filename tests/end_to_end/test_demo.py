"""The demo as a user runs it, and `wardplan send` against a daemon for its hospital."""

import json
import os
import re
import signal
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

import httpx
import pytest

from adapters.daemon_client import BATCH_EVENTS
from service.demo.sample import SITE_FILE
from tests.documents import admission, cloud_event
from tests.end_to_end.harness import Daemon

# CI sets this to a command installed from a wheel.
WARDPLAN = os.environ.get("WARDPLAN_COMMAND", Path(sys.executable).with_name("wardplan"))


@pytest.fixture
def demo(tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    with subprocess.Popen(
        [WARDPLAN, "demo", "--listen", "127.0.0.1:0"],
        cwd=scratch,
        env=os.environ | {"TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            story = "".join(takewhile(lambda line: "Ctrl-C" not in line, process.stdout))
            yield story, re.search(r"serving at (\S+)\. ", story)[1]
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=30) == 0
            assert not list(scratch.iterdir())
        finally:
            process.kill()


def test_the_demo_tells_its_story_and_keeps_serving(demo):
    story, url = demo
    *scenes, leave, course, saturday, feed, operations, theatres = re.split(r"\n\d+\. ", story)
    _, listed, cancelled, broken, closed, tuned, later, reported, extended, asked = scenes
    assert "25 booked, 0 without a date" in listed
    assert "Visits on" in listed
    assert "Nobody moved" in cancelled
    assert "MRI" in broken[broken.index("Patients to call") :]
    assert re.search(r"[Rr]oom \w .*closed", closed)
    assert "Adopted version 1 of the intervals for dermatology" in tuned
    starts = re.findall(r"(\d\d:\d\d) +(\d\d:\d\d)", later)
    assert len(starts) == 12
    assert any(start < back_to_back for start, back_to_back in starts)
    assert "Promises moved since the tuning: 0" in later
    assert re.search(r"e01 +overstay", reported)
    assert re.search(r"x01 +missed", reported)
    assert re.search(r"mistyped +e10 +No request with this id", reported)
    assert re.search(r"\nr\d\d ", extended)
    plan = httpx.get(f"{url}/v1/plan", trust_env=False).json()
    assert (plan["pending"], len(plan["ward"]["admissions"])) == (0, 14)
    assert len(plan["clinic"]["visits"]) == 25 + 6 + 2
    assert re.search(r"r10 .*away", asked, re.DOTALL)
    assert "v13" in asked
    assert re.search(r"Dr\s.*away", leave, re.DOTALL)
    assert re.search(r"c01 .*dropped .*added .*1 patient moved", course, re.DOTALL)
    assert re.search(r"w01 .*Sat ", saturday, re.DOTALL)
    assert re.search(r"REF.I12 +refused +RF1-3: unknown specialty.*h01", feed, re.DOTALL)
    assert len(re.findall(r"\no\d\d ", operations)) == 10
    nurse_off, surgeon_ill, emergency = re.findall(
        r".*?(?:Nobody|patients?) moved", theatres, re.DOTALL
    )
    assert re.search(r"is off duty.*Nobody moved", nurse_off, re.DOTALL)
    assert "Ms Fictive is away" in surgeon_ill
    assert "o99" in emergency
    patients = httpx.get(f"{url}/v1/requests", trust_env=False).json()["patients"].values()
    assert len({each["name"] for each in patients}) == len(patients) > 25
    assert all(each["phone"].startswith("+44 7700 900") for each in patients)
    waits = httpx.get(f"{url}/v1/waits", trust_env=False).json()
    assert waits["history"]["enough"]
    assert waits["total"]["longest_days"] > 7


@pytest.fixture
def url(tmp_path):
    with Daemon(tmp_path, site=SITE_FILE).start() as daemon:
        yield daemon.url


def test_send_splits_a_large_file_and_names_its_lines(url, tmp_path):
    path = tmp_path / "events.jsonl"
    pins = [cloud_event("request.pinned", {"request": "r01"}, id=n) for n in range(BATCH_EVENTS)]

    def send(priority):
        path.write_text("\n".join(map(json.dumps, [*pins, admission(priority=priority)])))
        command = [WARDPLAN, "send", path, "--url", url, "--json"]
        return subprocess.run(command, capture_output=True, text=True)

    refused = send("son")
    assert refused.returncode == 2
    assert f"line {BATCH_EVENTS + 1}: data.priority: unknown priority 'son'" in refused.stderr
    assert f"The first {BATCH_EVENTS:,} events are stored" in refused.stderr
    assert json.loads(send("soon").stdout) == {"accepted": 1, "duplicates": BATCH_EVENTS}
