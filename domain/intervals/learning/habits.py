"""From recorded outcomes and the site's estimates to the kinds of patient that are simulated."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from domain.intervals.distributions import Empirical
from domain.intervals.fuzzy.model import Fuzzy
from domain.intervals.learning.outcomes import VisitOutcome
from domain.intervals.learning.review import Learned
from domain.intervals.session import PatientKind, Step
from domain.model.site import Specialty

ESTIMATE_WEIGHT = 10  # the site's estimates count as so many recorded visits of each kind
_THETAS = [(step + 0.5) / ESTIMATE_WEIGHT for step in range(ESTIMATE_WEIGHT)]


@dataclass(frozen=True)
class Quantity:
    """Minutes that the site estimates and outcomes record."""

    estimate: Fuzzy
    recorded: tuple[float, ...]

    def fuzzy(self) -> Fuzzy:
        """The estimate, drawn towards the records and made less vague by each of them."""
        if not self.recorded:
            return self.estimate
        doubt = ESTIMATE_WEIGHT / (ESTIMATE_WEIGHT + len(self.recorded))
        value = doubt * self.estimate.value + (1 - doubt) * fmean(self.recorded)
        return Fuzzy(value, doubt * self.estimate.tolerance)

    def distribution(self, *, leaning: bool) -> Empirical:
        """The records, with evenly spaced cuts of the estimate if leaning or there are none."""
        cuts = map(self.estimate.cut, _THETAS) if leaning or not self.recorded else ()
        return Empirical((*self.recorded, *cuts))


@dataclass(frozen=True)
class Habits:
    """How one kind of visit goes."""

    name: str
    length: Quantity
    lateness: Quantity
    missed: int
    estimated_no_show: float

    @property
    def visits(self) -> int:
        return len(self.length.recorded) + self.missed

    def no_show(self, *, leaning: bool) -> float:
        weight = ESTIMATE_WEIGHT if leaning or not self.visits else 0
        return (self.missed + weight * self.estimated_no_show) / (self.visits + weight)

    def kind(self, *, leaning: bool) -> PatientKind:
        return PatientKind(
            self.name,
            (Step("visit", self.length.distribution(leaning=leaning)),),
            no_show=self.no_show(leaning=leaning),
            lateness=self.lateness.distribution(leaning=leaning),
        )

    def summary(self) -> Learned:
        lengths = self.length.distribution(leaning=True)
        return Learned(
            completed=len(self.length.recorded),
            missed=self.missed,
            arrivals=len(self.lateness.recorded),
            minutes=round(lengths.mean, 2),
            deviation=round(lengths.deviation, 2),
            no_show=round(self.no_show(leaning=True), 3),
            lateness=round(self.lateness.distribution(leaning=True).mean, 2),
        )


def learn(specialty: Specialty, outcomes: Sequence[VisitOutcome]) -> list[Habits]:
    return [
        _habits(specialty, kind, [outcome for outcome in outcomes if outcome.kind == kind])
        for kind in specialty.minutes
    ]


def _habits(specialty: Specialty, kind: str, outcomes: Sequence[VisitOutcome]) -> Habits:
    lengths = tuple(each.minutes for each in outcomes if each.minutes is not None)
    lateness = tuple(each.lateness for each in outcomes if each.lateness is not None)
    return Habits(
        kind,
        Quantity(Fuzzy(specialty.minutes[kind], specialty.tolerance_of(kind)), lengths),
        Quantity(Fuzzy(0, specialty.lateness), lateness),
        missed=len(outcomes) - len(lengths),
        estimated_no_show=specialty.no_show,
    )
