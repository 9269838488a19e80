"""Sending to one topic, in order, and knowing that it arrived."""

from collections.abc import Iterable
from contextlib import suppress

from kafka import KafkaProducer
from kafka.errors import KafkaError

from adapters.kafka.cluster import ANSWER_SECONDS, Cluster, MissingTopicError
from adapters.kafka.messages import Message

_DELIVERY_SECONDS = ANSWER_SECONDS + 5


class TopicWriter:
    def __init__(self, cluster: Cluster, topic: str) -> None:
        if not cluster.ensure_topic(topic):
            raise MissingTopicError(topic)
        self._topic = topic
        self._producer = cluster.connect(
            KafkaProducer,
            acks="all",
            max_in_flight_requests_per_connection=1,  # a retry cannot be overtaken
            allow_auto_create_topics=False,
            batch_size=256 * 1024,
            linger_ms=5,
            max_block_ms=ANSWER_SECONDS * 1000,
            delivery_timeout_ms=_DELIVERY_SECONDS * 1000,
        )

    def send(self, messages: Iterable[Message]) -> None:
        """Return once the broker has every message. After an error, it may have some."""
        futures = [
            self._producer.send(self._topic, each.value, each.key, list(each.headers))
            for each in messages
        ]
        for future in futures:
            future.get(timeout=_DELIVERY_SECONDS)

    def close(self) -> None:
        # Nothing is flushed: what is unsent must not land behind what the next writer sends.
        with suppress(KafkaError):
            self._producer.close(timeout=0)
