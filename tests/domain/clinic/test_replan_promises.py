"""What becomes of promised visits. Rooms hold two first visits a day."""

from dataclasses import replace

import pytest

from domain.model import events as facts
from domain.model.change import ChangeKind
from domain.model.plan import Rule, Status
from tests.builders import Hospital, at, clinic_site, outage, referral, request, room, visit

EIGHT, NINE = visit("a", "mon 08:00"), visit("b", "mon 09:00")


def promised(site, *visits, **priorities):
    asked = [
        referral(v.request, v.specialty, v.kind, priorities.get(v.request, "medium"), v.patient)
        for v in visits
    ]
    return Hospital(site, *asked).promise(*visits)


def test_a_higher_priority_alone_takes_no_promise():
    hospital = promised(clinic_site("A"), EIGHT, NINE)
    hospital.hear(referral("c", priority="high"))
    hospital.replan()
    assert hospital.changes.keys() == {"c"}
    assert hospital.starts["c"] == at("tue 08:00")


def test_a_cancellation_leaves_a_gap_that_only_a_later_request_fills():
    hospital = promised(clinic_site("A"), EIGHT, NINE, visit("c", "tue 08:00"))
    hospital.hear(facts.RequestCancelled("a"))
    hospital.replan()
    assert hospital.changes.keys() == {"a"}
    hospital.hear(referral("d", kind="return"), referral("e", kind="return"))
    hospital.replan()
    assert {hospital.starts[name] for name in "de"} == {at("mon 08:00"), at("mon 08:30")}


def test_a_request_that_would_miss_its_due_date_displaces_the_lowest_priority():
    hospital = promised(clinic_site("A"), EIGHT, NINE, b="low")
    urgent = hospital.hear(referral("u", priority="high", due="tue"))
    hospital.replan()
    assert (hospital.starts["u"], hospital.moved) == (NINE.start, {"b"})
    assert hospital.changes["b"].cause == urgent
    assert "more urgent" in hospital.changes["b"].reason


@pytest.mark.parametrize(
    ("priority", "pins", "notice"), [("medium", "", 0), ("high", "ab", 0), ("high", "", 24)]
)
def test_a_due_date_displaces_no_equal_pinned_or_imminent_promise(priority, pins, notice):
    hospital = promised(clinic_site("A", notice_hours=notice), EIGHT, NINE)
    hospital.hear(*map(facts.RequestPinned, pins), referral("u", priority=priority, due="tue"))
    hospital.replan()
    assert (hospital.moved, hospital.plan.overdue) == (set(), ("u",))


def test_a_room_closed_for_a_day_sends_its_patients_next_door_at_the_same_time():
    hospital = promised(clinic_site(notice_hours=48), EIGHT, NINE)
    closure = hospital.hear(outage("room:A", "mon", "tue"))
    hospital.replan()
    assert (hospital.rooms, hospital.moved) == ({"a": "B", "b": "B"}, set())
    found = {(change.kind, change.cause) for change in hospital.changes.values()}
    assert found == {(ChangeKind.ADJUSTED, closure)}


def test_a_room_closed_for_two_hours_displaces_only_those_hours():
    visits = [visit(f"v{hour}", f"mon {hour:02}:00") for hour in range(8, 12)]
    hospital = promised(clinic_site({"A": room(end="13:00")}), *visits, v10="high")
    hospital.hear(outage("room:A", "mon 09:00", "mon 11:00"))
    hospital.replan()
    assert hospital.changes.keys() == hospital.moved == {"v9", "v10"}
    assert hospital.starts["v10"] == at("mon 12:00")


def test_the_last_room_at_the_same_time_goes_to_the_higher_priority():
    other = visit("c", "mon 08:00", "B", "skin")
    hospital = promised(clinic_site("A B C"), EIGHT, other, a="low")
    hospital.hear(outage("room:A", "mon", "tue"), outage("room:B", "mon", "tue", change="second"))
    hospital.replan()
    assert (hospital.rooms["c"], hospital.moved) == ("C", {"a"})


def test_a_closure_does_not_move_the_patients_of_other_rooms():
    others = visit("c", "mon 08:00", "B"), visit("d", "mon 09:00", "B")
    hospital = promised(clinic_site(horizon_days=2), EIGHT, *others, a="high")
    hospital.hear(outage("room:A", "mon"))
    hospital.replan()
    assert hospital.changes.keys() == hospital.unplaced.keys() == {"a"}


def test_a_displaced_patient_gets_the_nearest_time():
    hospital = promised(clinic_site({"A": room(end="16:00")}), visit("a", "wed 13:00"))
    hospital.hear(outage("room:A", "wed 12:00", "wed 14:00"))
    hospital.replan()
    assert hospital.starts == {"a": at("wed 14:00")}


def test_a_reopened_room_moves_nobody_back():
    hospital = promised(clinic_site("A"), EIGHT)
    hospital.hear(outage("room:A", "mon", "tue"))
    hospital.replan()
    hospital.hear(facts.CapacityRestored("outage"))
    hospital.replan()
    assert hospital.changes == {}


def test_a_pin_that_cannot_be_kept_is_flagged():
    hospital = promised(clinic_site("A"), EIGHT)
    hospital.hear(facts.RequestPinned("a"))
    hospital.site = clinic_site("A", closed=["mon"])
    hospital.replan()
    assert (hospital.starts, hospital.flags) == ({"a": at("tue 08:00")}, {("a", Rule.PIN)})


def test_a_room_that_leaves_the_site_file_is_as_closed():
    hospital = promised(clinic_site("B"), EIGHT)
    hospital.replan()
    assert (hospital.rooms, hospital.moved) == ({"a": "B"}, set())


def test_an_amendment_moves_only_its_own_visit():
    hospital = promised(clinic_site("A"), EIGHT, NINE, a="high")
    hospital.hear(referral("a", "skin", priority="high"))
    hospital.replan()
    assert hospital.changes.keys() == hospital.moved == {"a"}


def test_a_new_stay_is_planned_around_the_patients_promised_visit():
    hospital = promised(clinic_site(with_ward=True), EIGHT)
    hospital.hear(request("s", patient=EIGHT.patient))
    hospital.replan()
    assert hospital.starts == {"a": EIGHT.start, "s": at("tue 08:00")}


def test_an_admission_displaces_the_patients_own_visit():
    hospital = promised(clinic_site(with_ward=True), NINE)
    admission = request("s", patient=NINE.patient), facts.AdmissionStarted("s")
    started = hospital.hear(*admission, when="mon 08:10")
    hospital.replan()
    assert (hospital.moved, hospital.changes["b"].cause) == ({"b"}, started)


def test_a_stay_gives_way_to_the_patients_visit_that_is_under_way():
    hospital = promised(clinic_site({"A": room("07:00")}, with_ward=True), visit("a", "mon 07:30"))
    hospital.hear(request("s", priority="high", patient="patient-a", due="tue"), when="mon 07:45")
    hospital.replan()
    assert hospital.starts == {"a": at("mon 07:30"), "s": at("tue 08:00")}


@pytest.mark.parametrize("now", ["sun-1 12:00", "mon 08:00", "mon 08:30"])
def test_a_promise_with_only_a_room_and_a_start_is_kept(now):
    bare = replace(EIGHT, patient="", end=EIGHT.start, specialty="", kind="")
    hospital = Hospital(clinic_site(), referral("a")).promise(bare)
    assert hospital.replan(now=now).bookings == {"a": EIGHT}
    assert hospital.changes == {}


def test_a_visit_under_way_outlasts_its_rooms_closure():
    hospital = promised(clinic_site(), EIGHT, NINE)
    hospital.hear(outage("room:A", "mon 08:30"), when="mon 08:30")
    hospital.replan()
    assert (hospital.rooms, hospital.moved) == ({"a": "A", "b": "B"}, set())


@pytest.mark.parametrize("news", [[], [facts.VisitCompleted("a", 50)]])
def test_a_room_keeps_its_specialty_after_the_mornings_visits(news):
    hospital = promised(clinic_site("A"), EIGHT)
    hospital.hear(*news, referral("b", "skin"), when="mon 09:00")
    hospital.replan()
    assert hospital.starts == {"b": at("tue 08:00")}


def test_a_room_keeps_its_specialty_once_its_visits_have_left_the_plan():
    hospital = promised(clinic_site("A"), EIGHT)
    hospital.hear(facts.VisitCompleted("a", 50), when="mon 08:50")
    assert hospital.replan().bookings == {}
    hospital.hear(referral("b", "skin", priority="high"), referral("c"), when="mon 09:00")
    hospital.replan()
    assert hospital.starts == {"b": at("tue 08:00"), "c": at("mon 09:00")}
    assert hospital.replan(now="tue 07:00").clinic.begun == ()


def test_a_visit_whose_time_has_passed_is_not_booked_again():
    hospital = promised(clinic_site(), EIGHT)
    for now in ("mon 09:00", "tue 07:00"):
        plan = hospital.replan(now=now)
        assert (plan.bookings, plan.unplaced, hospital.changes) == ({}, (), {})


def test_an_admission_event_sent_for_a_finished_visit_books_nothing():
    hospital = promised(clinic_site(), EIGHT)
    hospital.hear(facts.AdmissionStarted("a"), when="mon 09:30")
    assert hospital.replan().bookings == {}


def test_a_missed_visit_waits_to_be_requested_again():
    hospital = promised(clinic_site(), EIGHT)
    hospital.hear(facts.VisitMissed("a"), when="mon 08:20")
    hospital.replan()
    assert hospital.unplaced["a"].rule is Rule.MISSED
    hospital.hear(referral("a"), when="mon 12:00")
    hospital.replan()
    assert hospital.starts == {"a": at("tue 08:00")}


def test_a_closure_does_not_pass_its_move_on_through_a_due_date():
    others = visit("c", "mon 08:00", "B"), visit("d", "mon 09:00", "B")
    hospital = promised(clinic_site(), EIGHT, *others, c="low", d="low")
    hospital.hear(referral("a", priority="high", due="tue"), outage("room:A", "mon", "tue"))
    hospital.replan()
    assert (hospital.moved, hospital.plan.overdue) == ({"a"}, ("a",))


def test_a_move_that_an_exchange_of_rooms_would_spare_is_not_called_optimal():
    hospital = promised(clinic_site(), EIGHT, visit("d", "mon 08:00", "B", kind="return"))
    hospital.hear(outage("room:A", "mon 08:30", "mon 09:00"))
    plan = hospital.replan()
    assert not hospital.moved or plan.clinic.status is Status.FEASIBLE
