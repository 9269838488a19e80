"""Reading this replica's share of the events topic. Offsets move only when told to."""

from collections.abc import Sequence
from contextlib import suppress

from kafka import TopicPartition
from kafka.errors import CommitFailedError, RebalanceInProgressError

from adapters.kafka.cluster import Cluster
from adapters.kafka.group import ANSWER_MS, GroupClient
from adapters.kafka.messages import Delivery, Message

MAX_POLL = 2000


class EventReader(GroupClient):
    def __init__(self, cluster: Cluster) -> None:
        session_ms = round(cluster.session_seconds * 1000)
        super().__init__(
            cluster,
            auto_offset_reset="earliest",
            max_poll_records=MAX_POLL,
            max_poll_interval_ms=max(60_000, session_ms),
            fetch_max_wait_ms=200,
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=1000,
        )
        self._consumer.subscribe([self._topic])

    def poll(self) -> list[Delivery]:
        """The next messages, in order within each partition. Waits briefly if there are none."""
        deliveries = []
        for records in self._consumer.poll(timeout_ms=250).values():
            for record in records:
                headers = [(name, value or b"") for name, value in record.headers]
                message = Message(record.key, record.value or b"", headers)
                deliveries.append(Delivery(record.partition, record.offset, message))
        return deliveries

    def commit(self) -> None:
        """All that was polled and not put back, and the transaction markers passed on the way."""
        # If the partitions have changed hands, their new reader finds these to be repeats.
        with suppress(CommitFailedError, RebalanceInProgressError):
            self._consumer.commit(timeout_ms=ANSWER_MS)

    def put_back(self, deliveries: Sequence[Delivery]) -> None:
        """Have the next poll deliver these again."""
        firsts = {each.partition: each.offset for each in reversed(deliveries)}
        for number, offset in firsts.items():
            self._consumer.seek(TopicPartition(self._topic, number), offset)
