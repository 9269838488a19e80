"""A child process's end: answers one question after another, for as long as its parent lives."""

import os
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection

from adapters.logging import describe_exception
from service.subprocesses.faults import Failed, Fault
from service.subprocesses.starting import Compiling

# It gets the parts whose searches are needed, and says what it compiles, if anything.
WarmUp = Callable[[Sequence[str], Callable[[str], None]], None]


def answer_parent(answer: Callable[..., object], warm_up: WarmUp | None = None) -> None:
    parent = Connection(int(sys.argv[1]))
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        if warm_up and (parts := sys.argv[2:]):
            warm_up(parts, lambda note: parent.send(Compiling(note)))
        parent.send("ready")
        while True:
            question = parent.recv()
            try:
                reply = answer(*question)
            except Exception as error:
                reply = Failed(Fault.ERROR, describe_exception(error))
            parent.send(reply)


def _die_with_parent() -> None:
    # The parent never writes to this pipe, and the kernel closes it however the parent ends.
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)
