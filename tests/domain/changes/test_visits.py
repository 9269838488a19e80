from dataclasses import replace

import pytest

from domain.changes.comparing import changes_between
from domain.model.change import ChangeKind
from domain.model.events import RequestCancelled, VisitCompleted, VisitMissed
from domain.model.plan import ClinicPlan, Plan, Remark, Rule, Status, WardPlan
from domain.model.site import Capacity, Objective
from tests.builders import Hospital, clinic_site, outage, referral, request, room, stay, visit

MONDAY, TUESDAY = visit("a", "mon 08:00"), visit("a", "tue 08:00")


def changes(hospital, *visits, stays=(), **parts):
    ward = WardPlan(stays, Status.FEASIBLE, Objective.EARLY, Capacity.NOMINAL, 0, 0, None, 0)
    plan = Plan("test", hospital.now, ward, clinic=ClinicPlan(visits, Status.FEASIBLE, 0), **parts)
    return changes_between(hospital.situation, plan)


@pytest.fixture
def hospital():
    return Hospital(clinic_site(with_ward=True), referral("a")).promise(MONDAY)


@pytest.mark.parametrize(
    ("fact", "reason"),
    [
        (
            outage("room:A", "mon 08:00", "mon 10:00"),
            "Room A is closed from Mon 1 March 08:00 until Mon 1 March 10:00",
        ),
        (outage("room:A", "mon"), "Room A is closed from Mon 1 March until further notice"),
        (
            referral("a", not_before="tue"),
            "The request was amended to start no earlier than Tue 2 March 00:00",
        ),
        (referral("a", "skin"), "The request was amended to skin (first)"),
    ],
)
def test_a_move_names_its_event(hospital, fact, reason):
    event = hospital.hear(fact)
    (change,) = changes(hospital, TUESDAY)
    assert (change.kind, change.reason, change.cause) == (ChangeKind.MOVED, reason, event)
    assert change.is_move


@pytest.mark.parametrize(
    ("site", "reason"),
    [
        (clinic_site(closed=["mon"]), "The clinic is closed on Mon 1 March"),
        (clinic_site("B"), "The clinic no longer has room A"),
        (clinic_site({"A": room(only="eye")}), "Room A no longer takes heart"),
        (clinic_site({"A": room("08:30")}), "The hours of room A have changed"),
        (clinic_site(horizon_days=1), "The clinic no longer books that far ahead"),
        (clinic_site(specialties={}), "The clinic no longer offers heart (first)"),
        (replace(clinic_site(), clinic=None), "The clinic has closed"),
    ],
)
def test_a_changed_site_file_is_a_reason_with_no_event(hospital, site, reason):
    hospital.site = site
    (change,) = changes(hospital, unplaced=(Remark("a", Rule.HOURS, "No room"),))
    assert (change.reason, change.cause) == (f"{reason}. No room", None)
    assert (change.kind, change.is_move) == (ChangeKind.UNBOOKED, True)


def test_a_forced_move_that_happens_to_meet_a_due_date_names_the_closure():
    hospital = Hospital(clinic_site(), referral("a", due="tue")).promise(TUESDAY)
    closure = hospital.hear(outage("room:A", "tue"))
    (change,) = changes(hospital, MONDAY)
    assert change.cause == closure


def test_another_room_at_the_same_time_is_no_move(hospital):
    closure = hospital.hear(outage("room:A", "mon"))
    (change,) = changes(hospital, replace(MONDAY, room="B"))
    assert (change.kind, change.is_move, change.cause) == (ChangeKind.ADJUSTED, False, closure)
    assert change.reason.endswith("The visit is at the same time, in room B")


@pytest.mark.parametrize(
    ("fact", "when", "reason"),
    [
        (RequestCancelled("a"), "sun-1 13:00", "The request was cancelled"),
        (VisitMissed("a"), "mon 09:30", "The patient missed the visit"),
        (VisitCompleted("a", 20), "mon 07:50", "The visit has already taken place"),
    ],
)
def test_a_visit_that_is_given_up_needs_no_call(hospital, fact, when, reason):
    event = hospital.hear(fact, when=when)
    (change,) = changes(hospital)
    assert (change.kind, change.reason, change.cause) == (ChangeKind.UNBOOKED, reason, event)
    assert not change.is_move


@pytest.mark.parametrize("news", [[], [VisitCompleted("a", 50)]])
def test_a_visit_that_runs_its_course_is_no_change(hospital, news):
    hospital.hear(*news, when="mon 09:00")
    assert changes(hospital) == []


def test_a_promise_with_only_a_room_and_a_start_is_not_adjusted_by_its_details(hospital):
    hospital.promise(replace(MONDAY, patient="", end=MONDAY.start, specialty="", kind=""))
    assert changes(hospital, MONDAY) == []


def test_giving_way_to_an_urgent_request_does_not_name_it(hospital):
    hospital.hear(referral("b"))
    urgent = hospital.hear(referral("u", "skin", priority="high", due="tue"))
    taken = visit("u", "mon 09:00", specialty="skin")
    moved, *_ = changes(hospital, TUESDAY, taken, visit("b", "mon 08:00", "B"))
    assert moved.reason == "Room was needed for a more urgent patient who could not wait"
    assert moved.cause == urgent


def test_giving_way_to_a_displaced_patient_names_the_closure(hospital):
    hospital.hear(referral("b"))
    closure = hospital.promise(MONDAY, visit("b", "mon 08:00", "B")).hear(outage("room:B", "mon"))
    moved, _ = changes(hospital, TUESDAY, visit("b", "mon 08:00"))
    assert moved.reason.endswith("and room was needed for the patients affected")
    assert moved.cause == closure


def test_giving_way_to_the_patients_own_stay(hospital):
    admitted = hospital.hear(request("s", patient="patient-a"))
    own = stay("s", "mon 08:00", "mon 12:00", patient="patient-a", mri="mon 09:00")
    moved, _ = changes(hospital, TUESDAY, stays=(own,))
    assert (moved.reason, moved.cause) == ("The patient is on the ward at that time", admitted)


def test_a_visit_amended_to_a_stay_is_unbooked_then_booked(hospital):
    hospital.hear(request("a"))
    found = changes(hospital, stays=(stay("a", "mon 08:00", "mon 12:00", mri="mon 09:00"),))
    assert [change.kind for change in found] == [ChangeKind.UNBOOKED, ChangeKind.BOOKED]
