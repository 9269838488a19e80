"""The daemon's link to Kafka. Nothing here makes the rest wait for a broker."""

import math
import threading
import time
from collections.abc import Callable

from adapters.database.connection import Database, DatabaseUnavailableError
from adapters.database.outbox import Outbox
from adapters.kafka.client_log import withhold_client_text
from adapters.metrics.kafka import show_kafka
from adapters.metrics.series import Series
from domain.model.site import Site
from service.daemon.intake import Intake
from service.daemon.kafka.consumer import Consumer
from service.daemon.kafka.lag import LagProbe
from service.daemon.kafka.relay import Relay
from service.daemon.kafka.settings import cluster_from
from service.daemon.options import ServeOptions

STOP_SECONDS = 3


class KafkaLink:
    def __init__(
        self,
        options: ServeOptions,
        site: Site,
        intake: Intake,
        database: Database,
        series: Series,
        is_leader: Callable[[], bool],
    ) -> None:
        """Check the settings, raising InputError. Nothing connects before `start`."""
        cluster = cluster_from(options, site.id)
        self._stopping = threading.Event()
        self._outbox = Outbox(database, site.id)
        probe = LagProbe(cluster, self._stopping)
        self._workers = (
            probe,
            Consumer(cluster, site, intake, probe.lag, self._stopping),
            Relay(cluster, site, self._outbox, is_leader, self._stopping),
        )
        show_kafka(series, self.is_ready, probe.lag, probe.stalls.longest, self._backlog)

    def start(self) -> None:
        withhold_client_text()
        for worker in self._workers:
            worker.thread.start()

    def stop(self) -> None:
        """Finish the batch in hand and leave the group, unless the broker is away."""
        self._stopping.set()
        deadline = time.monotonic() + STOP_SECONDS
        for worker in self._workers:
            worker.thread.join(max(0, deadline - time.monotonic()))

    def is_ready(self) -> bool:
        return all(worker.is_up for worker in self._workers)

    def _backlog(self) -> float:
        try:
            return self._outbox.backlog()
        except DatabaseUnavailableError:
            return math.nan
