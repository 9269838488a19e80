"""A follow-up keeps its gap, whatever becomes of the request before it."""

from dataclasses import replace

import pytest

from domain.model import events as facts
from domain.model.site import Attendance
from tests.builders import at, clinic_site, course, outage, referral, request
from tests.domain.clinic.staff_view import after, book, planned, why

FORTNIGHT = clinic_site("A", horizon_days=14)
WITH_WARD = clinic_site("A", horizon_days=14, with_ward=True)


def follow_up(name="b", follows="a", gap_days=2, **more):
    return referral(name, patient="p", follows=follows, gap_days=gap_days, **more)


@pytest.fixture
def hospital():
    hospital = planned(FORTNIGHT, follow_up(priority="high"), referral("a", patient="p"))
    assert book(hospital) == {"a": "mon 08:00 A", "b": "wed 08:00 A"}
    return hospital


def test_a_chain_moves_with_its_first_visit(hospital):
    after(hospital, follow_up("c", "b", 1))
    after(hospital, outage("room:A", "mon", "tue"))
    assert book(hospital) == {"a": "tue 08:00 A", "b": "thu 08:00 A", "c": "fri 08:00 A"}
    assert hospital.moved == {"a", "b", "c"}
    assert (
        hospital.changes["b"].reason == "The appointment that it follows now ends too close to it"
    )


def test_it_stays_if_its_gap_still_holds(hospital):
    after(hospital, outage("room:A", "mon", "mon 09:00"))
    assert hospital.changes.keys() == {"a"}


def test_it_moves_when_staff_put_the_first_visit_later(hospital):
    choice = after(hospital, facts.RequestBooked("a", at("tue 08:00")))
    assert book(hospital) == {"a": "tue 08:00 A", "b": "thu 08:00 A"}
    assert hospital.changes["b"].cause == choice


def test_it_waits_while_a_missed_visit_has_no_new_date(hospital):
    miss = after(hospital, facts.VisitMissed("a"), when="mon 11:00")
    assert why(hospital, "b") == (
        "follows",
        "It follows a, which was missed. It gets a date once that has a new one",
    )
    assert (hospital.changes["b"].kind, hospital.changes["b"].cause) == ("unbooked", miss)
    after(hospital, referral("a", patient="p"), when="mon 12:00")
    assert book(hospital) == {"a": "tue 08:00 A", "b": "thu 08:00 A"}


def test_a_cancellation_leaves_it_to_staff(hospital):
    after(hospital, facts.RequestCancelled("a"))
    assert why(hospital, "b") == (
        "follows",
        "It follows a, which was cancelled. Amend this request, or cancel it too",
    )
    assert hospital.moved == {"b"}
    after(hospital, follow_up(follows=None))
    assert book(hospital) == {"b": "mon 08:00 A"}


def test_a_visit_that_is_recorded_late_counts_from_its_own_day(hospital):
    after(hospital, facts.VisitCompleted("a"), when="tue 16:00")
    assert book(hospital) == {"b": "wed 08:00 A"}


def test_it_waits_for_a_request_that_has_not_come():
    hospital = planned(FORTNIGHT, follow_up())
    assert why(hospital, "b")[1].startswith("It follows a, which is not known")
    after(hospital, referral("a"))
    assert book(hospital)["b"] == "wed 08:00 A"


def test_it_follows_a_stays_discharge_as_that_changes():
    site = replace(WITH_WARD, attendance=Attendance.RECORDED)
    hospital = planned(site, request("a", patient="p", nights=1), follow_up())
    assert book(hospital) == {"b": "thu 08:00 A"}
    hospital.hear(facts.AdmissionStarted("a"), when="mon 08:00")
    extension = after(hospital, facts.AdmissionExtended("a", at("wed 11:00")), when="mon 15:00")
    assert (book(hospital), hospital.changes["b"].cause) == ({"b": "fri 08:00 A"}, extension)
    after(hospital, facts.AdmissionEnded("a"), when="thu 10:00")
    assert book(hospital) == {"b": "mon+1 08:00 A"}


def test_it_follows_the_last_visit_of_a_course():
    hospital = planned(FORTNIGHT, course("a", 3, patient="p"), follow_up(gap_days=1))
    assert book(hospital)["b"] == "thu 08:00 A"
    after(hospital, facts.VisitMissed("a", 1), when="mon 11:00")
    assert book(hospital)["b"] == "fri 08:00 A"


def test_a_circle_is_named_and_holds_up_nobody_else():
    circle = follow_up("a", "b"), follow_up("b", "c"), follow_up("c", "a")
    hospital = planned(FORTNIGHT, *circle, follow_up("d", "a"), follow_up("e", "e"), referral("f"))
    assert book(hospital) == {"f": "mon 08:00 A"}
    assert {name: why(hospital, name) for name in "ade"} == {
        "a": ("follows", "a, b and c follow one another in a circle. Amend what it follows"),
        "d": ("follows", "It follows a, which has no date yet"),
        "e": ("follows", "It follows itself. Amend what it follows"),
    }


def test_an_amendment_that_closes_a_circle_unbooks_both(hospital):
    after(hospital, follow_up("a", "b"))
    assert all("in a circle" in why(hospital, name)[1] for name in "ab")


@pytest.mark.parametrize(
    "distant",
    [
        follow_up(gap_days=21, due="fri"),
        referral("b", not_before="mon+3", due="fri"),
        course("b", 2, not_before="mon+3", due="fri"),
    ],
)
def test_a_request_for_after_the_horizon_is_not_overdue_and_is_booked_in_time(distant):
    hospital = planned(FORTNIGHT, referral("a"), distant)
    assert (why(hospital, "b")[0], hospital.plan.overdue) == ("horizon", ())
    hospital.replan("wed+1")
    assert book(hospital) == {"b": "mon+3 08:00 A"}
