"""The competition's problem written straight into CP-SAT, as a baseline for the engine."""

from collections import defaultdict

import numpy as np
from ortools.sat.python import cp_model

from domain.solving.cores import core_count
from domain.surgery.engine.problem import BARRED, EITHER_SEX, Assignment


class LiteralSurgery:
    def __init__(self, problem):
        self.problem, self.model, self.costs = problem, cp_model.CpModel(), []
        patients = range(problem.patients)
        self.day = [self._one_of(problem.day_cost[p] < BARRED) for p in patients]
        self.room = [self._one_of(problem.room_cost[p] < BARRED) for p in patients]
        self.theatre = [self._one_of(np.ones(len(problem.theatre_minutes))) for _ in patients]
        self.nurse = [[self._one_of(each >= 0) for each in problem.most_load] for _ in problem.beds]
        for patient, days in enumerate(self.day):
            self.costs += [problem.day_cost[patient, day] * x for day, x in days.items()]
        self._theatres()
        self._nurses(self._rooms())
        self.model.minimize(sum(self.costs))

    def solve(self, seconds):
        """The assignment, its cost, and whether that is proven best; or None if none was found."""
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.num_workers = core_count()
        status = solver.solve(self.model)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None

        def chosen(choices):
            return np.array(
                [next(k for k, x in each.items() if solver.value(x)) for each in choices]
            )

        places = map(chosen, (self.day, self.room, self.theatre))
        found = Assignment(*places, np.array([*map(chosen, self.nurse)]))
        return found, round(solver.objective_value), status == cp_model.OPTIMAL

    def _one_of(self, is_allowed):
        choices = {int(each): self.model.new_bool_var("") for each in np.flatnonzero(is_allowed)}
        self.model.add_exactly_one(choices.values())
        return choices

    def _both(self, *literals):
        """It may be true when they are not, which only ever costs."""
        both = self.model.new_bool_var("")
        self.model.add_bool_or([both, *(~each for each in literals)])
        return both

    def _any(self, literals):
        found = self.model.new_bool_var("")
        for each in literals:
            self.model.add_implication(each, found)
        return found

    def _excess(self, amount, weight):
        excess = self.model.new_int_var(0, 10_000, "")
        self.model.add(excess >= amount)
        self.costs.append(weight * excess)

    def _theatres(self):
        problem, weights = self.problem, self.problem.weights
        for day in range(problem.days):
            due = [p for p, days in enumerate(self.day) if day in days and problem.minutes[p]]
            lists = defaultdict(list)
            for theatre, minutes in enumerate(problem.theatre_minutes[:, day]):
                there = {p: self._both(self.day[p][day], self.theatre[p][theatre]) for p in due}
                self.model.add(sum(problem.minutes[p] * x for p, x in there.items()) <= minutes)
                self.costs.append(weights.open_theatre * self._any(there.values()))
                for surgeon in {problem.surgeon[p] for p in due}:
                    own = (x for p, x in there.items() if problem.surgeon[p] == surgeon)
                    lists[surgeon].append(self._any(own))
            for surgeon, used in lists.items():
                own = (p for p in due if problem.surgeon[p] == surgeon)
                minutes = sum(problem.minutes[p] * self.day[p][day] for p in own)
                self.model.add(minutes <= problem.surgeon_minutes[surgeon, day])
                self._excess(sum(used) - 1, weights.transfer)

    def _firsts(self, patient, day):
        """The days of admission that would have the patient in a bed on this one."""
        stay = self.problem.stay[patient]
        return {first: x for first, x in self.day[patient].items() if first <= day < first + stay}

    def _rooms(self):
        problem, inside = self.problem, defaultdict(dict)
        for day in range(problem.days):
            for patient in range(problem.patients):
                if firsts := self._firsts(patient, day):
                    is_in = self._any(firsts.values())
                    for room, x in self.room[patient].items():
                        inside[room, day][patient] = self._both(is_in, x)
        for (room, day), company in inside.items():
            self.model.add(sum(company.values()) <= problem.beds[room, day])

            def present(trait, value, company=company):
                return self._any(x for p, x in company.items() if trait[p] == value)

            self.model.add_at_most_one(present(problem.sex, sex) for sex in range(EITHER_SEX))
            ages = {age: present(problem.age, age) for age in set(problem.age[list(company)])}
            spread = self.model.new_int_var(0, max(ages), "")
            for old, young in ((old, young) for old in ages for young in ages if old > young):
                self.model.add(spread >= old - young).only_enforce_if(ages[old], ages[young])
            self.costs.append(problem.weights.age_spread * spread)
        return inside

    def _nurses(self, inside):
        problem, weights = self.problem, self.problem.weights
        met, loads = defaultdict(list), defaultdict(list)
        for shift in range(len(problem.most_load)):
            day = shift // problem.shifts_a_day
            for patient in (p for p in range(problem.patients) if self._firsts(p, day)):
                for nurse in self.nurse[0][shift]:
                    cares = self.model.new_bool_var("")
                    for room in self.room[patient]:
                        is_there, has_it = (
                            inside[room, day][patient],
                            self.nurse[room][shift][nurse],
                        )
                        self.model.add_bool_or([cares, ~is_there, ~has_it])
                    met[patient, nurse].append(cares)
                    for first, x in self._firsts(patient, day).items():
                        own, then = shift - first * problem.shifts_a_day, self._both(cares, x)
                        loads[shift, nurse].append(problem.workload[patient, own] * then)
                        lacking = max(0, problem.skill_needed[patient, own] - problem.skill[nurse])
                        self.costs.append(weights.lacking_skill * lacking * then)
        self.costs += [weights.nurses_met * self._any(shifts) for shifts in met.values()]
        for (shift, nurse), load in loads.items():
            self._excess(sum(load) - problem.most_load[shift, nurse], weights.overload)
