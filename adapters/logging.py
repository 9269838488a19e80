"""Structured logs on standard error: JSON, unless a person is watching."""

import logging
import re
import sys
import traceback
from collections.abc import Iterable
from typing import Any

import structlog
from structlog.typing import EventDict, Processor

# Credentials that libraries may quote: in a URL, in a connection string and in a header.
_CREDENTIALS = [r"(?<=://)[^\s/:@]*:[^\s/]*(?=@)", r"(?<=password=)[^\s&]+", r"(?<=Bearer )\S+"]


def configure_logging(level: str, secrets: Iterable[str | None] = ()) -> None:
    """Send our logs and those of libraries through one formatter, which masks `secrets`."""
    renderer: Processor = (
        structlog.dev.ConsoleRenderer()
        if sys.stderr.isatty()
        else structlog.processors.JSONRenderer()
    )
    enrich: list[Processor] = [
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        _withhold_exception_text,
        _masking(secrets),
    ]
    structlog.configure(
        processors=[*enrich, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(processor=renderer, foreign_pre_chain=enrich)
    )
    # Libraries stay at WARNING: below it they quote the URLs and statements that they handle.
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("service").setLevel(level.upper())
    logging.captureWarnings(True)


def describe_exception(error: BaseException) -> dict[str, Any]:
    """What was raised and where. The message is left out, because it may quote a patient id."""
    frames = traceback.extract_tb(error.__traceback__)
    return {
        "error": type(error).__name__,
        "frames": [f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames],
    }


def _masking(secrets: Iterable[str | None]) -> Processor:
    longest_first = sorted(filter(None, secrets), key=len, reverse=True)
    pattern = re.compile("|".join([*_CREDENTIALS, *map(re.escape, longest_first)]))

    def masked(value: Any) -> Any:
        match value:
            case str():
                return pattern.sub("***", value)
            case list() | tuple():
                return [masked(item) for item in value]
            case dict():
                return {key: masked(item) for key, item in value.items()}
        return value

    return lambda _logger, _method, entry: masked(entry)


def _withhold_exception_text(_logger: object, _method: str, entry: EventDict) -> EventDict:
    raised = entry.pop("exc_info", None)
    if raised is True:
        raised = sys.exc_info()
    error = raised[1] if isinstance(raised, tuple) else raised
    if isinstance(error, BaseException):
        entry.update(describe_exception(error))
    return entry
