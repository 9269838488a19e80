"""A thread that outlasts outages: after any failure it connects afresh and goes on."""

import threading
from abc import ABC, abstractmethod

import structlog

RETRY_SECONDS = 1.0

log = structlog.get_logger(__name__)


class Worker(ABC):
    def __init__(self, link: str, stopping: threading.Event, **where: str) -> None:
        """The log calls it by its `link`, and adds `where`."""
        self.thread = threading.Thread(target=self._run, name=link, daemon=True)
        self.is_up = False
        self._link, self._where = link, where
        self._stopping = stopping
        self._last_failure: type[Exception] | None = None

    @abstractmethod
    def _work(self) -> None:
        """Connect, and work until told to stop. Progress is kept elsewhere."""

    def _note_working(self) -> None:
        if not self.is_up:
            log.info(f"{self._link} link up", **self._where)
        self.is_up, self._last_failure = True, None

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._work()
            except Exception as error:
                if type(error) is not self._last_failure:  # a long outage is logged once
                    log.warning(f"{self._link} link down", exc_info=error, **self._where)
                self.is_up, self._last_failure = False, type(error)
                self._stopping.wait(RETRY_SECONDS)
