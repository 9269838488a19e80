from dataclasses import replace

import pytest

from domain.changes.comparing import changes_between
from domain.model import events as facts
from domain.model.change import ChangeKind
from domain.model.plan import Plan, Remark, Rule, Status, WardPlan
from domain.model.site import Capacity, Objective
from tests.builders import Hospital, at, outage, request, service, site, stay


def scan(name, day):
    return stay(name, f"{day} 08:00", f"{day} 12:00", mri=f"{day} 09:00")


def changes(hospital, *stays, **parts):
    ward = WardPlan(stays, Status.FEASIBLE, Objective.EARLY, Capacity.NOMINAL, 0, 0, None, 0)
    return changes_between(hospital.situation, Plan("test", hospital.now, ward, **parts))


@pytest.fixture
def hospital():
    return Hospital(site(), request("a")).promise(scan("a", "mon"))


def test_a_new_booking_is_caused_by_its_request(hospital):
    asked = hospital.hear(request("b"))
    (change,) = changes(hospital, scan("a", "mon"), scan("b", "tue"))
    assert (change.request, change.kind, change.cause) == ("b", ChangeKind.BOOKED, asked)
    assert not change.is_move


@pytest.mark.parametrize(
    ("fact", "words"),
    [
        (
            outage("service:mri", "mon", "tue"),
            "MRI is unavailable on Mon 1 March",
        ),
        (outage("beds", "mon", "tue"), "The ward's beds are unavailable"),
        (request("a", not_before="tue"), "no earlier than Tue 2 March"),
        (request("a", "mri lab"), "tests were amended"),
        (request("a", min_blocks=2), "longer stay"),
    ],
)
def test_a_move_names_the_event_that_hit_the_old_booking(hospital, fact, words):
    cause = hospital.hear(fact)
    hospital.hear(outage("service:mri", "fri", change="unrelated"))
    (change,) = changes(hospital, scan("a", "tue"))
    assert (change.kind, change.is_move, change.cause) == (ChangeKind.MOVED, True, cause)
    assert words in change.reason


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        (site(closed=["mon"]), "closed on Mon 1 March"),
        (site(service("MRI", "09:00", "tue")), "MRI no longer has a slot"),
        (site(service("Lab", "08:00")), "no longer offers mri"),
        (site(beds=0, armchairs=1), "beds can take fewer patients"),
    ],
)
def test_a_changed_site_is_a_reason_with_no_event(hospital, changed, words):
    hospital.site = changed
    (change,) = changes(hospital, scan("a", "tue"))
    assert words in change.reason
    assert change.cause is None


def test_withdrawn_extra_capacity_is_a_cause(hospital):
    hospital.site = site(beds=0)
    withdrawn = hospital.hear(outage("beds", "mon", capacity=1), facts.CapacityRestored("outage"))
    assert changes(hospital, scan("a", "tue"))[0].cause == withdrawn


def test_those_who_make_room_inherit_the_outage(hospital):
    hospital.promise(scan("a", "mon"), scan("b", "tue"), scan("c", "wed"))
    down = hospital.hear(request("b"), request("c"), outage("service:mri", "mon", "tue"))
    found = changes(hospital, scan("a", "tue"), scan("b", "wed"), scan("c", "thu"))
    assert [change.cause for change in found] == [down] * 3
    assert ["room was needed" in change.reason for change in found] == [False, True, True]


def test_a_displaced_patient_hears_of_the_urgency_but_not_whose(hospital):
    urgent = hospital.hear(request("secret", priority="high", due="tue"))
    change, _ = changes(hospital, scan("a", "tue"), scan("secret", "mon"))
    assert change.cause == urgent
    assert "urgent" in change.reason
    assert "secret" not in change.reason


def test_a_lost_booking_is_a_move_and_says_why_there_is_no_other(hospital):
    hospital.hear(outage("service:mri", "mon"))
    (change,) = changes(hospital, unplaced=(Remark("a", Rule.CAPACITY, "No slot is free"),))
    assert (change.kind, change.is_move) == (ChangeKind.UNBOOKED, True)
    assert change.reason.endswith("until further notice. No slot is free")


@pytest.mark.parametrize(
    ("fact", "words"),
    [
        (facts.RequestCancelled("a"), "cancelled"),
        (facts.AdmissionMissed("a"), "missed"),
        (facts.AdmissionEnded("a"), "discharged early"),
    ],
)
def test_a_booking_given_up_is_no_move(hospital, fact, words):
    cause = hospital.hear(fact, when="mon 08:30")
    (change,) = changes(hospital)
    assert (change.kind, change.is_move, change.cause) == (ChangeKind.UNBOOKED, False, cause)
    assert words in change.reason


def test_missed_and_requested_again_is_unbooked_then_booked(hospital):
    hospital.hear(facts.AdmissionMissed("a"), request("a"), when="mon 08:30")
    kinds = [change.kind for change in changes(hospital, scan("a", "tue"))]
    assert kinds == [ChangeKind.UNBOOKED, ChangeKind.BOOKED]


def test_another_bed_is_an_adjustment_but_a_risk_is_not(hospital):
    (change,) = changes(hospital, stay("a", "mon 08:00", "mon 12:00", "bed-2", mri="mon 09:00"))
    assert (change.kind, change.is_move) == (ChangeKind.ADJUSTED, False)
    assert not changes(hospital, replace(scan("a", "mon"), at_risk=True))


def test_a_booking_that_ran_its_course_is_no_change(hospital):
    hospital.now = at("mon 12:00")
    assert not changes(hospital, finished={"a": hospital.now})
    hospital.hear(facts.AdmissionEnded("a"), when="mon 11:00")
    assert not changes(hospital)
