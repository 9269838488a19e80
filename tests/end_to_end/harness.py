"""A real `wardplan serve` process, for tests and benchmarks. It does not need pytest."""

import itertools
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families

WARDPLAN = Path(sys.executable).with_name("wardplan")
CASES = Path(__file__).parents[1] / "cases" / "ward"
MONDAY = "2027-03-01T00:00"

_event_ids = itertools.count(1)


def cloud_event(kind, /, at=None, **data):
    """Such as cloud_event("request.cancelled", request="r1"). Without `at` it has no time."""
    envelope = {"specversion": "1.0", "source": "/tests", "id": str(next(_event_ids))}
    return {**envelope, "type": f"wardplan.{kind}", **({"time": at} if at else {}), "data": data}


def read_events(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def starts(plan):
    return {stay["request"]: stay["start"] for stay in plan["ward"]["admissions"]}


def wait_until(probe, timeout=90):
    """The first true value that the probe gives."""
    began = time.monotonic()
    while not (value := probe()):
        if (waited := time.monotonic() - began) > timeout:
            raise TimeoutError(f"still waiting after {timeout} s")
        time.sleep(min(0.02 + waited / 10, 0.2))  # asking takes the processor from what is awaited
    return value


class Daemon:
    """Keeps its database and log in `folder`, across restarts.

    Keywords are flags of `serve`: time_limit=2 is `--time-limit 2`, and None leaves one out.
    """

    def __init__(self, folder, env=None, **flags):
        self.folder = Path(folder)
        self.flags = {"db": f"sqlite:///{self.folder}/wardplan.db", "listen": "127.0.0.1:0"} | flags
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("WARDPLAN_")}
        self.env = inherited | (env or {})
        self.process = self.http = self.url = None
        self._log = self.folder / "daemon.log"
        self._log.touch()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process and self.process.poll() is None:
            children = psutil.Process(self.process.pid).children()
            self.stop(signal.SIGKILL)
            for child in children:  # one that a test has paused cannot end itself
                with suppress(psutil.NoSuchProcess):
                    child.kill()

    def start(self, **flags):
        self.flags |= flags
        command = [WARDPLAN, "serve"]
        for name, value in self.flags.items():
            if value is not None:
                command += [f"--{name.replace('_', '-')}", str(value)]
        earlier = len(self.logged("listening"))
        with self._log.open("a") as log:
            self.process = subprocess.Popen(command, stderr=log, cwd=self.folder, env=self.env)
        self.url = self.wait_for(lambda: self.logged("listening")[earlier:])[0]["url"]
        self.http = httpx.Client(base_url=self.url, timeout=60, trust_env=False)
        self.http.get("/readyz").raise_for_status()
        return self

    def stop(self, number=signal.SIGTERM):
        """Send a signal, and return the exit code."""
        self.process.send_signal(number)
        code = self.process.wait(timeout=30)
        if self.http:
            self.http.close()
        return code

    def restart(self, **flags):
        self.stop()
        return self.start(**flags)

    def wait_for(self, probe, timeout=90):
        """Like wait_until, but it shows the log, and gives up at once if the daemon exits."""

        def while_alive():
            if self.process.poll() is not None:
                raise AssertionError(f"the daemon exited:\n{self.log}")
            return probe()

        try:
            return wait_until(while_alive, timeout)
        except TimeoutError as error:
            raise AssertionError(f"{error}:\n{self.log}") from None

    def post(self, events):
        response = self.http.post("/v1/events", json=events)
        assert response.status_code == 202, response.text
        return response.json()

    def plan(self):
        return self.http.get("/v1/plan").raise_for_status().json()

    def settled_plan(self, after=0):
        """The first plan later than version `after` that reflects every stored event."""

        def settled():
            plan = self.plan()
            return plan["version"] > after and plan["pending"] == 0 and plan

        return self.wait_for(settled)

    def changes(self, after=0):
        page = self.http.get("/v1/changes", params={"after": after}).raise_for_status().json()
        return page["changes"] + (self.changes(page["next"]) if page["more"] else [])

    def metric(self, name, **labels):
        """The sum of the series of wardplan_NAME that have these labels. There must be one."""
        lines = self.http.get("/metrics").text.splitlines()
        own_lines = "\n".join(line for line in lines if line.startswith(f"wardplan_{name}"))
        values = [
            sample.value
            for family in text_string_to_metric_families(own_lines)
            for sample in family.samples
            if sample.name == f"wardplan_{name}" and labels.items() <= sample.labels.items()
        ]
        assert values, f"no series of {name} has {labels}"
        return sum(values)

    def solver(self):
        [child] = self.wait_for(psutil.Process(self.process.pid).children)
        return child

    @property
    def log(self):
        return self._log.read_text()

    def logged(self, event):
        whole_lines = self.log.split("\n")[:-1]
        entries = [json.loads(line) for line in whole_lines if line.startswith("{")]
        return [entry for entry in entries if entry["event"] == event]
