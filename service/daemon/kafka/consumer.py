"""Events from Kafka: stored, or rejected with a reason, and only then committed."""

import threading
import time
from collections.abc import Sequence
from contextlib import closing
from datetime import datetime

import structlog

from adapters.database.connection import DatabaseUnavailableError
from adapters.errors import InputError
from adapters.events.cloudevents import Received
from adapters.kafka.cluster import Cluster
from adapters.kafka.messages import Delivery, parse_message
from adapters.kafka.reader import EventReader
from adapters.kafka.rejections import RejectedTopic
from domain.model.site import Site
from service.daemon.intake import Intake
from service.daemon.worker import RETRY_SECONDS, Worker

PROBE_SECONDS = 1.0

log = structlog.get_logger(__name__)


class Consumer(Worker):
    def __init__(
        self, cluster: Cluster, site: Site, intake: Intake, stopping: threading.Event
    ) -> None:
        self._topic = cluster.topics.events
        super().__init__("kafka", stopping, topic=self._topic)
        self.lag = 0
        self._cluster = cluster
        self._site = site
        self._intake = intake

    def _work(self) -> None:
        with (
            closing(RejectedTopic(self._cluster)) as rejected,
            closing(EventReader(self._cluster)) as reader,
        ):
            next_probe = 0.0
            while not self._stopping.is_set():
                # A poll says nothing when the broker is away, so it must be asked.
                if time.monotonic() >= next_probe:
                    self.lag = reader.lag()
                    self._note_working()
                    next_probe = time.monotonic() + PROBE_SECONDS
                if not (deliveries := reader.poll()):
                    continue
                try:
                    self._take(deliveries, rejected)
                except DatabaseUnavailableError:
                    reader.put_back(deliveries)
                    self._stopping.wait(RETRY_SECONDS)
                else:
                    reader.commit(deliveries)

    def _take(self, deliveries: Sequence[Delivery], rejected: RejectedTopic) -> None:
        arrival = self._intake.arrival()
        events: list[Received] = []
        refusals: list[tuple[Delivery, InputError]] = []

        def store(batch: list[Received]) -> None:
            if batch:
                self._intake.store(batch, arrival, sender=f"kafka:{self._topic}")

        for delivery in deliveries:
            try:
                parsed = self._parsed(delivery, arrival)
                if all(item.if_version is None for item in parsed):
                    events += parsed
                    continue
                store(events)  # a version is checked against all that came before its message
                events = []
                store(parsed)
            except InputError as error:
                refusals.append((delivery, error))
        store(events)
        if refusals and not rejected.send(refusals):
            places = [f"{each.partition}:{each.offset}" for each, _ in refusals]
            log.error("rejected topic cannot be written", topic=self._topic, skipped=places)
        for _, refusal in refusals:
            self._intake.note_refusal(refusal)

    def _parsed(self, delivery: Delivery, arrival: datetime) -> list[Received]:
        try:
            return parse_message(delivery.message, self._site, arrival)
        except InputError:
            raise
        except Exception as error:  # a fault of ours must not stop the partition for good
            log.exception("message broke the parser")
            raise InputError(f"cannot be read: {type(error).__name__}") from None
