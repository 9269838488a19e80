from collections import Counter
from dataclasses import replace

import pytest

from domain.model.events import RequestCancelled, VisitCompleted
from domain.model.plan import Rule, Status
from domain.model.site import Balance, Specialty
from tests.builders import Hospital, at, clinic_site, day, outage, referral, room, visit


def days(hospital):
    return {name: hospital.site.day_of(start) for name, start in hospital.starts.items()}


def loads(plan):
    minutes = Counter()
    for each in plan.clinic.visits:
        minutes[each.room] += (each.end - each.start).seconds // 60
    return dict(minutes)


def with_lengths(site, **minutes):
    return replace(site, clinic=replace(site.clinic, specialties={"heart": Specialty(minutes)}))


def test_the_room_goes_to_the_specialty_with_the_most_weight_waiting():
    skin = [referral(f"s{n}", "skin", "return") for n in range(4)]
    hospital = Hospital(clinic_site("A"), referral("h", "heart"), *skin)
    hospital.replan()
    assert days(hospital) == {"h": day("tue")} | {each.request: day("mon") for each in skin}


@pytest.mark.parametrize("specialty", ["heart", "skin"])
@pytest.mark.parametrize(("due", "booked"), [("tue", "mon"), ("wed", "tue")])
def test_a_due_date_goes_before_a_higher_priority_only_when_it_must(specialty, due, booked):
    urgent = [referral(f"h{n}", priority="high") for n in range(2)]
    hospital = Hospital(
        clinic_site("A"), *urgent, referral("l", specialty, priority="low", due=due)
    )
    hospital.replan()
    assert days(hospital)["l"] == day(booked)


def test_a_long_wait_outranks_a_newer_priority_for_the_last_place():
    site = clinic_site({"A": room(end="09:00", days="mon")})
    hospital = Hospital(site, referral("old", priority="low"), now="sun-20")
    hospital.hear(referral("new"), when="sun-1")
    hospital.replan()
    assert set(hospital.starts) == {"old"}
    assert hospital.unplaced["new"].rule is Rule.CAPACITY


def test_a_day_that_can_be_packed_does_not_spill():
    site = with_lengths(clinic_site(), first=80, short=40)
    kinds = ["short", "short", "first", "first"]
    hospital = Hospital(site, *(referral(f"v{n}", kind=kind) for n, kind in enumerate(kinds)))
    assert hospital.replan().clinic.status is Status.OPTIMAL
    assert set(days(hospital).values()) == {day("mon")}


def test_a_limited_room_is_left_to_its_specialty():
    site = clinic_site({"A": room(), "B": room(only="eye")})
    hospital = Hospital(site, referral("e", "eye", priority="high"), referral("h"))
    hospital.replan()
    assert hospital.rooms == {"e": "B", "h": "A"}
    assert set(days(hospital).values()) == {day("mon")}


@pytest.mark.parametrize("objective", Balance)
def test_loads_are_even_around_promises(objective):
    new = [referral(f"v{n}", kind="return") for n in range(4)]
    hospital = Hospital(clinic_site("A B C", objective=objective), referral("p"), *new)
    plan = hospital.promise(visit("p", "mon 09:00")).replan()
    assert loads(plan) == {"A": 60, "B": 60, "C": 60}
    assert plan.clinic.status is Status.OPTIMAL


def test_one_patients_visits_follow_each_other():
    hospital = Hospital(clinic_site(), *(referral(s, s, patient="p") for s in ("heart", "skin")))
    hospital.replan()
    assert set(hospital.starts.values()) == {at("mon 08:00"), at("mon 09:00")}


def test_notice_can_end_during_a_session():
    hospital = Hospital(clinic_site("A", notice_hours=24), referral("a"), referral("b"))
    hospital.replan("mon 08:30")
    assert hospital.starts == {"a": at("tue 08:30"), "b": at("wed 08:00")}


def test_the_hour_that_the_clocks_skip_holds_no_visit():
    site = clinic_site({"A": room("01:00", "04:00", days="sun")})
    hospital = Hospital(site, *map(referral, "abc"), now="sat+3")
    hospital.replan()
    assert hospital.starts == {"a": at("sun+3 01:00"), "b": at("sun+3 03:00")}


def test_a_room_keeps_its_specialty_after_the_mornings_visit():
    hospital = Hospital(clinic_site("A"), referral("h"))
    hospital.replan()
    hospital.hear(VisitCompleted("h", 55), referral("s", "skin"), when="mon 09:00")
    hospital.replan()
    assert hospital.starts == {"s": at("tue 08:00")}


def test_a_cancellation_leaves_a_gap_for_a_later_request():
    hospital = Hospital(clinic_site("A"), *map(referral, "abc"))
    hospital.replan()
    hospital.hear(RequestCancelled("a"), referral("d"))
    hospital.replan()
    assert hospital.starts == {"d": at("mon 08:00"), "b": at("mon 09:00"), "c": at("tue 08:00")}


@pytest.mark.parametrize(
    ("facts", "rule", "words"),
    [
        ([referral("v", kind="long")], Rule.HOURS, "longer than any room's day"),
        ([referral("v", not_before="mon+2")], Rule.HORIZON, "past the horizon"),
        ([referral("v"), outage("room:A", "mon")], Rule.HOURS, "No room for heart is open"),
        ([referral("v", "skin")], Rule.SPECIALTY, "no longer offers"),
    ],
)
def test_an_unplaced_visit_has_a_reason(facts, rule, words):
    hospital = Hospital(with_lengths(clinic_site("A"), first=60, long=121), *facts)
    hospital.replan()
    assert hospital.unplaced["v"].rule is rule
    assert words in hospital.unplaced["v"].reason
