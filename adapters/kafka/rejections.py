"""The topic for messages that cannot be used."""

from collections.abc import Sequence
from contextlib import suppress

from kafka.errors import (
    InvalidRecordError,
    MessageSizeTooLargeError,
    TopicAuthorizationFailedError,
)

from adapters.errors import InputError
from adapters.kafka.cluster import Cluster, MissingTopicError
from adapters.kafka.messages import Delivery, rejection_message
from adapters.kafka.writer import TopicWriter

# Trying again would not help with these, and would hold up every later event.
_LASTING = (
    InvalidRecordError,
    MessageSizeTooLargeError,
    MissingTopicError,
    TopicAuthorizationFailedError,
)


class RejectedTopic:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._writer: TopicWriter | None = None
        with suppress(*_LASTING):
            self._open()

    def send(self, refusals: Sequence[tuple[Delivery, InputError]]) -> bool:
        """False if the broker will not take them all. An outage raises."""
        origin = self._cluster.topics.events
        try:
            self._open().send(rejection_message(each, origin, error) for each, error in refusals)
        except _LASTING:
            return False
        return True

    def close(self) -> None:
        if self._writer:
            self._writer.close()

    def _open(self) -> TopicWriter:
        self._writer = self._writer or TopicWriter(self._cluster, self._cluster.topics.rejected)
        return self._writer
