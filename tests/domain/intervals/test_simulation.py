from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from adapters.studies.session_file import read_session
from domain.intervals.distributions import (
    Empirical,
    Exponential,
    Fixed,
    Lognormal,
    Triangular,
    Uniform,
)
from domain.intervals.session import Appointment, PatientKind, Resource, Session, Step
from domain.intervals.simulation import draw_days, score, simulate
from domain.model.site import Costs
from tests.domain.intervals.simpy_clinic import EXAMPLE, run_days

CASES = Path(__file__).parents[2] / "cases" / "sessions"
COSTS = Costs(wait=1, idle=2, overtime=3)


def booked(times, kind="all"):
    return [Appointment(kind, minute) for minute in times]


def figures(days):
    return np.transpose([days.wait, days.idle, days.overtime, days.time_in_clinic, days.seen])


def unruly(session):
    changes = {"no_show": 0.15, "lateness": Uniform(-20, 30), "walk_ins": 1}
    return replace(session, kinds=tuple(replace(kind, **changes) for kind in session.kinds))


def one_day(kinds, appointments, **resources):
    session = Session(20, 1, COSTS, tuple(kinds), resources or {"doctor": Resource()})
    draws = draw_days(session, 1, 0, {kind.name: 5 for kind in kinds})
    return simulate(session, [Appointment(*each) for each in appointments], draws)


@pytest.mark.parametrize(
    "distribution",
    [
        *(Fixed(4), Uniform(2, 9), Triangular(10, 12, 17), Triangular(3, 3, 3)),
        *(Exponential(20), Lognormal(12, 5), Lognormal(12, 0), Empirical((1, 2, 9))),
    ],
)
def test_draws_have_the_stated_moments(distribution):
    sample = distribution.draw(np.random.default_rng(0), 200_000)
    assert sample.mean() == pytest.approx(distribution.mean, rel=0.01)
    assert sample.std() == pytest.approx(distribution.deviation, rel=0.01, abs=1e-9)


@pytest.mark.parametrize(
    ("times", "mean_wait", "idle", "overtime"),
    [([0, *range(0, 216, 24)], 16.75, 50.07, 11.42), (range(0, 240, 24), 12.37, 72.14, 19.62)],
)
def test_kaandorp_and_koole(times, mean_wait, idle, overtime):
    found = score(read_session(CASES / "kaandorp-koole.toml"), booked(times), seed=0)
    assert found.wait.low <= 9 * mean_wait <= found.wait.high
    assert found.idle.low <= idle <= found.idle.high
    assert found.overtime.low <= overtime <= found.overtime.high


def test_denton_and_gupta():
    times = np.cumsum([0, 6.1, 10.9, 10.8, 10.9, 10.7, 9.4])
    cost = score(read_session(CASES / "denton-gupta.toml"), booked(times), seed=0).cost
    assert cost.low <= 234.9 <= cost.high < cost.low + 4


def test_intervals_cover_the_truth_95_times_in_100():
    session = Session(10, 1, COSTS, (PatientKind("all", (Step("visit", Uniform(0, 20)),), 1),))
    found = [score(session, booked([0]), seed, days=400).overtime for seed in range(400)]
    assert 0.92 < np.mean([each.low <= 2.5 <= each.high for each in found]) < 0.98


@pytest.mark.parametrize("patients", [10, 21, 45])
@pytest.mark.parametrize("vary", [replace, unruly])
def test_the_breast_clinic_agrees_with_simpy(patients, vary):
    session, rng = vary(read_session(EXAMPLE)), np.random.default_rng(patients)
    kinds = rng.choice([kind.name for kind in session.kinds], patients).tolist()
    appointments = list(map(Appointment, kinds, (10.0 * rng.integers(50, size=patients)).tolist()))
    draws = draw_days(session, 60, patients, dict.fromkeys(kinds, patients))
    ours = figures(simulate(session, appointments, draws))
    np.testing.assert_allclose(ours, list(run_days(appointments, draws)), atol=1e-8)


def test_with_no_queue_a_breast_clinic_visit_takes_its_expected_length():
    session = read_session(EXAMPLE)
    kinds = [name for name, count in session.mix(20).items() for _ in range(count)]
    found = score(session, list(map(Appointment, kinds, range(0, 1400, 70))), seed=0)
    expected = 13 + 0.55 * 17 + 0.4 * (61 / 3 + 12.5) + 0.05 * (62 / 3 + 0.7 * 12.5)
    assert found.wait.mean == 0
    assert found.time_in_clinic.mean == pytest.approx(expected, abs=0.02)


def test_one_doctor_is_a_special_case_of_many_stages():
    alone = unruly(read_session(CASES / "kaandorp-koole.toml"))
    spare = replace(alone, resources={**alone.resources, "room": Resource(idle_counts=False)})
    draws, appointments = draw_days(alone, 300, 1), booked([0, *range(0, 180, 20)])
    np.testing.assert_allclose(
        figures(simulate(alone, appointments, draws)),
        figures(simulate(spare, appointments, draws)),
        atol=1e-9,
    )


def test_a_late_patient_is_overtaken_and_an_early_one_waits_from_the_appointment():
    visit = (Step("visit", Fixed(10)),)
    kinds = [
        PatientKind("late", visit, lateness=Fixed(7)),
        PatientKind("early", visit, lateness=Fixed(-30)),
    ]
    day = one_day(kinds, [("late", 0), ("early", 5)])
    assert figures(day).tolist() == [[8, 5, 5, 14, 2]]
    assert day.cost == 8 + 2 * 5 + 3 * 5


@pytest.mark.parametrize(("own_lists", "wait"), [(False, 5), (True, 30)])
def test_doctors_share_a_queue_unless_they_have_their_own_lists(own_lists, wait):
    kinds = [
        PatientKind("long", (Step("visit", Fixed(30)),)),
        PatientKind("short", (Step("visit", Fixed(5)),)),
    ]
    appointments = [("long", 0), ("short", 0), ("short", 0)]
    assert one_day(kinds, appointments, doctor=Resource(2, own_lists)).wait == wait


def test_a_step_takes_all_that_it_needs_at_once_and_blocks_nobody_meanwhile():
    kinds = [
        PatientKind(name, (Step(name, Fixed(10), uses),))
        for name, uses in {"a": ("room",), "b": ("doctor", "room"), "c": ("doctor",)}.items()
    ]
    day = one_day(kinds, [("a", 0), ("b", 1), ("c", 2)], doctor=Resource(), room=Resource())
    assert (day.wait, day.overtime) == (11, 2)


def test_a_day_on_which_nobody_comes_costs_nothing():
    day = one_day([PatientKind("all", (Step("visit", Fixed(10)),), no_show=1)], [("all", 15)])
    assert figures(day).tolist() == [[0, 0, 0, 0, 0]]


def test_no_shows_and_walk_ins_come_at_their_rates():
    session = unruly(read_session(CASES / "kaandorp-koole.toml"))
    assert score(session, booked(range(10)), 0).seen.mean == pytest.approx(9.5, abs=0.02)


def test_a_patient_is_the_same_whoever_else_is_drawn():
    session = unruly(read_session(EXAMPLE))
    few = draw_days(session, 50, 3, {"consult": 2})
    many = draw_days(session, 50, 3, {"follow-up": 4, "consult": 9})
    appointments = booked([0, 5], "consult")
    np.testing.assert_array_equal(
        simulate(session, appointments, few).cost, simulate(session, appointments, many).cost
    )


def test_scores_repeat_and_use_days_that_searches_do_not():
    session, appointments = read_session(CASES / "denton-gupta.toml"), booked(range(0, 70, 10))
    found = score(session, appointments, 1, days=500)
    assert found == score(session, appointments, 1, days=500)
    searched = simulate(session, appointments, draw_days(session, 500, 1))
    assert found.cost.mean != pytest.approx(searched.cost.mean())


def test_booking_more_than_were_drawn_is_refused():
    with pytest.raises(ValueError, match="than were drawn"):
        one_day([PatientKind("all", (Step("visit", Fixed(1)),))], [("all", 0)] * 6)
