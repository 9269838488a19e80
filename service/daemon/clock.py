"""The daemon's idea of the present."""

from datetime import UTC, datetime, timedelta


class Clock:
    """The system's clock, or one that starts at a given instant and runs at the same pace."""

    def __init__(self, start: datetime | None = None) -> None:
        self._offset = start - datetime.now(UTC) if start else timedelta()

    def now(self) -> datetime:
        return datetime.now(UTC) + self._offset
