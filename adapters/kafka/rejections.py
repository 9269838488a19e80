"""The topic for messages that cannot be used."""

from collections.abc import Sequence

from kafka.errors import KafkaError, RetriableError

from adapters.errors import InputError
from adapters.kafka.cluster import Cluster, MissingTopicError
from adapters.kafka.messages import Delivery, Message, rejection_message
from adapters.kafka.writer import TopicWriter

_MOST_REFUSED = 3  # of one poll's copies: each costs a new producer, while intake waits


class RejectedTopic:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._writer: TopicWriter | None = None
        self._is_taken([])  # creates the topic, so that its readers need not wait for a mistake

    def send(self, refusals: Sequence[tuple[Delivery, InputError]]) -> list[Delivery]:
        """Returns those whose copies the broker will not take. An outage raises."""
        origin = self._cluster.topics.events
        copies = [(each, rejection_message(each, origin, error)) for each, error in refusals]
        if self._is_taken([copy for _, copy in copies]):
            return []
        # A broker refuses a whole batch for the sake of one record.
        skipped: list[Delivery] = []
        for delivery, copy in copies:
            if len(skipped) >= _MOST_REFUSED or not self._is_taken([copy]):
                skipped.append(delivery)
        return skipped

    def close(self) -> None:
        if self._writer:
            self._writer.close()
        self._writer = None

    def _is_taken(self, messages: Sequence[Message]) -> bool:
        try:
            self._writer = self._writer or TopicWriter(self._cluster, self._cluster.topics.rejected)
            self._writer.send(messages)
        except (KafkaError, MissingTopicError) as error:
            self.close()  # a producer that has been refused once may fail every later write
            if isinstance(error, RetriableError):
                raise
            return False  # waiting would not help, and would hold up every later event
        return True
