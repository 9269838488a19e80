"""Run a search on every core that the process may use."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numba


def core_count() -> int:
    """Those of the process's affinity, unless NUMBA_NUM_THREADS says otherwise."""
    return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


def on_every_core(work: Callable[[int], None], stop: Callable[[], None]) -> None:
    """Call `work` with each core's number. When one call ends, `stop` must end the others."""

    def run(core: int) -> None:
        try:
            work(core)
        finally:
            stop()

    with ThreadPoolExecutor(core_count()) as threads:
        others = [threads.submit(run, core) for core in range(1, core_count())]
        run(0)
        for other in others:
            other.result()
