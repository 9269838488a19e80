"""The daemon's end of a child process. Solvers are only ever imported at the other end."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path

import structlog

from service.subprocesses.faults import Failed, Fault
from service.subprocesses.starting import Compiling

LAUNCH = "service.subprocesses.launch"
START_SECONDS = 60.0
COMPILE_SECONDS = 600.0  # more, once it has said that it is compiling

log = structlog.get_logger(__name__)


class _Child:
    """A fresh interpreter. Unlike multiprocessing's, it does not import the daemon's main."""

    def __init__(self, module: str, flags: list[str]) -> None:
        self._pipe, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                # -P: a folder named "service" in the working directory is not ours.
                [sys.executable, "-P", "-m", LAUNCH, module, str(theirs.fileno()), *flags],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                process_group=0,  # Ctrl-C is for the daemon to handle
            )

    def lower_priority(self, niceness: int) -> None:
        pid, lower = self._process.pid, os.getpriority(os.PRIO_PROCESS, 0) + niceness
        threads = [pid]
        with suppress(OSError):  # on Linux, each thread has a priority of its own
            threads = [int(each.name) for each in Path(f"/proc/{pid}/task").iterdir()]
        for thread in threads:
            with suppress(ProcessLookupError):  # its death is reported when it is asked
                os.setpriority(os.PRIO_PROCESS, thread, lower)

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

    def __init__(self, module: str, niceness: int = 0, *, compiled: Sequence[str] = ()) -> None:
        """`compiled` are the parts whose searches it has ready before its first answer."""
        self._module = module
        self._flags = list(compiled)
        self._compiling_until = float("-inf")
        self._niceness = niceness
        self._child: _Child | None = None
        self._stopped = False
        self._lock = threading.Lock()

    @property
    def compiling_until(self) -> float:
        """On the monotonic clock: when it last compiled, or how long it still may."""
        return self._compiling_until

    def is_compiling(self) -> bool:
        return time.monotonic() < self._compiling_until

    def warm_up(self) -> Failed | None:
        """Have a child ready to answer, or say why there is none."""
        with self._lock:
            if self._stopped:
                return Failed(Fault.CRASHED)
            if self._child and self._child.alive:
                return None
            if self._child:
                self._child.close()
            child = self._child = _Child(self._module, self._flags)
        greeting = child.answer(None, START_SECONDS)
        # Not sooner: at a low priority on a busy machine, its imports alone can take minutes.
        if self._niceness and child.alive:
            child.lower_priority(self._niceness)
        if isinstance(greeting, Compiling):
            greeting = self._await_compiling(child, greeting)
        return greeting if isinstance(greeting, Failed) else None

    def _await_compiling(self, child: _Child, message: object) -> object:
        began = time.monotonic()
        while isinstance(message, Compiling):
            log.info("compiling", child=self._module, note=message.note)
            self._compiling_until = time.monotonic() + COMPILE_SECONDS
            message = child.answer(None, COMPILE_SECONDS)
        self._compiling_until = ended = time.monotonic()
        if not isinstance(message, Failed):
            log.info("compiled", child=self._module, seconds=round(ended - began, 1))
        return message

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
