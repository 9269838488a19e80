"""Declaring metrics, and rendering them for a scrape."""

import threading
from collections.abc import Callable, Collection
from itertools import product
from typing import Any, TypeVar

from prometheus_client import (
    CONTENT_TYPE_PLAIN_0_0_4,
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
)

CONTENT_TYPE = CONTENT_TYPE_PLAIN_0_0_4
UNKNOWN = "unknown"  # a label for what the site file does not name, or a rejected event's type
MINUTE, DAY = 60, 86_400  # Prometheus counts all time in seconds
_SECONDS = (0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 30, 45, 60, 120, 300, 900)

MetricT = TypeVar("MetricT", Counter, Gauge, Histogram)

disable_created_metrics()  # type: ignore[no-untyped-call]


class Series:
    """One daemon's metrics. Each is declared with every value that its labels can take."""

    def __init__(self) -> None:
        self.lock = threading.Lock()  # holds back scrapes
        self._registry = CollectorRegistry()
        self._placement: dict[str, Any] = {"namespace": "wardplan", "registry": self._registry}
        self._slow: list[tuple[Gauge, Callable[[], float]]] = []
        ProcessCollector(**self._placement)

    def render(self) -> bytes:
        for gauge, read in self._slow:
            gauge.set(read())
        with self.lock:
            return generate_latest(self._registry)

    def counter(self, name: str, text: str, **labels: Collection[str]) -> Counter:
        return _from_zero(Counter(name, text, labels, **self._placement), labels.values())

    def gauge(self, name: str, text: str, **labels: Collection[str]) -> Gauge:
        return _from_zero(Gauge(name, text, labels, **self._placement), labels.values())

    def slow_gauge(self, name: str, text: str, read: Callable[[], float]) -> None:
        """Read at each scrape before the lock is taken, so that no plan waits for it."""
        self._slow.append((self.gauge(name, text), read))

    def histogram(self, name: str, text: str, **labels: Collection[str]) -> Histogram:
        histogram = Histogram(name, text, labels, buckets=_SECONDS, **self._placement)
        return _from_zero(histogram, labels.values())


def _from_zero(metric: MetricT, label_values: Collection[Collection[str]]) -> MetricT:
    """Create every series now: Prometheus cannot see a rise in one that did not exist."""
    if label_values:
        for values in product(*label_values):
            metric.labels(*values)
    return metric
