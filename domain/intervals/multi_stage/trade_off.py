"""Points on the trade-off, and how they compare."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from domain.intervals.session import Appointment
from domain.intervals.simulation import SessionScore

OVERTIME_LIMIT = 0.05  # the share of days


@dataclass(frozen=True)
class Point:
    method: str
    appointments: tuple[Appointment, ...]
    score: SessionScore

    @property
    def patients(self) -> int:
        return len(self.appointments)

    @property
    def minutes(self) -> float:
        return self.score.time_in_clinic.mean

    @property
    def keeps_limit(self) -> bool:
        return self.score.overtime_share.mean < OVERTIME_LIMIT

    def beats(self, other: "Point") -> bool:
        mine, theirs = (self.minutes, -self.patients), (other.minutes, -other.patients)
        return mine != theirs and mine[0] <= theirs[0] and mine[1] <= theirs[1]


def best_of_each_size(points: Iterable[Point]) -> list[Point]:
    best: dict[int, Point] = {}
    for point in sorted(points, key=lambda point: (point.patients, point.minutes)):
        best.setdefault(point.patients, point)
    return list(best.values())


def unbeaten(points: Sequence[Point]) -> list[Point]:
    """From fewest patients to most."""
    return [each for each in best_of_each_size(points) if not any(p.beats(each) for p in points)]


def knee(points: Sequence[Point]) -> Point:
    """Past this point, one more patient lengthens stays by more than the average over the curve."""
    front = unbeaten(points)
    first, last = front[0], front[-1]
    slope = (last.minutes - first.minutes) / max(last.patients - first.patients, 1)
    return min(reversed(front), key=lambda each: round(each.minutes - slope * each.patients, 9))


def hypervolume(points: Sequence[Point], patients: float, minutes: float) -> float:
    """The area that the points beat, out to a corner of so few patients and so many minutes."""
    area = 0.0
    for point in unbeaten(points):
        if point.patients > patients and point.minutes < minutes:
            area += (point.patients - patients) * (minutes - point.minutes)
            patients = point.patients
    return area
