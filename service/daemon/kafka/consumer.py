"""Events from Kafka: stored, or rejected with a reason, and only then committed."""

import threading
import time
from collections.abc import Callable, Sequence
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

IDLE_COMMIT_SECONDS = 2.0

log = structlog.get_logger(__name__)


class Consumer(Worker):
    def __init__(
        self,
        cluster: Cluster,
        site: Site,
        intake: Intake,
        lag: Callable[[], float],
        stopping: threading.Event,
    ) -> None:
        self._topic = cluster.topics.events
        super().__init__("kafka", stopping, topic=self._topic)
        self._lag = lag
        self._cluster = cluster
        self._site = site
        self._intake = intake

    def _work(self) -> None:
        with (
            closing(RejectedTopic(self._cluster)) as rejected,
            closing(EventReader(self._cluster)) as reader,
        ):
            next_commit = 0.0
            while not self._stopping.is_set():
                deliveries = reader.poll()
                try:
                    if deliveries:
                        self._take(deliveries, rejected)
                except DatabaseUnavailableError:
                    reader.put_back(deliveries)
                    self._stopping.wait(RETRY_SECONDS)
                else:
                    # Even an empty poll may pass a transaction's marker, which would count as lag.
                    if deliveries or time.monotonic() >= next_commit:
                        reader.commit()
                        next_commit = time.monotonic() + IDLE_COMMIT_SECONDS
                # An empty poll while messages wait does not show that the last failure is over.
                if deliveries or self._lag() == 0:
                    self._note_working()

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
        if refusals and (skipped := rejected.send(refusals)):
            places = [f"{each.partition}:{each.offset}" for each in skipped]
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
