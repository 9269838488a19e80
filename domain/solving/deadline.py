"""When a search must stop."""

import math
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Deadline:
    """A stopwatch, which tells a search how long it has run and nothing of the date."""

    at: float = math.inf

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(time.monotonic() + seconds)

    @property
    def remaining(self) -> float:
        return max(0.0, self.at - time.monotonic())

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self.at

    def share(self, fraction: float) -> "Deadline":
        return Deadline.after(self.remaining * fraction)

    def within(self, seconds: float) -> "Deadline":
        return Deadline.after(min(seconds, self.remaining))
