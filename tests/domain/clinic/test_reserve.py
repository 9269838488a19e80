"""Time held for the urgent: how much, for whom, and when it is let go."""

import pytest

from domain.clinic.reserve import Reserve
from domain.clinic.rota import Rota
from domain.model.events import RequestCancelled
from tests.builders import Hospital, clinic_site, course, day, referral, room
from tests.domain.clinic.staff_view import after, book

DAYS = ["mon-1", "tue-1", "wed-1", "thu-1", "fri-1"]


def clinic(reserve_for=("high",)):
    """Eight first visits a day."""
    rooms = {"A": room(end="16:00", only="heart")}
    return clinic_site(rooms, reserve_for=reserve_for, displace=False, horizon_days=14)


def with_history(site, each_day=(1, 1, 1, 1, 1)):
    """Last week's urgent patients, who no longer need a visit."""
    hospital = Hospital(site, now="sun-2")
    for name, count in zip(DAYS, each_day, strict=True):
        for number in range(count):
            urgent = referral(f"{name}/{number}", priority="high")
            hospital.hear(urgent, RequestCancelled(urgent.request), when=f"{name} 09:00")
    return hospital


def held(hospital, on):
    situation = hospital.situation
    return Reserve(Rota(situation.clinic_calendar), situation.state).held("heart", day(on))


def routine(count):
    return [referral(f"r{number}", priority="low") for number in range(count)]


@pytest.mark.parametrize(("reserve_for", "first_day"), [(("high",), "tue"), ((), "mon+1")])
def test_an_urgent_patient_does_not_wait_behind_the_routine_list(reserve_for, first_day):
    hospital = with_history(clinic(reserve_for))
    after(hospital, *routine(40), when="sun-1 12:00")
    after(hospital, referral("u", priority="high"), when="mon 17:00")
    assert (book(hospital)["u"].split()[0], hospital.moved) == (first_day, set())


def test_time_that_nobody_came_for_goes_to_the_next_routine_patient():
    hospital = with_history(clinic())
    after(hospital, *routine(40), when="sun-1 12:00")
    after(hospital, referral("late", priority="low"), when="tue 07:00")
    assert book(hospital)["late"].startswith("tue ")


def test_single_visits_hold_what_arrives_on_a_usual_day():
    assert [held(with_history(clinic(), [count] * 5), "fri") for count in (1, 4)] == [60, 240]


def test_courses_hold_a_margin_that_grows_more_slowly_than_their_number():
    def held_for(each_day):
        hospital = Hospital(clinic(), now="sun-2")
        for name in DAYS:
            courses = (course(f"{name}/{n}", 2, priority="high") for n in range(each_day))
            hospital.hear(*courses, when=f"{name} 09:00")
        return held(hospital, "fri")

    few, many = held_for(1), held_for(4)
    assert 2 * 60 < few < many < 4 * few


def test_a_list_that_is_loaded_on_one_day_is_not_taken_for_a_days_arrivals():
    usual, loaded = (with_history(clinic(), (first, 1, 1, 1, 1)) for first in (1, 60))
    assert held(loaded, "fri") < 2 * held(usual, "fri")

    urgent = [referral(f"u{number}", priority="high") for number in range(8)]
    first_day = Hospital(clinic(), *urgent, *routine(40))
    assert not first_day.replan().unplaced


def test_a_course_needs_time_on_each_of_its_days():
    hospital = Hospital(clinic(), now="sun-2")
    for name in DAYS:
        hospital.hear(course(name, 3, priority="high"), when=f"{name} 09:00")
    minutes = [held(hospital, each) for each in ("fri-1", "mon", "tue", "wed", "thu")]
    assert 0 == minutes[0] < minutes[1] < minutes[2] < minutes[3] == minutes[4]
