"""Watching intake from outside it, so that a consumer that fails or hangs cannot hide that."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import closing

from adapters.kafka.cluster import Cluster
from adapters.kafka.offsets import GroupOffsets, PartitionProgress
from service.daemon.worker import Worker

PROBE_SECONDS = 1.0


class Stalls:
    """Since when each partition that is not known to be drained has stood at its offset."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._since: dict[tuple[int, int], float] = {}

    def note(self, progress: Mapping[int, PartitionProgress]) -> None:
        places = ((number, p.committed) for number, p in progress.items() if p.waiting != 0)
        self._since = {place: self._since.get(place, self._clock()) for place in places}

    def longest(self) -> float:
        return max((self._clock() - since for since in self._since.values()), default=0)


class LagProbe(Worker):
    def __init__(self, cluster: Cluster, stopping: threading.Event) -> None:
        super().__init__("kafka", stopping, topic=cluster.topics.events, part="lag probe")
        self.stalls = Stalls()
        self._cluster = cluster
        self._lag = 0

    def lag(self) -> float:
        return self._lag if self.is_up else math.nan

    def _work(self) -> None:
        with closing(GroupOffsets(self._cluster)) as offsets:
            while not self._stopping.is_set():
                progress = offsets.progress()
                self._lag = sum(each.waiting or 0 for each in progress.values())
                self.stalls.note(progress)
                self._note_working()
                self._stopping.wait(PROBE_SECONDS)
