"""A server that is one process, and is killed when its block is left."""

import subprocess

from tests.end_to_end.harness import wait_until
from tests.servers.ports import is_listening


class ServerProcess:
    _process = None

    def __exit__(self, *_):
        if self._process:
            self._process.kill()
            self._process.wait()

    def _start(self, command, await_ready, **keywords):
        """Keywords are for Popen. One that never gets ready is not left running."""
        self._process = subprocess.Popen(command, **keywords)
        try:
            return await_ready()
        except BaseException:
            self.__exit__()
            raise

    def _await_port(self, port):
        def is_ready():
            assert self._process.poll() is None, f"{type(self).__name__} exited"
            return is_listening(port)

        wait_until(is_ready, timeout=30)
