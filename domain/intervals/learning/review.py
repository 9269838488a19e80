"""What a tuning run concludes about one specialty. Stored as evidence, so its names are fixed."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from domain.model.spacing import Spacing


class Verdict(StrEnum):
    ADOPTED = "adopted"
    KEPT = "kept"  # the candidate was not clearly better
    TOO_FEW = "too_few"  # outcomes, to hold any out


class Flaw(StrEnum):
    """Why an outcome cannot be right."""

    TOO_SHORT = "too_short"
    TOO_LONG = "too_long"
    ARRIVAL = "arrival"  # hours from the promised start
    REPEATED = "repeated"  # a later outcome of the same booking replaces it
    UNKNOWN_VISIT = "unknown_visit"  # never requested, or of a kind that has left the site file


@dataclass(frozen=True)
class Forecast:
    """Means for one room's day, in minutes."""

    wait: float
    idle: float
    overtime: float
    cost: float


@dataclass(frozen=True)
class Learned:
    """One kind of visit: its counts, and figures that blend them with the site's estimates."""

    completed: int
    missed: int
    arrivals: int
    minutes: float
    deviation: float
    no_show: float
    lateness: float


@dataclass(frozen=True)
class Review:
    verdict: Verdict
    reason: str
    outcomes: int  # that were used
    rejected: Mapping[Flaw, int]
    kinds: Mapping[str, Learned]
    held_out: int = 0
    held_out_days: int = 0
    current: Forecast | None = None
    candidate: Forecast | None = None
    margin: float | None = None  # by which the candidate's cost had to be the lower

    @property
    def in_use(self) -> Forecast | None:
        """What to expect of the intervals that this review left in use."""
        return self.candidate if self.verdict is Verdict.ADOPTED else self.current


@dataclass(frozen=True)
class Findings:
    """Of one run over the whole clinic."""

    reviews: Mapping[str, Review]  # by specialty
    adopted: Mapping[str, Spacing]
    unknown_visits: int  # outcomes that belong to no specialty
