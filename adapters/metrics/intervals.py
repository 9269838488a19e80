"""Metrics of the nightly tuning, and of the intervals that it adopts."""

import math
from collections.abc import Collection

from adapters.database.interval_store import COMPLETED, TuningState
from adapters.metrics.series import MINUTE, UNKNOWN, Series
from domain.intervals.learning.review import Flaw

_FLAWS = [flaw for flaw in Flaw if flaw is not Flaw.UNKNOWN_VISIT]


class IntervalMetrics:
    def __init__(
        self, series: Series, specialties: Collection[str], faults: Collection[str]
    ) -> None:
        self._lock = series.lock
        self._specialties = specialties
        self._runs = series.counter("tuning_runs", "Tuning runs", status=[COMPLETED, *faults])
        self._seconds = series.gauge("tuning_duration_seconds", "Of the last completed run")
        self._completed_at = series.gauge(
            "tuning_last_success_timestamp_seconds", "When the last completed run began, or 0"
        )
        self._outcomes = series.gauge(
            "tuning_outcomes", "Used by the last completed run", specialty=specialties
        )
        self._rejected = series.gauge(
            "tuning_rejected_outcomes",
            "Found impossible by the last completed run",
            specialty=specialties,
            reason=_FLAWS,
        )
        self._adoptions = series.counter(
            "interval_adoptions", "New intervals adopted", specialty=specialties
        )
        self._version = series.gauge(
            "interval_version", "Of the intervals in use; 0 is back to back", specialty=specialties
        )
        self._expected = {
            figure: series.gauge(
                f"clinic_expected_{figure}_seconds",
                "In one room's day, on the intervals in use. NaN until outcomes tell",
                specialty=specialties,
            )
            for figure in ("wait", "idle", "overtime")
        }

    def count_run(self, state: TuningState, seconds: float) -> None:
        with self._lock:
            self._runs.labels(COMPLETED).inc()
            self._seconds.set(seconds)
            for specialty in state.findings.adopted:
                self._adoptions.labels(specialty).inc()
            self.show(state)

    def count_failed_run(self, fault: str) -> None:
        self._runs.labels(fault).inc()

    def show(self, state: TuningState) -> None:
        if state.last_completed:
            self._completed_at.set(state.last_completed.ran_at.timestamp())
        self._rejected.labels(UNKNOWN, Flaw.UNKNOWN_VISIT).set(state.findings.unknown_visits)
        for specialty in self._specialties:
            in_use, review = state.in_use.get(specialty), state.findings.reviews.get(specialty)
            self._version.labels(specialty).set(in_use.version if in_use else 0)
            self._outcomes.labels(specialty).set(review.outcomes if review else 0)
            for flaw in _FLAWS:
                count = review.rejected.get(flaw, 0) if review else 0
                self._rejected.labels(specialty, flaw).set(count)
            forecast = review.in_use if review else None
            for figure, gauge in self._expected.items():
                minutes = getattr(forecast, figure) if forecast else math.nan
                gauge.labels(specialty).set(MINUTE * minutes)
