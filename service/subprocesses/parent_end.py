"""The daemon's end of a child process. Solvers are only ever imported at the other end."""

import os
import subprocess
import sys
import threading
from contextlib import suppress
from multiprocessing import Pipe

from service.subprocesses.faults import Failed, Fault

START_SECONDS = 60.0


class _Child:
    """A fresh interpreter. Unlike multiprocessing's, it does not import the daemon's main."""

    def __init__(self, module: str, niceness: int) -> None:
        self._pipe, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                # -P: a folder named "service" in the working directory is not ours.
                [sys.executable, "-P", "-m", module, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                process_group=0,  # Ctrl-C is for the daemon to handle
            )
        if niceness:
            with suppress(ProcessLookupError):  # its death is reported when it is asked
                lower = os.getpriority(os.PRIO_PROCESS, 0) + niceness
                os.setpriority(os.PRIO_PROCESS, self._process.pid, lower)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def answer(self, question: object | None, deadline: float) -> object:
        """The child's next message, or how it failed to give one in time."""
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self.kill()

        # Killing the child breaks the pipe, which ends a blocked write as well as a read.
        watchdog = threading.Timer(deadline, expire)
        watchdog.start()
        try:
            if question is not None:
                self._pipe.send(question)
            return self._pipe.recv()
        except (EOFError, OSError):
            self.kill()
            if expired.is_set():
                return Failed(Fault.TIMEOUT, {"deadline": deadline})
            return Failed(Fault.CRASHED, {"exit_code": self._process.returncode})
        finally:
            watchdog.cancel()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        self._pipe.close()
        if self._process.stdin:
            self._process.stdin.close()


class ChildProcess:
    """One child that runs a module, kept warm between questions and replaced when it dies."""

    def __init__(self, module: str, niceness: int = 0) -> None:
        self._module = module
        self._niceness = niceness
        self._child: _Child | None = None
        self._stopped = False
        self._lock = threading.Lock()

    def warm_up(self) -> Failed | None:
        """Have a child ready to answer, or say why there is none."""
        with self._lock:
            if self._stopped:
                return Failed(Fault.CRASHED)
            if self._child and self._child.alive:
                return None
            if self._child:
                self._child.close()
            child = self._child = _Child(self._module, self._niceness)
        greeting = child.answer(None, START_SECONDS)
        return greeting if isinstance(greeting, Failed) else None

    def ask(self, arguments: tuple[object, ...], deadline: float) -> object:
        """The child's answer, or `Failed`. It is killed once it has taken `deadline` seconds."""
        if failure := self.warm_up():
            return failure
        assert self._child
        return self._child.answer(arguments, deadline)

    def dismiss(self) -> None:
        """End the child. The next question starts another."""
        with self._lock:
            if self._child:
                self._child.close()
            self._child = None

    def stop(self) -> None:
        """Abandon any question and take no other. Safe to call from another thread."""
        with self._lock:
            self._stopped = True
            if self._child:
                self._child.kill()
