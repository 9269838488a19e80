"""What every benchmark shares: a stopwatch, a memory gauge and a table."""

import threading
import time
from contextlib import suppress

import psutil


def timed(work):
    """The work's result, and the seconds that it took by the wall clock."""
    started = time.perf_counter()
    result = work()
    return result, time.perf_counter() - started


class PeakMemory:
    """The most resident memory, in MB, that a process and its children held together."""

    def __init__(self, pid=None):
        self.megabytes = 0.0
        self._process, self._done = psutil.Process(pid), threading.Event()
        self._thread = threading.Thread(target=self._watch)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()

    def _watch(self):
        while True:
            with suppress(psutil.Error):
                family = [self._process, *self._process.children(recursive=True)]
                resident = sum(process.memory_info().rss for process in family)
                self.megabytes = max(self.megabytes, resident / 1e6)
            if self._done.wait(0.05):
                return


class Table:
    """A Markdown table that prints each row as it is measured."""

    def __init__(self, title, *columns):
        print(f"\n### {title}\n")
        self.row(*columns)
        self.row(*("---" for _ in columns))

    def row(self, *cells):
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
