"""The steps that long lists rely on, held to the proven optima of the published case."""

import sys
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numba.extending import is_jitted

from benchmarks.published_case import situation
from domain.backtest.first_fit import first_fit
from domain.changes.comparing import changes_between
from domain.model.events import CapacityChanged, Event
from domain.model.site import Capacity, Objective, Sex, WardRoom
from domain.model.situation import Settings
from domain.model.state import fold
from domain.replan import replan
from domain.ward.cases import caseload
from domain.ward.engine.core.goal import Goal
from domain.ward.engine.core.greedy import book_the_rest
from domain.ward.engine.core.option_set import OptionSet
from domain.ward.engine.core.relaxation import Duals, Lagrangian
from domain.ward.engine.core.schedule import Schedule
from domain.ward.engine.core.task import Incumbent, Task
from domain.ward.engine.heuristics.annealing import Annealer
from domain.ward.engine.heuristics.rounds import Rounds, Shared
from domain.ward.engine.warm_up import warm_up
from domain.ward.formulation import build_problem
from domain.ward.goals import Goals
from domain.ward.timetable import Timetable

OPTIMA = [
    (Capacity.NOMINAL, "early", -722.9321),
    (Capacity.FIRM, "early", -632.9599),
    (Capacity.FIRM, "stay", 33),
]


def with_real_rules(case):
    """Two rooms, both sexes, some isolation, and tests that are long or follow others."""
    ward, sexes = case.site.ward, [Sex.FEMALE, Sex.MALE, None]
    services = {
        name: replace(
            service,
            minutes=60
            if all(c.hour not in (12, 17) for c in sum(service.slots.values(), ()))
            else None,
            after={"lab": 30} if name in ("ct", "mri") else {},
        )
        for name, service in ward.services.items()
    }
    rooms = {"A": WardRoom(range(1, 4)), "B": WardRoom(range(4, 5))}
    requests = {
        name: replace(each, request=replace(each.request, sex=sexes[n % 3], isolation=n % 7 == 0))
        for n, (name, each) in enumerate(case.state.requests.items())
    }
    site = replace(case.site, ward=replace(ward, services=services, rooms=rooms))
    return replace(case, site=site, state=replace(case.state, requests=requests))


def formulate(capacity, name, case=None):
    case = case or situation()
    timetable = Timetable(case, case.site.ward)
    cases = caseload(timetable).cases
    problem = build_problem(timetable, cases, capacity)
    goals, schedule = Goals(timetable, cases, problem), Schedule(problem)
    task = Task((Goal(name, getattr(goals, name).cost + 100 * goals.unplaced.cost),))
    book_the_rest(schedule, range(len(cases)), task.goals)
    return Lagrangian(
        OptionSet(problem, np.arange(problem.option_count)), task, schedule
    ), timetable


def search(lagrangian, looks_at_the_clock):
    """The incumbent's value at each look, and the best bound."""
    incumbent, values, bounds = Incumbent(lagrangian.task, lagrangian.base), [], [-np.inf]

    def is_over():
        values.append(incumbent.value)
        return len(values) > looks_at_the_clock

    def report(bound):
        bounds.append(bound.value)

    rounds = Rounds(Shared(lagrangian.option_set, lagrangian, incumbent, report, is_over), 1, 0)
    while not is_over():
        rounds.next()
    return values[:looks_at_the_clock], max(bounds)


@pytest.mark.parametrize(("capacity", "name", "optimum"), OPTIMA)
def test_rounds_close_in_on_the_optimum_from_both_sides(capacity, name, optimum):
    values, bound = search(formulate(capacity, name)[0], 150)
    assert optimum - 0.015 * abs(optimum) < bound <= optimum + 1e-4
    assert optimum - 1e-4 <= values[-1] < optimum + 0.005 * abs(optimum)


def test_a_longer_search_does_all_that_a_shorter_one_does_and_never_gets_worse():
    lagrangian, _ = formulate(Capacity.FIRM, "early", three_times_over()[0])
    (short, _), (long, _) = search(lagrangian, 20), search(lagrangian, 60)
    assert long[:20] == short
    assert long == sorted(long, reverse=True)
    assert long[-1] < long[0]


def test_the_annealers_running_totals_equal_a_full_recount():
    lagrangian, _ = formulate(Capacity.NOMINAL, "early", with_real_rules(situation()))
    problem, task, generator = lagrangian.problem, lagrangian.task, np.random.default_rng(1)
    duals = Duals(np.ones(1), generator.random(len(problem.capacity)))
    annealer = Annealer(lagrangian.option_set, task, duals, lagrangian.base.bookings, generator)
    seen = set()
    for _ in range(20):
        annealer.run(200, temperature=1)
        kept, recount = annealer.schedule.bookings, Schedule(problem)
        for case in range(problem.case_count):
            recount.book(annealer.schedule.stay(case), int(kept.pool[case]))
        assert (recount.usage == kept.usage).all()
        assert (recount.bookings.rooms.census == kept.rooms.census).all()
        assert min(recount.free.min(), kept.rooms.vacant.min()) >= 0
        assert annealer._board.totals[0] == pytest.approx(task.value(recount))
        seen.add(kept.option.tobytes())
    assert len(seen) > 10


@pytest.mark.parametrize("rules", [lambda case: case, with_real_rules])
def test_the_cheapest_slots_equal_brute_force(rules):
    whole, timetable = formulate(Capacity.NOMINAL, "stay", rules(situation()))
    problem, generator, slots = whole.problem, np.random.default_rng(1), timetable.slots
    listed, tests, names = problem.options, problem.prescriptions, list(timetable.ward.services)
    prices = np.zeros(len(problem.capacity))
    prices[: len(slots)] = generator.choice([0, 1, 2, 5, 9], len(slots))
    for option in generator.choice(np.flatnonzero(listed.needs_opening), 150).tolist():
        start, stop, own = listed.start[option], listed.stop[option], listed.prescription[option]
        services = tests.service[tests.first[own] : tests.first[own + 1]]
        menus = [range(*timetable.bounds[names[each]][[start, stop]]) for each in services]
        allowed = [
            sum(prices[row] for slot in taken for row in slots[slot].rows)
            for taken in product(*menus)
            if any(slots[slot].block == start for slot in taken) and timetable.are_in_order(taken)
        ]
        alone = Lagrangian(OptionSet(problem, np.array([option])), whole.task, Schedule(problem))
        _, found = alone.price_out(alone.everywhere, Duals(np.zeros(1), prices), np.array([np.inf]))
        assert [prices[problem.rows(stay)].sum() for stay in found] == sorted(allowed)[:1]


def test_nothing_is_left_to_compile_after_warming_up():
    warm_up()
    modules = [each for name, each in sys.modules.items() if name.startswith("domain.ward")]
    kernels = {value for module in modules for value in vars(module).values() if is_jitted(value)}
    before = {kernel: len(kernel.signatures) for kernel in kernels}
    for case in situation(), with_real_rules(situation()):
        replan(case, Settings(Objective.BALANCED, time_limit=1.5))
    assert {kernel: len(kernel.signatures) for kernel in kernels} == before
    assert max(before.values()) == 1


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
