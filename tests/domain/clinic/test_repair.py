from dataclasses import replace

import pytest

from domain.model.events import RequestPinned
from domain.model.plan import Rule, Status
from tests.builders import Hospital, at, clinic_site, outage, referral, room, visit


def promised(site, *visits, priority="medium"):
    requests = [referral(v.request, v.specialty, v.kind, priority) for v in visits]
    return Hospital(site, *requests).promise(*visits)


def test_a_closure_sends_patients_to_another_room_at_the_same_time():
    hospital = promised(clinic_site(), visit("a", "mon 08:00"), visit("b", "mon 09:00"))
    hospital.hear(outage("room:A", "mon 09:00", "mon 11:00"))
    assert hospital.replan().clinic.status is Status.OPTIMAL
    assert (hospital.rooms, hospital.moved) == ({"a": "A", "b": "B"}, set())


def test_two_closed_rooms_share_out_the_empty_ones():
    rooms = {"A": room(), "B": room(), "C": room(), "D": room(only="heart")}
    visits = visit("h", "mon 08:00"), visit("s", "mon 08:00", "B", "skin")
    hospital = promised(clinic_site(rooms), *visits)
    hospital.hear(outage("room:A", "mon"), outage("room:B", "mon", change="other"))
    hospital.replan()
    assert (hospital.rooms, hospital.moved) == ({"h": "D", "s": "C"}, set())


def test_a_move_that_a_swap_of_rooms_would_save_is_not_called_optimal():
    visits = visit("long", "mon 08:00"), visit("short", "mon 08:00", "B", kind="return")
    hospital = promised(clinic_site(), *visits)
    hospital.hear(outage("room:A", "mon 08:30"))
    assert hospital.replan().clinic.status is Status.FEASIBLE
    assert (hospital.moved, hospital.rooms["short"]) == ({"long"}, "B")


def test_a_displaced_pin_gets_the_nearest_time_and_a_flag():
    hospital = promised(clinic_site(), visit("a", "wed 08:00"), visit("b", "wed 08:00", "B"))
    hospital.hear(RequestPinned("a"), outage("room:A", "wed", "thu"))
    hospital.replan()
    assert hospital.starts == {"a": at("wed 09:00"), "b": at("wed 08:00")}
    assert hospital.flags == {("a", Rule.PIN)}


def test_the_visit_that_was_amended_gives_way():
    visits = visit("a", "mon 08:00", kind="return"), visit("b", "mon 08:30", kind="return")
    hospital = promised(clinic_site("A"), *visits)
    hospital.hear(referral("a", kind="first", priority="high"))
    hospital.replan()
    assert hospital.starts == {"a": at("mon 09:00"), "b": at("mon 08:30")}


@pytest.mark.parametrize("now", ["mon 08:00", "mon 08:30"])
def test_a_promise_of_only_a_room_and_a_start_is_kept(now):
    whole = visit("a", "mon 08:00", "B")
    bare = replace(whole, end=whole.start, patient="", specialty="", kind="")
    plan = Hospital(clinic_site(notice_hours=24), referral("a")).promise(bare).replan(now)
    assert plan.clinic.visits == (whole,)


@pytest.mark.parametrize(("specialty", "moved"), [("heart", {"a"}), ("skin", {"a", "b"})])
def test_a_visit_that_would_be_late_displaces_lower_priorities(specialty, moved):
    visits = visit("a", "mon 08:00"), visit("b", "mon 09:00")
    hospital = promised(clinic_site("A"), *visits, priority="low")
    hospital.hear(referral("urgent", specialty, priority="high", due="tue"))
    hospital.replan()
    assert hospital.starts["urgent"] == at("mon 08:00")
    assert (hospital.moved, hospital.unplaced) == (moved, {})


@pytest.mark.parametrize(
    ("priority", "facts"), [("high", []), ("low", [RequestPinned("a"), RequestPinned("b")])]
)
def test_equals_and_pins_are_not_displaced(priority, facts):
    visits = visit("a", "mon 08:00"), visit("b", "mon 09:00")
    hospital = promised(clinic_site("A"), *visits, priority=priority)
    hospital.hear(*facts, referral("urgent", priority="high", due="tue"))
    assert hospital.replan().overdue == ("urgent",)
    assert not hospital.moved
