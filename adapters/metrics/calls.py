"""Metrics of the call list."""

from collections.abc import Callable

from adapters.metrics.series import Series
from domain.changes.calls import CallOutcome


class CallMetrics:
    def __init__(self, series: Series) -> None:
        self._series = series
        self._attempts = series.counter(
            "call_attempts", "Attempts to call a patient", outcome=list(CallOutcome)
        )

    def show_open_calls(self, count: Callable[[], float]) -> None:
        self._series.slow_gauge("calls_open", "Patients who have yet to be told", count)

    def count_attempt(self, outcome: CallOutcome) -> None:
        self._attempts.labels(outcome).inc()
