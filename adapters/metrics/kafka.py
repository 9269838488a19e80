"""Metrics of the link to Kafka."""

from collections.abc import Callable

from adapters.metrics.series import Series


def show_kafka(
    series: Series,
    is_up: Callable[[], bool],
    lag: Callable[[], float],
    backlog: Callable[[], float],
) -> None:
    for name, text, read in (
        ("kafka_up", "1 while the broker answers", is_up),
        ("kafka_consumer_lag", "Messages not yet stored, in this replica's partitions", lag),
        ("outbox_backlog", "Changes that have not reached the broker", backlog),
    ):
        series.gauge(name, text).set_function(read)
