"""A thread that outlasts outages: after any failure it connects afresh and goes on."""

import threading
from abc import ABC, abstractmethod

import structlog

RETRY_SECONDS = 1.0

log = structlog.get_logger(__name__)


class Worker(ABC):
    def __init__(self, topic: str, stopping: threading.Event) -> None:
        self.thread = threading.Thread(target=self._run, name=topic, daemon=True)
        self.is_up = False
        self._topic = topic
        self._stopping = stopping
        self._last_failure: type[Exception] | None = None

    @abstractmethod
    def _work(self) -> None:
        """Connect, and work until told to stop. Progress is kept in the broker or the database."""

    def _note_working(self) -> None:
        if not self.is_up:
            log.info("kafka link up", topic=self._topic)
        self.is_up, self._last_failure = True, None

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._work()
            except Exception as error:
                if type(error) is not self._last_failure:  # a long outage is logged once
                    log.warning("kafka link down", topic=self._topic, exc_info=error)
                self.is_up, self._last_failure = False, type(error)
                self._stopping.wait(RETRY_SECONDS)
