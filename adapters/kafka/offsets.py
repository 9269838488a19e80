"""How far the site's consumer group has got in the events topic, as the broker records it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from kafka import TopicPartition

from adapters.kafka.cluster import MissingTopicError
from adapters.kafka.group import ANSWER_MS, GroupClient

Offsets = dict[TopicPartition, int]


@dataclass(frozen=True)
class PartitionProgress:
    committed: int
    waiting: int | None  # None while the partition has no leader


class GroupOffsets(GroupClient):
    """It never joins the group, so it sees every partition, whoever reads it or fails to."""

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
            committed = self._consumer.committed(each, timeout_ms=ANSWER_MS) or 0
            # What the topic's retention has dropped no longer waits.
            waiting = max(0, ends[each] - max(committed, firsts[each])) if each in ends else None
            progress[each.partition] = PartitionProgress(committed, waiting)
        return progress


def _of_those_led(
    ask: Callable[[list[TopicPartition], int], Offsets], partitions: Collection[TopicPartition]
) -> Offsets:
    """The client skips a partition that has no leader, and then raises KeyError for it."""
    led = list(partitions)
    while led:
        try:
            return ask(led, ANSWER_MS)
        except KeyError as error:
            led.remove(error.args[0])
    return {}
