"""Run searches and their baseline on one clinic.

Three sets of days are kept apart: one to search on, a larger one to weed out candidates that were
only lucky, and fresh ones for every figure that is reported.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import product

import numpy as np

from domain.intervals.multi_stage import genetic, swarm, tabu, whale
from domain.intervals.multi_stage.sizes import Mix, capacities, mixes_to_try
from domain.intervals.multi_stage.templates import TEMPLATES, DayTimes
from domain.intervals.multi_stage.trade_off import Point
from domain.intervals.multi_stage.trial import BudgetSpentError, Search, Trial, overtime_share
from domain.intervals.rules import HEDGING_ORDERS, job_hedging
from domain.intervals.session import Appointment, Session
from domain.intervals.simulation import Simulator, draw_days, score
from domain.intervals.workload import last_bookable

SEARCHES: Mapping[str, Search] = {
    "genetic": genetic.search,
    "swarm": swarm.search,
    "whale": whale.search,
    "tabu": tabu.search,
}
DEFAULT_SEARCH = "genetic"
DEFAULT_BUDGET = 4000
HEDGING = "hedging"
FRESH_DAYS = 10_000

_SEARCH_DAYS = 200
_CHECK_DAYS = 2000
_CHECK_STREAM = 2**20  # far from the streams of fresh days
_CHECK_LIMIT = 0.04
_HEDGES = np.linspace(-0.8, 0.8, 9).tolist()


class Study:
    def __init__(
        self, session: Session, seed: int, patients: int | None = None, days: int = FRESH_DAYS
    ) -> None:
        self.session, self._seed, self._fresh_days = session, seed, days
        self.mixes = mixes_to_try(session, seed, patients)
        most = {kind.name: max(mix[kind.name] for mix in self.mixes) for kind in session.kinds}
        self._searching = Simulator(session, draw_days(session, _SEARCH_DAYS, seed, most))
        checks = draw_days(session, _CHECK_DAYS, seed, most, stream=_CHECK_STREAM)
        self._checking = Simulator(session, checks)

    def search(
        self,
        method: str,
        template: str,
        budget: int,
        on_progress: Callable[[float], None] = lambda spent: None,
    ) -> list[Point]:
        """The best day found for each number of patients that can keep the overtime limit."""
        genes = TEMPLATES[template](self.session, self.mixes)
        trial = Trial(genes, self._searching, budget, on_progress=on_progress)
        return self._confirmed(method, self._run(method, trial))

    def cheapest(self, method: str, template: str, budget: int) -> list[Point]:
        """For a clinic that cannot keep the overtime limit: each size at the least cost found."""
        if method == HEDGING:
            found = [min(self._hedged(mix), key=self._cost) for mix in self.mixes]
        else:
            genes = TEMPLATES[template](self.session, self.mixes)
            trial = Trial(genes, self._searching, budget, priced=True)
            found = [best for best, *_ in self._run(method, trial)]
        return [self._point(method, timetable) for timetable in found]

    def hedging(self) -> list[Point]:
        """The best job hedging for each number of patients, over every order and hedge."""
        shortlists = []
        for mix in self.mixes:
            runs = [(self._searching.run(t.kinds, t.times), t) for t in self._hedged(mix)]
            runs.sort(key=lambda run: run[0].time_in_clinic.mean())
            shortlists.append([each for days, each in runs if overtime_share(days) <= _CHECK_LIMIT])
        return self._confirmed(HEDGING, shortlists)

    def _cost(self, timetable: DayTimes) -> float:
        return float(self._searching.run(timetable.kinds, timetable.times).cost.mean())

    def _hedged(self, mix: Mix) -> Iterator[DayTimes]:
        """Spaced by the whole visit, as published, and by the work on the busiest resource."""
        index = {kind.name: place for place, kind in enumerate(self.session.kinds)}
        capacity = capacities(self.session)
        busiest = min(capacity, key=capacity.__getitem__)
        for resource, order in product((None, busiest), HEDGING_ORDERS):
            for hedge in _HEDGES:
                booked = job_hedging(self.session, mix, order, hedge, resource)
                kinds = np.array([index[each.kind] for each in booked])
                yield DayTimes(kinds, np.array([each.minute for each in booked]))
                if booked[-1].minute >= last_bookable(self.session):
                    break  # a larger hedge would only pile more patients up at the end

    def _run(self, method: str, trial: Trial) -> list[list[DayTimes]]:
        with suppress(BudgetSpentError):
            SEARCHES[method](trial, np.random.default_rng(self._seed % 2**64))
        return trial.shortlists()

    def _confirmed(self, method: str, shortlists: Iterable[list[DayTimes]]) -> list[Point]:
        chosen = (next(filter(self._passes, shortlist), None) for shortlist in shortlists)
        points = (self._point(method, timetable) for timetable in chosen if timetable)
        return [point for point in points if point.keeps_limit]

    def _passes(self, timetable: DayTimes) -> bool:
        return overtime_share(self._checking.run(timetable.kinds, timetable.times)) <= _CHECK_LIMIT

    def _point(self, method: str, timetable: DayTimes) -> Point:
        names = (self.session.kinds[kind].name for kind in timetable.kinds)
        booked = tuple(map(Appointment, names, timetable.times.tolist()))
        return Point(method, booked, score(self.session, booked, self._seed, self._fresh_days))
