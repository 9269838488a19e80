"""Keep the search's threads within a container's or a service's quota of processor time."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from adapters.errors import InputError, Problem

_VARIABLE = "NUMBA_NUM_THREADS"


def limit_threads(root: Path = Path("/")) -> None:
    """Numba counts only the cores of the affinity, and a quota leaves those all in sight."""
    if given := os.getenv(_VARIABLE):
        if not given.strip().isdecimal() or int(given) < 1:
            raise InputError([Problem("", _VARIABLE, "must be a whole number, at least 1")])
        return
    os.environ.pop(_VARIABLE, None)  # Numba would warn of an empty one
    quota = min(_quotas(root), default=None)
    if quota and (threads := math.ceil(quota)) < len(os.sched_getaffinity(0)):
        os.environ[_VARIABLE] = str(threads)


def _quotas(root: Path) -> Iterator[float]:
    """In cores, of this process's control group and of each one above it."""
    try:
        memberships = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:  # not Linux
        return
    for _, controllers, path in (line.split(":", 2) for line in memberships):
        if controllers and "cpu" not in controllers.split(","):
            continue
        own = Path(path.lstrip("/"))
        for group in (own, *own.parents):  # in a container, only the top one may be mounted
            folder = root / "sys/fs/cgroup" / controllers / group
            files = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
            with suppress(OSError, ValueError):  # version 2 says "max" for none, and 1 says -1
                words = " ".join((folder / name).read_text() for name in files).split()
                allowed, period = map(int, words)
                if allowed > 0:
                    yield allowed / period
