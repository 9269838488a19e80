"""A real Prometheus on loopback, and its promtool."""

import re
import subprocess
from pathlib import Path

import httpx
import yaml

from tests.end_to_end.harness import wait_until
from tests.servers.process import ServerProcess
from tests.servers.programs import program


def promtool(*arguments, stdin=""):
    """Fails, with what promtool said, unless it is content."""
    command = [program("promtool", package="prometheus"), *arguments]
    done = subprocess.run(command, input=stdin, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stdout + done.stderr


class Prometheus(ServerProcess):
    """Runs with `config`, a prometheus.yaml as a dict, and keeps its files in `folder`."""

    def __init__(self, folder, config):
        self._folder, self._config = Path(folder), config
        self._log = self._folder / "prometheus.log"

    def __enter__(self):
        config = self._folder / "prometheus.yaml"
        config.write_text(yaml.safe_dump(self._config))
        command = [
            program("prometheus"),
            f"--config.file={config}",
            f"--storage.tsdb.path={self._folder / 'series'}",
            "--web.listen-address=127.0.0.1:0",
        ]
        with self._log.open("w") as log:
            address = self._start(command, lambda: wait_until(self._address_once_ready), stderr=log)
        self.url = f"http://{address}"
        return self

    def api(self, path, **parameters):
        response = httpx.get(f"{self.url}/api/v1/{path}", params=parameters, trust_env=False)
        assert response.is_success, response.text
        return response.json()["data"]

    def query(self, expression):
        return self.api("query", query=expression)["result"]

    def _address_once_ready(self):
        log = self._log.read_text()
        assert self._process.poll() is None, log
        listening = re.search(r'"Listening on".* address=(\S+)', log)
        return "Server is ready" in log and listening and listening[1]
