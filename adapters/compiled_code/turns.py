"""Of the processes that share a cache, one compiles the search and the others wait for it."""

import fcntl
import os
from collections.abc import Callable, Iterable
from contextlib import suppress

from adapters.compiled_code.cache_folder import cache_folder
from domain.searches import SEARCHES

WAITING = "Waiting for another process that is compiling a search"

Announce = Callable[[str], None]


class _NotOurTurnError(Exception):
    pass


def compile_searches(parts: Iterable[str], announce: Announce) -> None:
    for part in parts:
        compile_in_turn(announce, SEARCHES[part])


def compile_in_turn(announce: Announce, prepare: Callable[[Announce], None]) -> None:
    """Code that is in the cache is loaded in silence, and waits for nobody."""
    try:
        lock = os.open(cache_folder(), os.O_RDONLY)  # the kernel frees it however we end
    except OSError:  # there is no cache to share
        prepare(announce)
        return

    def before_compiling(note: str) -> None:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise _NotOurTurnError from None  # starting again, we will find what it has cached
        except OSError:  # a file system with no locks
            pass
        announce(note)

    try:
        with suppress(_NotOurTurnError):
            prepare(before_compiling)
            return
        announce(WAITING)
        fcntl.flock(lock, fcntl.LOCK_EX)
        prepare(announce)
    finally:
        os.close(lock)
