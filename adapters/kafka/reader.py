"""Reading this replica's share of the events topic. Offsets move only when told to."""

from collections.abc import Sequence
from contextlib import suppress

from kafka import KafkaConsumer, OffsetAndMetadata, TopicPartition
from kafka.errors import CommitFailedError, KafkaError, RebalanceInProgressError

from adapters.kafka.cluster import ANSWER_SECONDS, Cluster, MissingTopicError
from adapters.kafka.messages import Delivery, Message

MAX_POLL = 2000
SESSION_SECONDS = 6  # a dead replica keeps its partitions this long; brokers allow no less
_ANSWER_MS = ANSWER_SECONDS * 1000


class EventReader:
    def __init__(self, cluster: Cluster) -> None:
        self._topic = cluster.topics.events
        if not cluster.ensure_topic(self._topic):
            raise MissingTopicError(self._topic)
        self._consumer = cluster.connect(
            KafkaConsumer,
            group_id=self._topic,
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            allow_auto_create_topics=False,
            max_poll_records=MAX_POLL,
            max_poll_interval_ms=60_000,
            fetch_max_wait_ms=200,
            session_timeout_ms=SESSION_SECONDS * 1000,
            heartbeat_interval_ms=1000,
            metrics_enabled=False,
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

    def commit(self, deliveries: Sequence[Delivery]) -> None:
        offsets = {
            self._partition(each.partition): OffsetAndMetadata(each.offset + 1, "", -1)
            for each in deliveries
        }
        # If the partitions have changed hands, their new reader finds these to be repeats.
        with suppress(CommitFailedError, RebalanceInProgressError):
            self._consumer.commit(offsets, timeout_ms=_ANSWER_MS)

    def put_back(self, deliveries: Sequence[Delivery]) -> None:
        """Have the next poll deliver these again."""
        firsts = {each.partition: each.offset for each in reversed(deliveries)}
        for number, offset in firsts.items():
            self._consumer.seek(self._partition(number), offset)

    def lag(self) -> int:
        """Messages yet to be read. It always asks the broker, and raises if that is away."""
        ours = self._consumer.assignment()
        ends = self._consumer.end_offsets(list(ours) or [self._partition(0)], _ANSWER_MS)
        return sum(self._behind(partition, ends[partition]) for partition in ours)

    def close(self) -> None:
        with suppress(KafkaError):
            self._consumer.close(autocommit=False, timeout_ms=1000)

    def _behind(self, partition: TopicPartition, end: int) -> int:
        position: int | None = self._consumer.position(partition, timeout_ms=250)
        end = max(end, self._consumer.highwater(partition) or 0)  # some brokers list it too low
        return 0 if position is None else max(0, end - position)

    def _partition(self, number: int) -> TopicPartition:
        return TopicPartition(self._topic, number)
