"""Tuned intervals, in a form that gives times to any mix and number of visits in a room."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Self

Point = tuple[float, float]


@dataclass(frozen=True)
class Spacing:
    """A visit's start depends only on the work booked ahead of it, so a list can grow one by one.

    `work` is the minutes that a booking of each kind brings. `curve` has rising points of (work
    ahead, minutes from opening). Past its last point, a minute of work takes a minute, so with no
    curve the visits run back to back.
    """

    work: Mapping[str, float]
    curve: tuple[Point, ...] = ()

    @classmethod
    def through(cls, work: Mapping[str, float], times: Iterable[tuple[str, float]]) -> Self:
        """The spacing that gives just these (kind, minute) times to this order of kinds."""
        listed = sorted(times, key=lambda each: each[1])
        ahead = accumulate((float(work[kind]) for kind, _ in listed), initial=0.0)
        minutes = (float(minute) for _, minute in listed)
        return cls(dict(work), tuple(zip(ahead, minutes, strict=False)))

    def times(self, kinds: Sequence[str]) -> list[int]:
        """The starts of a room's list, in minutes from opening."""
        ahead = list(accumulate((self.work[kind] for kind in kinds), initial=0.0))
        return [self.start_after(work) for work in ahead[:-1]]

    def start_after(self, work: float) -> int:
        return round(_along(self.curve, work))

    def work_before(self, minute: int) -> float:
        """The least work that puts a start this late."""
        return _along([(start, work) for work, start in self.curve], minute)


def _along(points: Sequence[Point], x: float) -> float:
    line = [(0.0, 0.0), *points]
    for (left, low), (right, high) in pairwise(line):
        if x <= right:
            return high if left == right else low + (high - low) * (x - left) / (right - left)
    return line[-1][1] + x - line[-1][0]
