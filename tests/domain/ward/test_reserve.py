import pytest

from domain.model.events import RequestCancelled
from domain.model.site import Objective
from tests.builders import WORKING_DAYS, Hospital, at, request, service, site


def with_history(listings, *services, **ward):
    """One MRI slot a day, and urgent requests that were listed at these times and are over."""
    hospital = Hospital(site(*services, **ward), now="mon-4")
    for number, moment in enumerate(listings):
        name = f"urgent-{number}"
        hospital.hear(request(name, priority="high"), RequestCancelled(name), when=moment)
    hospital.now = at("sun-1 12:00")
    return hospital


def weekly(days):
    return [f"{day}-{week} 07:00" for week in (3, 2, 1) for day in days.split()]


def routine_start(hospital):
    hospital.hear(request("routine", priority="low"))
    hospital.replan()
    return hospital.starts["routine"]


def test_a_routine_request_is_booked_around_the_room_held_for_the_urgent():
    hospital = with_history(weekly("mon tue"))
    assert routine_start(hospital) == at("wed 08:00")
    assert list(hospital.starts) == ["routine"]

    hospital.hear(request("urgent", priority="high"), when="mon 07:00")
    hospital.replan()
    assert hospital.starts == {"urgent": at("mon 08:00"), "routine": at("wed 08:00")}


def test_no_room_is_held_with_the_reserve_off():
    assert routine_start(with_history(weekly("mon tue"), reserve=False)) == at("mon 08:00")


def test_a_list_loaded_in_one_day_predicts_nothing():
    assert routine_start(with_history(["mon-2 07:00"] * 6)) == at("mon 08:00")


def test_room_that_nobody_came_for_is_released():
    hospital = with_history(weekly("mon tue"))
    hospital.now = at("mon 07:30")
    assert routine_start(hospital) == at("mon 08:00")


@pytest.mark.parametrize("objective", Objective)
@pytest.mark.parametrize("waiting", [1, 5])
def test_held_room_leaves_nobody_unplaced(objective, waiting):
    hospital = with_history(weekly(WORKING_DAYS))
    hospital.hear(*(request(f"r{number}", priority="low") for number in range(waiting)))
    hospital.replan(objective=objective)
    assert (len(hospital.starts), hospital.unplaced) == (waiting, {})


def test_a_doubtful_place_that_is_only_held_does_not_lower_lambda():
    hospital = with_history(weekly(WORKING_DAYS), service("MRI", "09:00", capacity=2, tolerance=1))
    hospital.hear(request("routine", priority="low"))
    ward = hospital.replan(objective=Objective.BALANCED).ward
    assert ([stay.at_risk for stay in ward.admissions], ward.satisfaction) == ([False], 1)
