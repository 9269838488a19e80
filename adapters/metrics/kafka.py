"""Metrics of the link to Kafka."""

from collections.abc import Callable

from adapters.metrics.series import Series


def show_kafka(
    series: Series,
    is_up: Callable[[], bool],
    lag: Callable[[], float],
    stalled: Callable[[], float],
    backlog: Callable[[], float],
) -> None:
    for name, text, read in (
        ("kafka_up", "1 while the broker answers, and reading and writing work", is_up),
        ("kafka_consumer_lag", "Messages past the committed offsets, in all partitions", lag),
        ("kafka_stalled_seconds", "The longest that a partition has waited for a commit", stalled),
        ("outbox_backlog", "Changes that have not reached the broker", backlog),
    ):
        series.gauge(name, text).set_function(read)
