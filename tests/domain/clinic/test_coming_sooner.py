"""The two ways to an earlier visit: an offer of free time, and the due-date exception."""

import pytest

from domain.model.events import OfferAccepted, RequestCancelled, RequestPinned
from tests.builders import at, clinic_site, course, outage, referral, room
from tests.domain.clinic.staff_view import after, book, planned

ONE_A_DAY = {"A": room(end="09:00")}


def in_turn(*requests):
    hospital = planned(clinic_site(ONE_A_DAY, notice_hours=2))
    for each in requests:
        after(hospital, each)
    return hospital


def offers(hospital):
    return [(offer.request, offer.start) for offer in hospital.plan.offers]


@pytest.fixture
def freed():
    """Monday comes free, with patients on Tuesday and Wednesday."""
    hospital = in_turn(referral("a"), referral("b"), referral("c", priority="high"))
    assert not offers(hospital)
    after(hospital, RequestCancelled("a"))
    return hospital


def test_freed_time_moves_nobody_and_is_offered_to_the_most_urgent(freed):
    assert book(freed) == {"b": "tue 08:00 A", "c": "wed 08:00 A"}
    [offer] = freed.plan.offers
    assert (offer.request, offer.promised_start) == ("c", at("wed 08:00"))
    assert (offer.start, offer.expires) == (at("mon 08:00"), at("mon 06:00"))


def test_an_accepted_offer_is_no_move(freed):
    acceptance = after(freed, OfferAccepted("c", at("mon 08:00")))
    assert book(freed)["c"] == "mon 08:00 A"
    assert (freed.changes["c"].cause, freed.moved) == (acceptance, set())


def test_an_offer_whose_time_has_gone_leaves_the_booking_with_a_flag(freed):
    after(freed, outage("room:A", "mon", "tue"), OfferAccepted("c", at("mon 08:00")))
    assert (book(freed)["c"], freed.flags) == ("wed 08:00 A", {("c", "offer")})


def test_a_pinned_visit_is_passed_over(freed):
    after(freed, RequestPinned("c"))
    assert offers(freed) == [("b", at("mon 08:00"))]


@pytest.mark.parametrize(
    "second", [course("b", 2), referral("b", follows="c"), referral("b", not_before="wed")]
)
def test_no_offer_goes_to_a_course_or_breaks_a_rule(second):
    hospital = in_turn(referral("a"), referral("c"), second)
    after(hospital, RequestPinned("c"), RequestCancelled("a"))
    assert (book(hospital)["b"], offers(hospital)) == ("wed 08:00 A", [])


@pytest.mark.parametrize(
    ("displace", "moved", "overdue"), [(True, {"a"}, ()), (False, set(), ("u",))]
)
def test_a_site_chooses_whether_the_urgent_may_take_a_promised_time(displace, moved, overdue):
    hospital = planned(clinic_site(ONE_A_DAY, displace=displace), referral("a", priority="low"))
    after(hospital, referral("u", priority="high", due="tue"))
    assert (hospital.moved, hospital.plan.overdue) == (moved, overdue)
    assert hospital.starts["u"] == at("mon 08:00" if displace else "tue 08:00")
