"""Steer the engine from the promises to the best plan that can be found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from domain.model.plan import Duty, Operation
from domain.model.site import END_OF_DAY
from domain.solving.deadline import Deadline
from domain.surgery.cases import OperationCase, by_precedence
from domain.surgery.day_options import DayOptions
from domain.surgery.diary import TheatreDiary
from domain.surgery.engine.ranking import RankedSearch
from domain.surgery.fitting import at_start, book_in_turn, first_on_each_day, housed
from domain.surgery.formulation import Formulation
from domain.surgery.goals import Ranking
from domain.surgery.ordering import put_in_order
from domain.surgery.promises import Footing, stand

MOST_ROUNDS = 3  # of choosing days, and learning from those that could not be put in order


@dataclass(frozen=True)
class Arranger:
    empty: TheatreDiary
    duties: Sequence[Duty]
    generator: np.random.Generator

    def arrange(self, cases: Sequence[OperationCase], deadline: Deadline) -> TheatreDiary:
        """A patient who is here with no operation gets one first, since their bed depends on it."""
        footing = stand(self.empty, cases, deadline)
        waiting = {c.name for c in cases if c.is_here and c.name not in footing.fixed.operations}
        if not waiting:
            return self._from(footing, cases, deadline)
        cases = [self._hastened(footing, cases, c) if c.name in waiting else c for c in cases]
        found = self._from(footing, cases, deadline.share(0.5)).operations
        cases = [
            replace(case, promise=replace(found[case.name], room=case.promised_room))
            if case.name in waiting
            else case
            for case in cases
            if case.name in found or case.name not in waiting
        ]
        footing = stand(self.empty, cases, deadline)
        cases = [c for c in cases if not c.is_here or c.name in footing.fixed.operations]
        return self._from(footing, cases, deadline)

    def _hastened(
        self, footing: Footing, cases: Sequence[OperationCase], case: OperationCase
    ) -> OperationCase:
        """One who is here, and cannot be on time, is due on the first day that there could be."""
        staying = {each.name for each in cases if not each.gives_way_to(case.weight)}
        diary = self.empty.with_only(o for n, o in footing.diary.operations.items() if n in staying)
        first = next(first_on_each_day(diary, case.covering_visits()), None)
        if not (case.due and first and first.start > case.due):
            return case
        site = self.empty.site
        return replace(case, due=site.last_second(site.day_of(first.start)))

    def _from(
        self, footing: Footing, everyone: Sequence[OperationCase], deadline: Deadline
    ) -> TheatreDiary:
        cases = [case for case in everyone if case.name not in footing.fixed.operations]
        draft, intact = footing.diary.copy(), dict(footing.intact)
        for case in by_precedence(c for c in cases if c.accepted and c.name in draft.operations):
            _bring_forward(draft, case)
            intact[case.name] = replace(draft.operations[case.name], room=None)
        loose = _short_of_beds(draft, intact)
        if not loose and all(case.name in draft.operations for case in cases):
            return draft
        book_in_turn(draft, cases)
        form, ranking = Formulation.of(footing.fixed, everyone), Ranking(draft.calendar, intact)
        best = self._search(form, ranking, draft, loose, deadline.share(0.6))

        # A request that would miss its due date may displace promises of lower priority.
        if claimants := _claimants(cases, best, intact):
            loose |= {c.name for c in cases if c.name in intact and c.gives_way_to(claimants[0])}
            best = self._search(form, replace(ranking, claimants=claimants), best, loose, deadline)
        return best

    def _search(
        self,
        form: Formulation,
        ranking: Ranking,
        best: TheatreDiary,
        loose: set[str],
        deadline: Deadline,
    ) -> TheatreDiary:
        """Only the loose among the intact promises may lose their time."""
        timed = (operation for name, operation in ranking.intact.items() if name not in loose)
        firm = form.fixed.with_only([*form.fixed.operations.values(), *timed])
        if (options := DayOptions(form, ranking, firm)).are_none:
            return best
        bare, rooms = form.problem(self.duties), form.promised_rooms(ranking.intact)
        for _ in range(MOST_ROUNDS):
            problem, goals = options.offer(bare, best.operations)
            start = form.assignment(problem, best.operations)
            search = RankedSearch(problem, start, self.generator)
            search.settle(goals, deadline.share(0.4))
            search.keep_rooms(rooms, deadline.share(0.1))
            search.improve(deadline.share(0.3))
            placings = list(form.placings(search.assignment))
            found = put_in_order(form.fixed, firm, placings, ranking, deadline.share(0.5))
            failed = {
                p.case.name: p.on.day for p in placings if p.case.name not in found.operations
            }
            options.learn(found, failed)
            book_in_turn(found, form.cases)
            best = min(found, best, key=lambda diary: ranking.score(form.cases, diary.operations))
            if not failed or deadline.passed:
                break
        return best


def _bring_forward(diary: TheatreDiary, case: OperationCase) -> None:
    """To the start that the patient has accepted, if that is still free."""
    assert case.accepted
    booked = diary.remove(case.name)
    found = at_start(diary, case, case.accepted)
    diary.add((found and housed(diary, case, found)) or booked)


def _short_of_beds(draft: TheatreDiary, intact: dict[str, Operation]) -> set[str]:
    """The promises that have found no bed, and those that they compete with for one."""
    unhoused = (each for name, each in intact.items() if name not in draft.operations)
    nights = {night for each in unhoused for night in draft.nights_of(each)}
    return {name for name, each in intact.items() if nights.intersection(draft.nights_of(each))}


def _claimants(
    cases: Sequence[OperationCase], diary: TheatreDiary, intact: dict[str, Operation]
) -> list[int]:
    """The weights, highest first, of those who are late and have someone to displace."""
    last = diary.site.at(diary.calendar.days[-1], END_OF_DAY)

    def could_gain(case: OperationCase) -> bool:
        booked = diary.operations.get(case.name)
        if not case.due or not case.earliest <= case.due < last:
            return False
        is_waiting = not booked or (booked.start > case.due and case.name not in intact)
        has_victim = any(each.gives_way_to(case.weight) for each in cases)
        return is_waiting and (has_victim or any(each.gives_way for each in case.visits))

    return sorted({case.weight for case in cases if could_gain(case)}, reverse=True)
