"""All that a search sees: genes in, an outcome back, until the budget is spent."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from domain.intervals.multi_stage.templates import DayTimes, Template
from domain.intervals.simulation import Days, Simulator
from domain.solving.arrays import Floats

POPULATION = 30
SEARCH_LIMIT = 0.03  # of days with overtime: a search favours the lucky, so it aims low
_REPORTS = 20


class BudgetSpentError(Exception):
    """Ends a search, wherever it is."""


@dataclass(frozen=True)
class TrialResult:
    genes: Floats
    goals: tuple[float, float]  # each to be minimised: time in the clinic, and minus the patients
    excess: float  # how far overtime is past its limit; 0 if within it

    def is_as_good_as(self, other: "TrialResult") -> bool:
        if self.excess or other.excess:
            return self.excess <= other.excess
        return self.goals[0] <= other.goals[0] and self.goals[1] <= other.goals[1]


def overtime_share(days: Days) -> float:
    return np.count_nonzero(days.overtime > 1e-9) / len(days.overtime)


class Trial:
    """Scores every candidate on the same days, and remembers the best of each size.

    With `priced`, overtime has no limit, and the session's cost replaces time in the clinic.
    """

    def __init__(
        self,
        template: Template,
        simulator: Simulator,
        budget: int,
        *,
        priced: bool = False,
        on_progress: Callable[[float], None] = lambda spent: None,
    ) -> None:
        self.template, self.evaluations = template, 0
        self._simulator, self._budget, self._priced = simulator, budget, priced
        self._on_progress = on_progress
        self._best: dict[int, dict[float, tuple[float, DayTimes]]] = defaultdict(dict)

    @property
    def spent(self) -> float:
        """The share of the budget."""
        return self.evaluations / self._budget

    def evaluate(self, genes: Floats) -> TrialResult:
        if self.evaluations == self._budget:
            raise BudgetSpentError
        self.evaluations += 1
        if self.evaluations % max(self._budget // _REPORTS, 1) == 0:
            self._on_progress(self.spent)
        genes = genes.clip(0, 1)
        timetable = self.template.decode(genes)
        days = self._simulator.run(timetable.kinds, timetable.times)
        burden = float((days.cost if self._priced else days.time_in_clinic).mean())
        risk = 0.0 if self._priced else overtime_share(days)
        goals = (burden, -len(timetable.kinds))
        if risk > SEARCH_LIMIT:
            return TrialResult(genes, goals, risk + float(days.overtime.mean()))
        by_risk = self._best[len(timetable.kinds)]
        if risk not in by_risk or burden < by_risk[risk][0]:
            by_risk[risk] = burden, timetable
        return TrialResult(genes, goals, 0.0)

    def shortlists(self) -> list[list[DayTimes]]:
        """For each size, the best timetable, then others to fall back on if it was only lucky."""
        return [
            [timetable for _, timetable in sorted(by_risk.values(), key=lambda best: best[0])]
            for _, by_risk in sorted(self._best.items())
        ]


Search = Callable[[Trial, np.random.Generator], None]
