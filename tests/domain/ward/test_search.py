"""The steps that long lists rely on, held to the proven optima of the published case."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from benchmarks.published_case import situation
from domain.backtest.first_fit import first_fit
from domain.changes.comparing import changes_between
from domain.model.events import CapacityChanged, Event
from domain.model.site import Capacity, Objective
from domain.model.situation import Settings
from domain.model.state import fold
from domain.replan import replan
from domain.solving.deadline import Deadline
from domain.ward.cases import caseload
from domain.ward.engine.core.goal import Goal
from domain.ward.engine.core.greedy import book_the_rest
from domain.ward.engine.core.pricing import OptionSet, fit_tests
from domain.ward.engine.core.problem import NO_MENU, Schedule
from domain.ward.engine.core.task import Incumbent, Task
from domain.ward.engine.lagrangian.ascent import DualAscent
from domain.ward.engine.lagrangian.relaxation import Lagrangian
from domain.ward.engine.lagrangian.rounding import round_prices
from domain.ward.engine.local_search import Neighbourhoods
from domain.ward.formulation import build_problem
from domain.ward.goals import Goals
from domain.ward.timetable import Timetable

OPTIMA = [
    (Capacity.NOMINAL, "early", -722.9321),
    (Capacity.FIRM, "early", -632.9599),
    (Capacity.FIRM, "stay", 33),
]


def formulate(capacity):
    case = situation()
    timetable = Timetable(case, case.site.ward)
    cases = caseload(timetable).cases
    problem = build_problem(timetable, cases, capacity)
    return problem, Goals(timetable, cases, problem)


def climbed(capacity, name):
    problem, goals = formulate(capacity)
    task = Task((Goal(name, getattr(goals, name).cost + 100 * goals.unplaced.cost),))
    option_set = OptionSet(problem, np.arange(len(problem.options)))
    ascent = DualAscent(Lagrangian(option_set, task, Schedule(problem)))
    ascent.climb(Deadline())
    return ascent, goals


@pytest.mark.parametrize(("capacity", "name", "optimum"), OPTIMA)
def test_prices_bound_the_optimum_closely_from_below(capacity, name, optimum):
    ascent, _ = climbed(capacity, name)
    assert optimum - 0.015 * abs(optimum) < ascent.bound.value <= optimum + 1e-4


@pytest.mark.parametrize(("capacity", "name", "optimum"), OPTIMA)
def test_an_auction_books_everyone_near_the_optimum(capacity, name, optimum):
    ascent, goals = climbed(capacity, name)
    schedule = round_prices(ascent, seed=1, deadline=Deadline())
    assert goals.unplaced.value(schedule) == 0
    assert (schedule.free >= 0).all()
    assert getattr(goals, name).value(schedule) == pytest.approx(optimum, rel=0.1)


def test_an_auction_with_no_time_still_books_everyone_within_capacity():
    ascent, goals = climbed(Capacity.FIRM, "early")
    schedule = round_prices(ascent, seed=1, deadline=Deadline.after(0))
    assert goals.unplaced.value(schedule) == 0
    assert (schedule.free >= 0).all()


def test_neighbourhoods_lead_from_first_fit_to_the_optimum():
    ascent, goals = climbed(Capacity.NOMINAL, "early")
    schedule = Schedule(ascent.lagrangian.problem)
    book_the_rest(schedule, range(22), [goals.unplaced, goals.early])
    incumbent = Incumbent(ascent.lagrangian.task, schedule)
    assert Neighbourhoods(ascent.lagrangian, ascent.duals, incumbent, seed=1).try_one(Deadline())
    assert incumbent.value == pytest.approx(-722.9321, abs=1e-4)


def test_the_cheapest_slots_equal_brute_force():
    problem, _ = formulate(Capacity.NOMINAL)
    options, rng = problem.options, np.random.default_rng(1)
    prices = np.append(rng.choice([0, 1, 2, 5, np.inf], problem.no_slot), [0, np.inf])
    for option in rng.choice(np.flatnonzero(options.needs_opening), 300).tolist():
        menus = [problem.menu(menu) for menu in options.menus[option] if menu != NO_MENU]
        allowed = [
            prices[list(slots)].sum()
            for slots in product(*menus)
            if len({problem.slot_time[slot] for slot in slots}) == len(slots)
            and any(problem.slot_block[slot] == options.start[option] for slot in slots)
        ]
        assert fit_tests(problem, option, prices)[0] == min(allowed, default=np.inf)


def three_times_over():
    """Too long a list for the tree alone: three of each patient, in a ward with room for them."""
    case = situation()
    ward = replace(case.site.ward, beds=8, armchairs=8, aspiration=None)
    events = []
    for copy, standing in product("abc", case.state.requests.values()):
        name = standing.request.request + copy
        request = replace(standing.request, request=name, patient=name)
        events.append(Event("/test", name, standing.listed_at, request))
    return replace(case, site=replace(case.site, ward=ward), state=fold(events)), events


@pytest.mark.parametrize("objective", Objective)
def test_a_long_list_with_no_time_still_gets_a_valid_plan_and_an_honest_status(objective):
    plan = replan(three_times_over()[0], Settings(objective, time_limit=0.001))
    assert len(plan.bookings) + len(plan.unplaced) == 66
    assert len(plan.bookings) > 50
    assert plan.ward.status == "feasible"
    assert plan.ward.gap > 0


def test_a_long_list_is_repaired_without_disturbing_the_rest():
    case, events = three_times_over()
    promised = replan(case, Settings(Objective.SHORT, time_limit=5))
    hit = next(s for s in promised.ward.admissions if "holter" in {t.service for t in s.tests})
    outage = CapacityChanged("down", "service:holter", hit.start, hit.end, 0)
    state = fold([*events, Event("/test", "down", case.now, outage)])
    broken = replace(case, state=state, promises=promised.promises)

    repaired = replan(broken, Settings(Objective.SHORT, time_limit=5))

    changed = {change.request for change in changes_between(broken, repaired)}
    assert hit.request in changed
    assert len(changed) < 20
    quiet = replace(broken, promises=repaired.promises)
    assert changes_between(quiet, replan(quiet, Settings(Objective.SHORT))) == []


@pytest.mark.parametrize("seed", range(4))
def test_a_tie_break_under_a_tight_limit_is_proven_in_any_order_of_arrival(seed):
    case = situation()
    listed = list(case.state.requests.items())
    order = np.random.default_rng(seed).permutation(len(listed))
    case = replace(case, state=replace(case.state, requests=dict(listed[i] for i in order)))
    ward = replan(case, Settings(Objective.EARLY, Capacity.FIRM)).ward
    assert (ward.status, round(ward.early, 4), ward.stay) == ("optimal", 632.9599, 90)


def test_a_doubtful_place_taken_after_the_search_lowers_lambda():
    def forgetful(*arguments):
        """Claims the λ of firm capacity for a schedule that needs more."""
        return replace(first_fit(*arguments), satisfaction=0.9)

    ward = replan(situation(), Settings(Objective.BALANCED), ward_solver=forgetful).ward
    assert any(stay.at_risk for stay in ward.admissions)
    assert ward.satisfaction == 0
