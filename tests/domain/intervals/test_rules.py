from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from domain.intervals import rules
from domain.intervals.distributions import Fixed, Uniform
from domain.intervals.one_doctor.rule_fitting import fit_constants
from domain.intervals.session import PatientKind, Resource, Session, Step
from domain.intervals.workload import (
    Order,
    appointment_work,
    bookable,
    in_order,
    patients_to_book,
)
from domain.model.site import Costs

SHORT = PatientKind("short", (Step("visit", Fixed(10)),), count=3)
LONG = PatientKind("long", (Step("visit", Uniform(14, 26)),), count=2)
SESSION = Session(100, 1, Costs(1, 1, 1), (SHORT, LONG))
PATIENTS = {"short": 3, "long": 2}
FIVE = rules.Lineup(("a",) * 5, np.full(5, 10.0), np.full(5, 2.0), minutes=60)


@pytest.mark.parametrize(
    ("name", "constants", "times"),
    [
        ("even", (), [0, 12, 24, 36, 48]),
        ("fixed", (1.1,), [0, 11, 22, 33, 44]),
        ("bailey-welch", (1,), [0, 0, 10, 20, 30]),
        ("blocks", (1, 2), [0, 0, 20, 20, 40]),
        ("ho-lau", (0.5, 0.25, 0.5), [0, 9.5, 20, 31, 42]),
        ("universal-dome", (1,), [0, 5.05, 13.07, 21, 28.82]),
        ("plateau-dome", (1, 1, 1), [0, 7.07, 17.07, 27.07, 34.14]),
        ("by-kind", (1, 0.5), [0, 5, 15, 25, 35]),
        ("hedging-dome", (0.5,), [0, 11, 22, 33, 44]),
    ],
)
def test_each_rule_follows_its_formula(name, constants, times):
    assert rules.RULES[name].formula(FIVE, *constants) == pytest.approx(times, abs=0.01)


@pytest.mark.parametrize(
    ("order", "initials"),
    [
        ("mixed", "slsls"),
        ("shortest-first", "sssll"),
        ("longest-first", "llsss"),
        ("dome", "sslls"),
    ],
)
def test_orders(order, initials):
    assert "".join(kind[0] for kind in in_order(SESSION, PATIENTS, Order(order))) == initials


def test_job_hedging_on_one_resource_shares_its_work():
    route = (Step("triage", Fixed(7), ("nurse",)), Step("exam", Fixed(30)))
    clinic = replace(
        SESSION,
        kinds=(PatientKind("all", route, count=3),),
        resources={"nurse": Resource(), "doctor": Resource(3)},
    )
    for resource, gap in ((None, 37), ("doctor", 10), ("nurse", 7)):
        booked = rules.job_hedging(clinic, {"all": 3}, Order.DOME, 0.5, resource)
        assert [each.minute for each in booked] == [0, gap, 2 * gap]


def test_an_appointments_work_counts_no_shows_and_walk_ins():
    kind = replace(LONG, count=4, no_show=0.25, walk_ins=2)
    work = appointment_work(replace(SESSION, kinds=(kind,)), {"long": 4})["long"]
    rng = np.random.default_rng(0)
    visits = (rng.random(200_000) > 0.25) + rng.poisson(0.5, 200_000)
    lengths = rng.uniform(14, 26, (200_000, 10)) * (np.arange(10) < visits[:, None])
    assert work.mean == pytest.approx(lengths.sum(1).mean(), rel=0.01)
    assert work.deviation == pytest.approx(lengths.sum(1).std(), rel=0.01)


@pytest.mark.parametrize(("no_show", "walk_ins", "booked"), [(0, 0, 10), (0.5, 0, 20), (0, 3, 7)])
def test_shares_fill_the_session(no_show, walk_ins, booked):
    kind = replace(SHORT, count=None, share=1.0, no_show=no_show, walk_ins=walk_ins)
    assert patients_to_book(replace(SESSION, kinds=(kind,))) == {"short": booked}


def test_any_total_is_split_in_proportion():
    for total in range(1, 40):
        patients = patients_to_book(SESSION, total)
        assert Counter(patients).total() == total
        assert abs(patients["short"] - 0.6 * total) < 1


def test_bookable_times_are_in_order_on_the_grid_and_before_the_end():
    times = bookable(replace(SESSION, grid_minutes=15), [-4, 23, 21, 140])
    assert times.tolist() == [0, 30, 30, 90]


def test_fitting_finds_the_bottom_of_a_bowl():
    constants = [rules.Constant("x", 0, 2), rules.Constant("n", 2, 5, whole=True)]
    found = fit_constants(lambda x, n: (x - 1.23) ** 2 + (n - 4) ** 2, constants)
    assert found == pytest.approx((1.23, 4), abs=0.03)


def test_fitting_follows_a_valley_in_which_one_constant_offsets_another():
    constants = [rules.Constant("x", 0, 2), rules.Constant("y", 0, 2)]
    found = fit_constants(lambda x, y: (8 * (x - 1) - (y - 0.4)) ** 2 + (y - 0.4) ** 2, constants)
    assert found == pytest.approx((1, 0.4), abs=0.05)
