"""Which day, room and time a new request gets. Rooms hold two first visits a day."""

from collections import Counter

import pytest

from domain.model.plan import Rule, Status
from domain.model.site import Balance, Specialty
from tests.builders import Hospital, at, clinic_site, day, referral, request, room, site


def days(hospital):
    return {name: hospital.site.day_of(start) for name, start in hospital.starts.items()}


def planned(*arguments, **options):
    hospital = Hospital(*arguments, **options)
    hospital.replan()
    return hospital


def test_a_full_day_spills_its_lowest_priority_to_the_next_open_day():
    asked = referral("a", priority="low"), referral("b"), referral("c", priority="high")
    hospital = planned(clinic_site("A", closed=["tue"]), *asked)
    assert days(hospital) == {"a": day("wed"), "b": day("mon"), "c": day("mon")}


@pytest.mark.parametrize(("due", "due_days"), [("tue", None), (None, {"low": 1})])
def test_a_due_date_comes_before_priority(due, due_days):
    asked = referral("a", priority="high"), referral("b"), referral("c", priority="low", due=due)
    hospital = planned(clinic_site("A", due_days=due_days), *asked)
    assert days(hospital) == {"a": day("mon"), "b": day("tue"), "c": day("mon")}
    assert hospital.plan.overdue == ()


def test_a_due_time_in_mid_session_orders_the_day():
    asked = referral("a", priority="high"), referral("b", due="mon 08:00")
    assert planned(clinic_site("A"), *asked).starts == {"b": at("mon 08:00"), "a": at("mon 09:00")}


def test_a_due_date_that_cannot_be_met_is_booked_and_reported():
    hospital = planned(clinic_site(closed=["mon"]), referral("a", due="tue"))
    assert (days(hospital), hospital.plan.overdue) == ({"a": day("tue")}, ("a",))


def test_notice_and_not_before_hold_to_the_minute():
    asked = referral("a"), referral("b", not_before="wed 08:45")
    hospital = planned(clinic_site(notice_hours=20.5), *asked)
    assert hospital.starts == {"a": at("mon 08:30"), "b": at("wed 08:45")}


def test_a_room_takes_one_specialty_a_day():
    hospital = planned(clinic_site("A"), referral("a", priority="high"), referral("b", "skin"))
    assert days(hospital) == {"a": day("mon"), "b": day("tue")}


def test_a_room_limited_to_some_specialties_takes_no_others():
    rooms = {"A": room(), "B": room(only="heart")}
    hospital = planned(clinic_site(rooms), referral("a", priority="high"), referral("b", "skin"))
    assert hospital.rooms == {"a": "B", "b": "A"}
    assert set(days(hospital).values()) == {day("mon")}


@pytest.mark.parametrize("objective", list(Balance))
def test_loads_are_even(objective):
    rooms = {name: room(end="14:00") for name in "ABC"}
    kinds = ["first"] * 4 + ["return"] * 4
    asked = [referral(f"v{number}", kind=kind) for number, kind in enumerate(kinds)]
    plan = planned(clinic_site(rooms, objective=objective), *asked).plan.clinic
    loads = Counter()
    for each in plan.visits:
        loads[each.room] += (each.end - each.start).seconds // 60
    assert loads == {"A": 120, "B": 120, "C": 120}
    assert (plan.status, plan.gap) == (Status.OPTIMAL, 0)


def test_past_the_horizon_the_lowest_priority_is_unplaced_with_a_reason():
    asked = referral("a", priority="low"), referral("b"), referral("c")
    hospital = planned(clinic_site("A", horizon_days=2), *asked)
    assert hospital.unplaced.keys() == {"a"}
    assert "heart" in hospital.unplaced["a"].reason
    assert "March" in hospital.unplaced["a"].reason

    hospital.replan(now="mon 07:00")
    assert days(hospital)["a"] == day("tue")


def test_a_long_wait_overtakes_a_higher_priority_for_the_last_place():
    hospital = Hospital(clinic_site({"A": room(end="09:00")}, horizon_days=2), referral("new"))
    hospital.hear(referral("old", priority="low"), when="mon-20")
    hospital.replan()
    assert hospital.starts.keys() == {"old"}


def test_a_patient_is_never_in_two_rooms():
    asked = [referral(name, name, patient="p") for name in ("heart", "skin", "eye")]
    starts = planned(clinic_site("A B C"), *asked).starts
    assert sorted(starts.values()) == [at("mon 08:00"), at("mon 09:00"), at("tue 08:00")]


def test_a_patient_is_never_in_a_room_and_on_the_ward():
    asked = request("s", patient="p"), referral("v", patient="p")
    hospital = planned(clinic_site(with_ward=True), *asked)
    assert hospital.starts == {"s": at("mon 08:00"), "v": at("tue 08:00")}


def test_times_follow_the_clocks_when_they_change():
    hospital = planned(clinic_site(), referral("a"), now="sat+3 12:00")
    assert hospital.starts == {"a": at("mon+4 08:00")}


def test_a_visit_longer_than_any_rooms_day_is_unplaced_with_that_reason():
    specialties = {"heart": Specialty({"first": 121, "return": 120})}
    asked = referral("a"), referral("b", kind="return")
    hospital = planned(clinic_site(specialties=specialties), *asked)
    assert hospital.starts.keys() == {"b"}
    assert hospital.unplaced["a"].rule is Rule.HOURS
    assert "longer than" in hospital.unplaced["a"].reason


@pytest.mark.parametrize(
    ("asked", "named"),
    [
        (referral("a", "bones"), "bones"),
        (referral("a", kind="urgent"), "urgent"),
        (referral("a", "skin"), "skin"),
    ],
)
def test_a_visit_that_no_room_offers_is_unplaced_by_name(asked, named):
    hospital = planned(clinic_site({"A": room(only="heart")}), asked, referral("b"))
    assert hospital.starts.keys() == {"b"}
    assert named in hospital.unplaced["a"].reason


def test_a_visit_at_a_site_with_no_clinic_is_unplaced():
    assert "clinic" in planned(site(), referral("a"), request("b")).unplaced["a"].reason


def test_no_demand_is_an_empty_optimal_plan():
    plan = planned(clinic_site()).plan
    assert (plan.clinic.visits, plan.clinic.status, plan.unplaced) == ((), Status.OPTIMAL, ())


def test_more_rooms_than_visits_gives_each_visit_a_room():
    hospital = planned(clinic_site("A B C D"), referral("a"), referral("b"))
    assert len(set(hospital.rooms.values())) == 2
    assert set(hospital.starts.values()) == {at("mon 08:00")}
    assert hospital.plan.clinic.status is Status.OPTIMAL


@pytest.mark.parametrize("count", [1, 2])
def test_visits_with_a_room_each_are_proven_balanced_with_no_time_to_search(count):
    hospital = Hospital(clinic_site("A B C"), *map(referral, "ab"[:count]))
    assert hospital.replan(time_limit=0).clinic.status is Status.OPTIMAL
    assert len(set(hospital.rooms.values())) == count


def test_a_reason_that_spans_one_day_names_it_once():
    hospital = planned(clinic_site("A", horizon_days=1), *map(referral, "abc"), now="mon")
    assert hospital.unplaced["c"].reason.endswith("for heart on Mon 1 March")
