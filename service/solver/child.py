"""The solver process: answers one replan after another, for as long as its parent lives."""

import os
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection

from adapters.logging import describe_exception
from domain.changes import changes_between
from domain.replan import replan
from domain.situation import Settings, Situation
from domain.validation import InvalidPlanError
from service.solver.outcomes import Failed, Fault, Solved


def main(parent: Connection) -> None:
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        parent.send("ready")
        while True:
            parent.send(solve(*parent.recv()))


def solve(situation: Situation, settings: Settings) -> Solved | Failed:
    try:
        plan = replan(situation, settings)
        return Solved(plan, changes_between(situation, plan))
    except InvalidPlanError as error:
        return Failed(Fault.INVALID, {"rules": sorted({str(fault.rule) for fault in error.faults})})
    except Exception as error:
        return Failed(Fault.ERROR, describe_exception(error))


def _die_with_parent() -> None:
    # The parent never writes to this pipe, and the kernel closes it however the parent ends.
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    main(Connection(int(sys.argv[1])))
