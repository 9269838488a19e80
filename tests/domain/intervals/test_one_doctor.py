from collections import Counter
from dataclasses import replace
from itertools import combinations_with_replacement, permutations
from pathlib import Path

import numpy as np
import pytest

from adapters.studies.session_file import read_session
from domain.intervals.distributions import Exponential, Fixed, Lognormal, Uniform
from domain.intervals.one_doctor.comparison import compare
from domain.intervals.one_doctor.sampled_queue import SampledDays
from domain.intervals.one_doctor.tuner import METHODS, OPTIMISED, OneDoctorTuner, optimise
from domain.intervals.session import PatientKind, Resource, Session, Step
from domain.intervals.simulation import score
from domain.model.site import Costs

CASES = Path(__file__).parents[2] / "cases/sessions"


def kind(name, duration, count, **more):
    return PatientKind(name, (Step("visit", duration),), count=count, **more)


def random_session(seed):
    rng = np.random.default_rng(seed)
    kinds = tuple(
        kind(
            f"kind {number}",
            Lognormal(rng.uniform(5, 25), rng.uniform(1, 8)),
            int(rng.integers(1, 5)),
            no_show=rng.choice([0, 0.3]),
            lateness=Uniform(-10, rng.choice([0, 20])),
            walk_ins=rng.choice([0, 1]),
        )
        for number in range(rng.integers(1, 4))
    )
    minutes, grid = rng.uniform(40, 200), rng.choice([0, 1, 5, 7.5])
    doctor = Resource(idle_counts=seed % 4 > 0)
    return Session(minutes, grid, Costs(*rng.uniform(0.1, 2, 3)), kinds, {"doctor": doctor})


def test_denton_and_guptas_optimum():
    session = read_session(CASES / "denton-gupta.toml")
    cost = score(session, optimise(session), seed=0, days=300_000).cost.mean
    assert cost == pytest.approx(233.2, rel=0.01)


@pytest.mark.parametrize(("times", "optimum"), [(0.5, 25.59), (1, 36.83), (2, 54.12), (10, 146)])
def test_kaandorp_and_kooles_optima(times, optimum):
    session = read_session(CASES / "kaandorp-koole.toml")
    session = replace(session, costs=replace(session.costs, wait=session.costs.wait * times))
    cost = score(session, optimise(session), seed=0, days=300_000).cost.mean
    assert cost == pytest.approx(optimum, rel=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_the_slope_is_that_of_the_simulators_cost(seed):
    session = random_session(seed)
    kinds = [each.name for each in session.kinds for _ in range(each.count)]
    rng = np.random.default_rng(seed)
    queue = SampledDays(session, Counter(kinds), 100, seed).queue(rng.permutation(kinds))
    times = np.sort(rng.uniform(0, session.minutes, len(kinds)))
    cost, slope = queue.cost_and_slope(times)
    assert cost == pytest.approx(queue.cost(times))
    nudged = [queue.cost(times + 1e-6 * one) for one in np.eye(len(times))]
    assert slope == pytest.approx((np.array(nudged) - cost) / 1e-6, abs=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_every_method_is_bookable_and_none_beats_optimising(seed):
    session = random_session(seed)
    tuner = OneDoctorTuner(session, seed, effort=0.2)
    schedules = {method: tuner.tune(method).appointments for method in METHODS}
    for appointments in schedules.values():
        times = [each.minute for each in appointments]
        assert Counter(each.kind for each in appointments) == tuner.patients
        assert times == sorted(times)
        assert 0 <= times[0] <= times[-1] < session.minutes
        assert not session.grid_minutes or not any(np.mod(times, session.grid_minutes))
    costs = {name: each.cost.mean for name, each in compare(session, schedules, 0, 5000).items()}
    assert costs[OPTIMISED] <= 1.01 * min(costs.values())


@pytest.mark.parametrize("wait", [0.1, 0.5, 3])
def test_it_matches_brute_force_over_orders_and_times(wait):
    kinds = (kind("steady", Uniform(18, 22), 2), kind("erratic", Exponential(12), 2, no_show=0.2))
    session = Session(70, 10, Costs(wait, 1, 1.5), kinds)
    days = SampledDays(session, {"steady": 2, "erratic": 2}, 5000, seed=99)
    best = min(
        days.queue(order).cost(np.array(times, float))
        for order in set(permutations(["steady", "erratic"] * 2))
        for times in combinations_with_replacement(range(0, 70, 10), 4)
    )
    found = optimise(session, effort=0.3)
    times = np.array([each.minute for each in found])
    assert days.queue([each.kind for each in found]).cost(times) <= 1.01 * best


def test_fixed_visits_are_booked_back_to_back():
    session = Session(60, 0, Costs(1, 1, 1), (kind("all", Fixed(12.5), 4),))
    assert [each.minute for each in optimise(session, effort=0.05)] == [0, 12.5, 25, 37.5]


def test_a_comparison_uses_the_days_that_score_does_and_pairs_them():
    session = random_session(1)
    tuner = OneDoctorTuner(session, effort=0.05)
    schedules = {method: tuner.tune(method).appointments for method in ("even", OPTIMISED)}
    even, optimised = compare(session, schedules, seed=3, days=6000).values()
    assert even.cost == score(session, schedules["even"], seed=3, days=6000).cost
    extra = optimised.extra_cost
    assert extra.mean == pytest.approx(optimised.cost.mean - even.cost.mean)
    assert extra.low < extra.mean < extra.high < 0
