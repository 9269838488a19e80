"""Changes from the outbox to Kafka: in order, and at least once."""

import threading
from collections.abc import Callable
from contextlib import closing

from adapters.database.connection import DatabaseUnavailableError
from adapters.database.outbox import Outbox
from adapters.kafka.cluster import Cluster
from adapters.kafka.messages import change_message
from adapters.kafka.writer import TopicWriter
from domain.model.site import Site
from service.daemon.worker import RETRY_SECONDS, Worker

PAGE = 500
IDLE_SECONDS = 0.2


class Relay(Worker):
    def __init__(
        self,
        cluster: Cluster,
        site: Site,
        outbox: Outbox,
        is_leader: Callable[[], bool],
        stopping: threading.Event,
    ) -> None:
        self._topic = cluster.topics.changes
        super().__init__("kafka", stopping, topic=self._topic)
        self._cluster = cluster
        self._site = site
        self._outbox = outbox
        self._is_leader = is_leader

    def _work(self) -> None:
        with closing(TopicWriter(self._cluster, self._topic)) as writer:
            while not self._stopping.is_set():
                try:
                    pause = 0 if self._relay_page(writer) else IDLE_SECONDS
                except DatabaseUnavailableError:
                    pause = RETRY_SECONDS
                self._note_working()
                self._stopping.wait(pause)

    def _relay_page(self, writer: TopicWriter) -> bool:
        if not self._is_leader():
            return False
        page = self._outbox.next_page(PAGE)
        if page.changes:
            writer.send(change_message(change, self._site) for change in page.changes)
            self._outbox.mark_relayed(page)
        return bool(page.changes)
