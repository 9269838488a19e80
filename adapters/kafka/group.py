"""What reading the events topic and watching its offsets must agree on."""

from contextlib import suppress

from kafka import KafkaConsumer
from kafka.errors import KafkaError

from adapters.kafka.cluster import ANSWER_SECONDS, Cluster, MissingTopicError

ANSWER_MS = ANSWER_SECONDS * 1000


class GroupClient:
    """A consumer under the site's group, which commits nothing unless it is told to."""

    def __init__(self, cluster: Cluster, **settings: object) -> None:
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
            **settings,
        )

    def close(self) -> None:
        with suppress(KafkaError):
            self._consumer.close(autocommit=False, timeout_ms=1000)
