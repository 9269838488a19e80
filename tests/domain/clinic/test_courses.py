"""A course is booked whole, mended with few moves, and changes as one booking."""

import pytest

from domain.model import events as facts
from domain.model.plan import parts
from tests.builders import at, clinic_site, course, outage, referral, room
from tests.domain.clinic.staff_view import after, book, planned, times, why

ONE_MACHINE, TWO_MACHINES = clinic_site("A"), clinic_site("A B")


def at_eight(days):
    return [f"{day} 08:00" for day in days.split()]


def numbers(hospital):
    return [visit.number for visit in parts(hospital.plan.bookings["k"])]


def rooms(hospital):
    return {visit.room for visit in parts(hospital.plan.bookings["k"])}


@pytest.fixture
def begun():
    """Monday's visit is over, and four are to come."""
    hospital = planned(ONE_MACHINE, course("k", 5))
    after(hospital, facts.VisitCompleted("k", number=1), when="mon 11:00")
    assert (times(hospital, "k"), hospital.changes) == (at_eight("tue wed thu fri"), {})
    return hospital


def test_it_runs_over_weekends_and_holidays_and_past_the_horizon():
    hospital = planned(clinic_site("A", closed=["wed"]), course("k", 6))
    assert times(hospital, "k") == at_eight("mon tue thu fri mon+1 tue+1")
    assert numbers(hospital) == [1, 2, 3, 4, 5, 6]
    assert [change.kind for change in hospital.changes.values()] == ["booked"]


@pytest.mark.parametrize(("apart", "days"), [(3, "mon thu mon+1"), (7, "mon mon+1 mon+2")])
def test_each_visit_is_on_the_first_open_day_that_its_rhythm_allows(apart, days):
    assert times(planned(ONE_MACHINE, course("k", 3, apart)), "k") == at_eight(days)


def test_a_new_course_starts_later_sooner_than_skip_a_full_day_or_move_anyone():
    full = (referral(name, not_before="tue") for name in "ab")
    hospital = planned(ONE_MACHINE, *full)
    after(hospital, course("k", 3, priority="high", due="tue"))
    assert times(hospital, "k") == at_eight("wed thu fri")
    assert (hospital.moved, hospital.plan.overdue) == (set(), ("k",))


def test_it_has_all_its_visits_in_one_room_or_none():
    closures = outage("room:A", "wed", change="a"), outage("room:B", "mon", "mon+1", change="b")
    hospital = planned(TWO_MACHINES, *closures, course("k", 3))
    assert not hospital.plan.clinic.visits
    rule, reason = why(hospital, "k")
    assert rule == "course"
    assert reason.startswith("No one room has time for all 3 visits of 60 minutes")


def test_a_day_lost_to_a_failed_machine_goes_to_the_end_in_one_change(begun):
    failure = after(begun, outage("room:A", "wed", "thu"))
    assert (times(begun, "k"), numbers(begun)) == (at_eight("tue thu fri mon+1"), [2, 3, 4, 5])
    [change] = begun.changes.values()
    assert (change.is_move, change.cause) == (True, failure)
    assert "Room A is closed" in change.reason


def test_an_hours_failure_moves_one_visit_within_its_day(begun):
    after(begun, outage("room:A", "wed", "wed 09:00"))
    assert times(begun, "k") == ["tue 08:00", "wed 09:00", "thu 08:00", "fri 08:00"]


def test_another_machine_keeps_every_time():
    hospital = planned(TWO_MACHINES, course("k", 5))
    [own] = rooms(hospital)
    after(hospital, outage(f"room:{own}", "wed", "fri"), when="mon 11:00")
    assert times(hospital, "k") == at_eight("tue wed thu fri")
    assert rooms(hospital) == {"A", "B"} - {own}
    assert (hospital.changes["k"].kind, hospital.moved) == ("adjusted", set())


def test_a_failure_leaves_the_other_machines_courses_alone():
    site = clinic_site({name: room(end="09:00") for name in "AB"})
    hospital = planned(site, course("k", 4), course("m", 4))
    [own] = rooms(hospital)
    after(hospital, outage(f"room:{own}", "wed", "thu"), when="mon 11:00")
    assert hospital.changes.keys() == {"k"}
    assert times(hospital, "k") == at_eight("tue thu fri")


@pytest.mark.parametrize("number", [2, None])
def test_a_missed_visit_is_made_up_at_the_end(begun, number):
    miss = after(begun, facts.VisitMissed("k", number), when="tue 11:00")
    assert (times(begun, "k"), numbers(begun)) == (at_eight("wed thu fri mon+1"), [3, 4, 5, 6])
    assert begun.changes["k"].cause == miss
    begun.replan()
    assert not begun.changes


def test_a_visit_that_is_called_off_in_advance_is_made_up_too(begun):
    after(begun, facts.VisitMissed("k", 4))
    assert (times(begun, "k"), numbers(begun)) == (at_eight("tue wed fri mon+1"), [2, 3, 5, 6])


@pytest.mark.parametrize(("count", "days"), [(3, "tue wed"), (6, "tue wed thu fri mon+1")])
def test_a_new_count_changes_only_its_end(begun, count, days):
    after(begun, course("k", count))
    assert times(begun, "k") == at_eight(days)


def test_staff_may_choose_the_time_of_one_visit(begun):
    after(begun, facts.RequestBooked("k", at("thu 09:00"), number=4))
    assert times(begun, "k") == ["tue 08:00", "wed 08:00", "thu 09:00", "fri 08:00"]


def test_a_cancellation_frees_every_visit_in_one_change(begun):
    after(begun, facts.RequestCancelled("k"))
    assert (begun.plan.clinic.visits, begun.changes["k"].kind) == ((), "unbooked")


def test_it_leaves_the_plan_after_its_last_visit_with_no_change(begun):
    begun.replan("sat")
    assert (begun.plan.bookings, begun.unplaced, begun.changes) == ({}, {}, {})


def test_an_urgent_visit_does_not_take_its_time():
    hospital = planned(clinic_site({"A": room(end="09:00")}), course("k", 2, priority="low"))
    after(hospital, referral("u", priority="high", due="tue"))
    assert book(hospital) == {"k": "mon 08:00 A", "u": "wed 08:00 A"}
