"""How far the site's consumer group has got in the events topic, as the broker records it."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass

from kafka import KafkaConsumer, TopicPartition
from kafka.errors import KafkaError

from adapters.kafka.cluster import ANSWER_SECONDS, Cluster, MissingTopicError

_ANSWER_MS = ANSWER_SECONDS * 1000

Offsets = dict[TopicPartition, int]


@dataclass(frozen=True)
class PartitionProgress:
    committed: int
    waiting: int | None  # None while the partition has no leader


class GroupOffsets:
    """It never joins the group, so it sees every partition, whoever reads it or fails to."""

    def __init__(self, cluster: Cluster) -> None:
        self._topic = cluster.topics.events
        if not cluster.ensure_topic(self._topic):
            raise MissingTopicError(self._topic)
        self._consumer = cluster.connect(
            KafkaConsumer,
            group_id=self._topic,
            enable_auto_commit=False,
            isolation_level="read_committed",
            allow_auto_create_topics=False,
            metrics_enabled=False,
        )

    def progress(self) -> dict[int, PartitionProgress]:
        """By partition. It always asks the broker, and raises if that is away."""
        numbers = self._consumer.partitions_for_topic(self._topic)
        if not (partitions := {TopicPartition(self._topic, number) for number in numbers}):
            raise MissingTopicError(self._topic)
        if partitions != self._consumer.assignment():
            self._consumer.assign(list(partitions))  # only so that their metadata is kept fresh
        firsts = _of_those_led(self._consumer.beginning_offsets, partitions)
        ends = _of_those_led(self._consumer.end_offsets, firsts)
        progress = {}
        for each in partitions:
            committed = self._consumer.committed(each, timeout_ms=_ANSWER_MS) or 0
            # What the topic's retention has dropped no longer waits.
            waiting = max(0, ends[each] - max(committed, firsts[each])) if each in ends else None
            progress[each.partition] = PartitionProgress(committed, waiting)
        return progress

    def close(self) -> None:
        with suppress(KafkaError):
            self._consumer.close(autocommit=False, timeout_ms=1000)


def _of_those_led(
    ask: Callable[[list[TopicPartition], int], Offsets], partitions: Collection[TopicPartition]
) -> Offsets:
    """The client skips a partition that has no leader, and then raises KeyError for it."""
    led = list(partitions)
    while led:
        try:
            return ask(led, _ANSWER_MS)
        except KeyError as error:
            led.remove(error.args[0])
    return {}
