"""Each clinic rule, shown to reject a plan that breaks it and to pass one that keeps it."""

from dataclasses import replace

import pytest

from domain.model.events import RequestCancelled, RequestPinned, VisitCompleted, VisitMissed
from domain.model.plan import ClinicPlan, Plan, Remark, Rule, Status, WardPlan
from domain.model.site import Capacity, Objective
from domain.validation import InvalidPlanError, validate
from tests.builders import Hospital, at, clinic_site, outage, referral, request, room, stay, visit

EIGHT = visit("a", "mon 08:00")


def faults(hospital, *visits, stays=None, **parts):
    ward = stays and WardPlan(
        stays, Status.FEASIBLE, Objective.EARLY, Capacity.NOMINAL, 0, 0, None, 0
    )
    plan = Plan("test", hospital.now, ward, clinic=ClinicPlan(visits, Status.FEASIBLE, 0), **parts)
    try:
        validate(hospital.situation, plan)
    except InvalidPlanError as error:
        return error.faults
    return ()


def broken(hospital, *visits, **parts):
    return {fault.rule for fault in faults(hospital, *visits, **parts) if fault.request}


def test_a_full_room_passes():
    hospital = Hospital(clinic_site(), referral("a"), referral("b"))
    assert faults(hospital, EIGHT, visit("b", "mon 09:00")) == ()


@pytest.mark.parametrize(
    ("booking", "rule"),
    [
        (visit("a", "mon 07:59"), Rule.HOURS),
        (visit("a", "mon 09:01"), Rule.HOURS),
        (visit("a", "sat 08:00"), Rule.HOURS),
        (visit("a", "wed 08:00"), Rule.HOURS),
        (visit("a", "mon+1 08:00"), Rule.HORIZON),
        (visit("a", "mon 08:00", "Z"), Rule.HOURS),
        (replace(EIGHT, end=at("mon 08:30")), Rule.HOURS),
        (visit("a", "fri-1 08:00"), Rule.START),
        (visit("a", "mon 08:00", "B"), Rule.SPECIALTY),
        (visit("a", "mon 08:00", specialty="skin"), Rule.SPECIALTY),
        (visit("a", "mon 08:00", kind="return"), Rule.SPECIALTY),
        (visit("a", "mon 08:00", patient="another"), Rule.PATIENT),
    ],
)
def test_a_visit_that_breaks_a_rule_by_itself(booking, rule):
    site = clinic_site({"A": room(), "B": room(only="eye")}, closed=["wed"])
    assert broken(Hospital(site, referral("a")), booking) == {rule}


def test_a_visit_that_has_left_the_site_file():
    hospital = Hospital(clinic_site(), referral("a", "bones"))
    assert broken(hospital, replace(EIGHT, specialty="bones")) == {Rule.SPECIALTY}


@pytest.mark.parametrize(
    ("closure", "rules"),
    [
        (outage("room:A", "mon 08:59"), {Rule.HOURS}),
        (outage("room:A", "mon", "mon 08:01"), {Rule.HOURS}),
        (outage("room:A", "mon 09:00"), set()),
        (outage("room:A", "mon", "mon 08:00"), set()),
        (outage("room:A", "mon", capacity=1), set()),
        (outage("room:B", "mon"), set()),
    ],
)
def test_closures_are_half_open(closure, rules):
    assert broken(Hospital(clinic_site(), referral("a"), closure), EIGHT) == rules


def test_overlapping_closures_take_their_minutes_once():
    closures = [outage("room:A", "mon 09:00", change=name) for name in "xy"]
    assert faults(Hospital(clinic_site(), referral("a"), *closures), EIGHT) == ()


def test_overlap_and_load_are_separate_faults():
    hospital = Hospital(clinic_site(), referral("a"), referral("b"))
    visits = EIGHT, visit("b", "mon 08:00")
    assert broken(hospital, *visits) == {Rule.CAPACITY}
    hospital.hear(outage("room:A", "mon 09:30"))
    assert broken(hospital, *visits) == {Rule.CAPACITY, Rule.HOURS}


def test_a_kept_start_is_exempt_from_notice_but_not_from_not_before():
    hospital = Hospital(clinic_site(notice_hours=48), referral("a"))
    assert broken(hospital, EIGHT) == {Rule.START}
    assert broken(hospital.promise(EIGHT), replace(EIGHT, room="B")) == set()
    hospital.hear(referral("a", not_before="mon 08:01"))
    assert broken(hospital, EIGHT) == {Rule.START}


def test_two_specialties_in_one_room():
    hospital = Hospital(clinic_site(), referral("a"), referral("b", "skin"))
    assert broken(hospital, EIGHT, visit("b", "mon 09:00", "A", "skin")) == {Rule.SPECIALTY}
    assert broken(hospital, EIGHT, visit("b", "tue 09:00", "A", "skin")) == set()


@pytest.mark.parametrize(
    ("news", "finished", "rules"),
    [
        ([], {"a": EIGHT.end}, {Rule.SPECIALTY}),
        ([VisitCompleted("a", 55)], {}, {Rule.SPECIALTY}),
        ([RequestCancelled("a")], {}, set()),
    ],
)
def test_a_visit_that_took_place_holds_its_room_for_the_day(news, finished, rules):
    hospital = Hospital(clinic_site(), referral("a"), referral("b", "skin")).promise(EIGHT)
    hospital.hear(*news, when="mon 09:00")
    assert broken(hospital, visit("b", "mon 09:00", "A", "skin"), finished=finished) == rules


def test_a_patient_in_two_rooms():
    hospital = Hospital(clinic_site(), referral("a"), referral("b", patient="patient-a"))
    assert broken(hospital, EIGHT, visit("b", "mon 08:59", "B", patient="patient-a")) == {
        Rule.PATIENT
    }
    assert broken(hospital, EIGHT, visit("b", "mon 09:00", "B", patient="patient-a")) == set()


def test_a_patient_in_a_room_and_on_the_ward():
    site = clinic_site(with_ward=True)
    hospital = Hospital(site, referral("a"), request("s", patient="patient-a"))
    stays = (stay("s", "mon 08:00", "mon 12:00", patient="patient-a", mri="mon 09:00"),)
    assert broken(hospital, EIGHT, stays=stays) == {Rule.PATIENT}
    assert broken(hospital, visit("a", "tue 08:00"), stays=stays) == set()


@pytest.mark.parametrize("promise", [EIGHT, replace(EIGHT, end=EIGHT.start, specialty="", kind="")])
def test_a_visit_under_way_stays_as_it_is_even_in_a_closed_room(promise):
    hospital = Hospital(clinic_site(), referral("a")).promise(promise)
    hospital.hear(outage("room:A", "mon"), when="mon 08:30")
    assert faults(hospital, EIGHT) == ()
    assert broken(hospital, replace(EIGHT, room="B")) == {Rule.UNDER_WAY}
    assert broken(hospital, unplaced=(Remark("a", Rule.HOURS, "Closed"),)) == {Rule.UNDER_WAY}


def test_every_visit_is_listed_once_in_the_right_part():
    hospital = Hospital(clinic_site(), referral("a"))
    assert broken(hospital) == {Rule.LISTED}
    assert broken(hospital, EIGHT, visit("a", "tue 08:00")) == {Rule.LISTED}
    assert broken(hospital, EIGHT, visit("b", "tue 08:00")) == {Rule.LISTED}
    assert broken(Hospital(clinic_site(), request("a")), EIGHT) == {Rule.LISTED}


def test_a_site_with_no_clinic_has_no_visits():
    hospital = Hospital(replace(clinic_site(), clinic=None), referral("a"))
    assert "whether there is a clinic" in faults(hospital, EIGHT)[0].reason


def test_missed_pinned_and_overdue_visits_are_held_to_the_site_wide_rules():
    later = visit("a", "tue 08:00")
    hospital = Hospital(clinic_site(), referral("a"), RequestPinned("a")).promise(EIGHT)
    assert broken(hospital, later) == {Rule.PIN}
    assert broken(hospital, later, flags=(Remark("a", Rule.PIN, "Closed"),)) == set()
    assert broken(Hospital(clinic_site(), referral("a"), VisitMissed("a")), later) == {Rule.MISSED}
    assert broken(Hospital(clinic_site(), referral("a", due="tue")), later) == {Rule.LISTED}
