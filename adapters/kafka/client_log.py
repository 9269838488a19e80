"""The Kafka client's own log, cut down to what is safe to keep."""

import logging
import math
import ssl

import structlog

_REPEAT_SECONDS = 60

log = structlog.get_logger(__name__)


class _KindsOfError(logging.Handler):
    """A refused password or certificate reaches us as a timeout. Only the client's log tells."""

    def __init__(self) -> None:
        super().__init__()
        self._last_told: dict[type, float] = {}

    def emit(self, record: logging.LogRecord) -> None:
        for error in record.args or ():
            since = record.created - self._last_told.get(type(error), -math.inf)
            if isinstance(error, Exception) and since >= _REPEAT_SECONDS:
                self._last_told[type(error)] = record.created
                log.warning("kafka client error", error=type(error).__name__, tls=_tls_fault(error))


def _tls_fault(error: Exception) -> str | None:
    # The client wraps what OpenSSL raised.
    for each in (error, error.__context__):
        if isinstance(each, ssl.SSLError):
            return getattr(each, "verify_message", None) or each.reason
    return None


def withhold_client_text() -> None:
    """The client can quote requests and responses, which hold patient ids and passwords."""
    client = logging.getLogger("kafka")
    client.setLevel(logging.WARNING)
    client.handlers = [_KindsOfError()]
    client.propagate = False
