"""Metrics of HL7 and FHIR."""

from collections.abc import Callable

from adapters.messages.results import Disposition, Standard
from adapters.metrics.series import Series


class MessageMetrics:
    def __init__(self, series: Series, refusals: Callable[[], float]) -> None:
        self._messages = series.counter(
            "messages_total",
            "HL7 messages and FHIR resources, by what became of them",
            standard=list(Standard),
            result=list(Disposition),
        )
        series.slow_gauge("refusals", "Refused messages that nobody has dealt with", refusals)

    def count(self, standard: Standard, disposition: Disposition) -> None:
        self._messages.labels(standard, disposition).inc()


def show_mllp(series: Series, connections: Callable[[], float]) -> None:
    series.gauge("mllp_connections", "Open connections of HL7 senders").set_function(connections)


def show_hl7_out(series: Series, is_up: Callable[[], bool], backlog: Callable[[], float]) -> None:
    series.gauge("hl7_out_up", "1 while the receiver acknowledges").set_function(is_up)
    series.slow_gauge("hl7_out_backlog", "Changes that the receiver has not acknowledged", backlog)
