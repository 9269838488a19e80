from dataclasses import replace
from datetime import timedelta

import pytest

from domain.backtest.figures import Waits, figures
from domain.backtest.first_fit import first_fit
from domain.backtest.history import History
from domain.backtest.replay import Record, replay
from domain.backtest.synthetic import invented_requests, synthetic_history, weekly_arrivals
from domain.model.events import CapacityRestored, PatientUpdated, RequestCancelled
from domain.model.site import Sex
from domain.model.situation import Settings
from domain.model.state import fold
from domain.ward.strategy.solving import solve
from tests.builders import MONDAY, Hospital, at, bays, outage, request, service, site, stay

both_planners = pytest.mark.parametrize("solver", [solve, first_fit])


def test_figures_of_a_record():
    hospital = Hospital(
        site(),
        request("prompt", priority="high"),
        request("late", priority="high", due="tue"),
        request("deferred", priority="low", not_before="wed 08:00"),
        request("dateless", priority="medium", due="fri"),
        now="mon 08:00",
    )
    stays = [
        stay("prompt", "mon 08:00", "mon 12:00"),
        stay("late", "wed 08:00", "thu 12:00"),  # two of its three blocks are within the replay
        stay("deferred", "fri 08:00", "fri 17:00"),
    ]
    requests = fold(hospital.events).admissions
    found = figures(site(), Record(at("mon"), at("thu"), requests, {s.request: s for s in stays}))

    assert (found.admissions, found.begun, found.unplaced, found.missed_due) == (3, 2, 1, 2)
    assert list(found.waits) == ["high", "medium", "low"]
    assert found.waits["high"] == Waits(2, 1, pytest.approx(1.8), 1)
    assert found.waits["medium"].mean == pytest.approx(10 - 8 / 24)  # until the horizon
    assert found.waits["low"] == Waits(1, 2, 2, 0)
    assert found.blocks_a_patient == (1 + 3 + 2) / 3
    assert found.occupancy == (1 + 2) / (2 * 6)


@both_planners
def test_an_outage_moves_a_patient_who_was_booked_before_it_was_known(solver):
    hospital = Hospital(site(), request("a", not_before="tue"))
    hospital.hear(outage("beds", "tue", "wed"), when="mon 10:00")
    record = replay(site(), History.of(site(), hospital.events), Settings(), solver)
    assert (record.stays["a"].start, record.moves) == (at("wed 08:00"), 1)


@both_planners
def test_cancelled_requests_do_not_count_even_if_admitted_first(solver):
    hospital = Hospital(site(), request("gone", priority="high"), request("kept"))
    hospital.hear(RequestCancelled("gone"), when="wed 10:00")
    found = figures(site(), replay(site(), History.of(site(), hospital.events), Settings(), solver))
    assert (found.admissions, found.unplaced, list(found.waits)) == (1, 0, ["medium"])


def test_made_up_weeks_follow_the_seed_and_the_load():
    def made_up(seed):
        return synthetic_history(site(), [request("model")], MONDAY, 10, 0.8, seed)

    assert made_up(1) == made_up(1) != made_up(2)
    requests = {e.subject for e in made_up(1) if e.subject.startswith("request:")}
    assert len(requests) == 40  # 80% of five MRI slots a week
    assert all(at("mon") <= e.time < at("mon") + timedelta(weeks=10) for e in made_up(1))


def test_an_invented_case_mix_uses_every_service_and_priority():
    mix = invented_requests(site(), site().ward, seed=0)
    assert {name for each in mix for name in each.services} == site().ward.services.keys()
    assert {each.priority for each in mix} == site().priorities.keys()


def test_the_load_of_stays_by_nights_is_on_the_beds():
    ward = site(beds=3, armchairs=50).ward  # two blocks on each of five days
    assert weekly_arrivals(ward, [request("model", "", nights=2)], 0.9) == 0.9 * 30 / 4.5


def test_invented_stays_fit_between_the_weekends_of_a_ward_with_no_tests():
    mix = invented_requests(site(), replace(site().ward, services={}), seed=0)
    assert {each.nights for each in mix} == {1, 2, 3, 4}


@both_planners
def test_a_replay_keeps_apart_the_sexes_that_patients_details_give(solver):
    where = site(service("MRI", "09:00", capacity=2), **bays(A=2))
    hospital = Hospital(where, PatientUpdated("patient-b", sex="male"), now="mon-9")
    hospital.hear(request("a", priority="high", sex="female"), request("b"), when="mon")
    history = History.of(where, hospital.events)
    stays = replay(where, history, Settings(), solver).stays
    assert (stays["a"].start, stays["b"].start) == (at("mon 08:00"), at("tue 08:00"))
    assert history.first_day == MONDAY


def test_occupancy_leaves_out_a_bed_for_as_long_as_it_was_closed():
    hospital = Hospital(site(), request("a"), outage("bed:bed-1", "mon"), now="mon")
    hospital.hear(CapacityRestored("outage"), when="tue 12:30")
    record = replay(site(), History.of(site(), hospital.events), Settings(), first_fit)
    assert figures(site(), record).occupancy == 1 / (2 * 4 - 3)


def test_the_load_counts_only_long_tests_that_can_follow_one_another():
    ward = site(service("MRI", "08:00 09:00 10:00", minutes=120), beds=50).ward
    assert weekly_arrivals(ward, [request("model")], 1) == 2 * 5


def test_an_invented_case_mix_for_rooms_has_both_sexes_and_some_isolation():
    mix = invented_requests(site(), site(**bays(A=2)).ward, seed=0)
    assert {each.sex for each in mix} == set(Sex)
    assert 25 < sum(each.isolation for each in mix) < 75
