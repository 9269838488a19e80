"""For each of the validator's checks, a plan that no other check rejects."""

from dataclasses import replace

import pytest

from domain.model.events import (
    AdmissionMissed,
    AdmissionStarted,
    PatientUnavailable,
    PatientUpdated,
    RequestBooked,
    RequestPinned,
)
from domain.model.plan import BookedTest, ClinicPlan, Offer, Plan, Remark, Rule, Status, WardPlan
from domain.model.site import Attendance, Capacity, Objective
from domain.validation import InvalidPlanError, clinic, hospital, validate, ward
from domain.validation.clinic import lists, sequences, visits
from domain.validation.ward import capacity, rooms, services, stays
from domain.validation.ward.subject import PlannedWard
from tests.builders import (
    Hospital,
    at,
    bays,
    clinic_site,
    course,
    extra,
    hours,
    outage,
    referral,
    request,
    room,
    room_with,
    service,
    session,
    site,
    staff,
    stay,
    visit,
)

MORNING = stay("a", "mon 08:00", "mon 12:00", mri="mon 09:00")
ALL_DAY = replace(MORNING, end=at("mon 17:00"))
OVERNIGHT = replace(MORNING, end=at("tue 12:00"))
BESIDE = stay("b", "mon 08:00", "mon 12:00", "bed-2", lab="mon 08:00")
ARMCHAIR = stay("a", "mon 08:00", "mon 12:00", "armchair-1").place
EIGHT, NINE = visit("a", "mon 08:00"), visit("b", "mon 09:00")
STAFFED = clinic_site(clinicians=staff(x="heart", y="heart", z="skin"))
WITH_X = replace(EIGHT, clinician="x")
RECORDED = site(attendance=Attendance.RECORDED)


def on_monday(where, *facts, promised=(), now="mon"):
    """From Monday's first block, so a stay that starts in it adds 10 to `early`."""
    known = Hospital(where, *facts).promise(*promised)
    known.now = at(now)
    return known


def of_stays(known, *admissions, early=10, blocks=1, **parts):
    goals = Objective.EARLY, Capacity.NOMINAL, early, blocks, None, 0
    part = WardPlan(admissions, Status.FEASIBLE, *goals)
    return known.situation, Plan("test", known.now, part, **parts)


def of_visits(known, *booked, **parts):
    part = ClinicPlan(booked, Status.FEASIBLE, 0)
    return known.situation, Plan("test", known.now, None, clinic=part, **parts)


def one_stay(booking, where=None, asked=None, **parts):
    return of_stays(on_monday(where or site(armchairs=1), asked or request("a")), booking, **parts)


def two_stays(second, *facts):
    known = on_monday(site(), request("a"), request("b", second.tests[0].service), *facts)
    return of_stays(known, MORNING, second, early=20, blocks=2)


def with_tests(**tests):
    return stay("a", "mon 08:00", "mon 12:00", **tests)


def sharing(*facts):
    """Two stays in the two beds of one room."""
    known = on_monday(site(**bays(A=2)), request("a"), request("b", "lab"), *facts)
    return of_stays(known, *(replace(s, room="A") for s in (MORNING, BESIDE)), early=20, blocks=2)


def begun_stay(booking, *facts, where=None, now="mon 10:00"):
    known = on_monday(where or site(), request("a"), promised=[MORNING], now=now)
    known.hear(*facts, when="mon 08:00")
    return of_stays(known, booking, early=0, blocks=0)


def one_visit(booking, *facts, where=None, promised=(), now="mon", **parts):
    known = on_monday(where or clinic_site(), referral("a"), *facts, promised=promised, now=now)
    return of_visits(known, *filter(None, [booking]), **parts)


def two_visits(second, *facts):
    asked = referral("a"), referral("b", second.specialty, patient=second.patient)
    return of_visits(on_monday(clinic_site(), *asked, *facts), EIGHT, second)


def two_lists(second):
    known = on_monday(STAFFED, referral("a"), referral("b"))
    return of_visits(known, WITH_X, second)


def follow_up(start, room="A", gap_days=1):
    return two_visits(visit("b", start, room), referral("b", follows="a", gap_days=gap_days))


def three_visits(*starts, rooms="AAA", every_days=1):
    booked = (visit("a", start, rooms[n], number=n + 1) for n, start in enumerate(starts))
    return of_visits(on_monday(clinic_site(), course("a", 3, every_days)), *booked)


def overloaded():
    """On tuned intervals visits may overlap, so only their sum is wrong."""
    known = on_monday(clinic_site(), *map(referral, "abc"))
    known.spacings = {"heart": None}
    return of_visits(known, EIGHT, visit("c", "mon 08:30"), NINE)


def for_another_site():
    situation, plan = one_visit(EIGHT)
    return situation, replace(plan, site="another")


LATER_OFFER = Offer("a", MORNING.start, at("tue 08:00"), at("tue 12:00"), at("mon"))
AWAY = PatientUnavailable(MORNING.patient, at("sun-1"), at("mon 08:01"))
TUESDAYS = (hours("08:00", "12:00", "tue"),)
TOGETHER = site(service("X", "09:00"), service("Y", "09:00"))
LONG = service("MRI", "09:00 10:00 11:00", minutes=120)
LAB_THEN_MRI = site(service("Lab", "08:00 10:00"), service("MRI", "09:00 10:00", lab=1))

# By check: the name of its rule, and the situation and plan.
CASES = {
    hospital.is_for_this_site_and_time: ("listed", for_another_site()),
    hospital.lists_each_request_once: ("listed", one_visit(None)),
    hospital.books_each_in_its_own_part: ("listed", one_visit(EIGHT, request("a"))),
    hospital.gives_reasons: ("listed", one_visit(None, unplaced=(Remark("a", Rule.HOURS, " "),))),
    hospital.remembers_what_is_over: ("listed", one_visit(None, promised=[EIGHT], now="tue")),
    hospital.says_who_is_overdue: ("listed", one_visit(EIGHT, overdue=("a",))),
    hospital.a_missed_request_waits: ("missed", begun_stay(MORNING, AdmissionMissed("a"))),
    hospital.what_is_unrecorded_is_shown: ("attendance", begun_stay(MORNING, where=RECORDED)),
    hospital.an_overstay_is_flagged: (
        "overstay",
        begun_stay(ALL_DAY, AdmissionStarted("a"), where=RECORDED, now="mon 14:00"),
    ),
    hospital.a_broken_pin_is_flagged: (
        "pin",
        one_visit(visit("a", "tue 08:00"), RequestPinned("a"), promised=[EIGHT]),
    ),
    hospital.a_choice_is_granted_or_flagged: (
        "choice",
        one_visit(EIGHT, RequestBooked("a", at("tue 08:00"))),
    ),
    hospital.an_offer_can_be_taken: ("offer", one_stay(MORNING, offers=(LATER_OFFER,))),
    hospital.a_patient_is_in_one_place: (
        "patient",
        two_visits(visit("b", "mon 08:00", "B", patient=EIGHT.patient)),
    ),
    stays.starts_when_it_may: (
        "not-before",
        one_stay(MORNING, asked=request("a", not_before="tue")),
    ),
    stays.starts_at_a_time_that_suits: (
        "times",
        one_stay(MORNING, asked=request("a", only=TUESDAYS)),
    ),
    stays.is_not_while_the_patient_is_away: (
        "away",
        of_stays(on_monday(site(), request("a"), AWAY), MORNING),
    ),
    stays.gives_notice: ("notice", one_stay(MORNING, site(notice_hours=9))),
    stays.opens_with_a_test: (
        "opening-test",
        one_stay(
            stay("a", "mon 08:00", "mon 17:00", echo="mon 14:00"),
            asked=request("a", "echo"),
            blocks=2,
        ),
    ),
    stays.is_long_enough: ("minimum-stay", one_stay(MORNING, asked=request("a", nights=1))),
    stays.is_short_enough: ("longest-stay", one_stay(OVERNIGHT, site(max_stay_days=1), blocks=3)),
    stays.is_whole_open_blocks: ("open-blocks", one_stay(replace(MORNING, end=at("mon 11:00")))),
    stays.is_in_the_horizon: ("horizon", one_stay(OVERNIGHT, site(horizon_days=1), blocks=3)),
    stays.spends_no_night_in_an_armchair: (
        "day-case",
        one_stay(replace(OVERNIGHT, place=ARMCHAIR), blocks=3),
    ),
    stays.has_a_bed_if_it_needs_one: (
        "needs-bed",
        one_stay(replace(MORNING, place=ARMCHAIR), asked=request("a", min_blocks=1)),
    ),
    stays.has_its_tests_once: ("prescribed", one_stay(MORNING, asked=request("a", "mri lab"))),
    stays.has_tests_in_their_slots: (
        "test-slots",
        one_stay(MORNING, site(service("MRI", "10:00"))),
    ),
    stays.has_one_test_at_a_time: (
        "one-test-at-a-time",
        one_stay(
            stay("a", "mon 08:00", "mon 12:00", x="mon 09:00", y="mon 09:00"),
            TOGETHER,
            request("a", "x y"),
        ),
    ),
    stays.has_tests_that_end_in_their_blocks: (
        "test-slots",
        one_stay(stay("a", "mon 08:00", "mon 12:00", mri="mon 11:00"), site(LONG)),
    ),
    stays.has_its_tests_in_order: (
        "test-order",
        one_stay(
            with_tests(lab="mon 08:00", mri="mon 09:00"), LAB_THEN_MRI, request("a", "lab mri")
        ),
    ),
    stays.a_stay_that_has_begun_stands: (
        "under-way",
        begun_stay(replace(MORNING, end=at("mon 11:00"))),
    ),
    stays.what_cannot_be_mended_is_flagged: (
        "under-way",
        begun_stay(MORNING, request("a", "mri lab")),
    ),
    capacity.no_block_is_overfilled: (
        "places",
        two_stays(BESIDE, outage("beds", "mon", capacity=1)),
    ),
    capacity.an_overfull_block_is_flagged: (
        "under-way",
        begun_stay(MORNING, outage("beds", "mon")),
    ),
    capacity.each_has_a_place_of_their_own: (
        "places",
        two_stays(replace(BESIDE, place=MORNING.place)),
    ),
    capacity.a_patient_keeps_their_place: (
        "under-way",
        begun_stay(replace(MORNING, place=BESIDE.place)),
    ),
    services.no_service_is_overfilled: (
        "slot-capacity",
        two_stays(replace(BESIDE, tests=MORNING.tests)),
    ),
    rooms.nobody_is_put_in_a_closed_bed: (
        "closed-bed",
        two_stays(BESIDE, outage("bed:bed-2", "mon 11:59")),
    ),
    rooms.no_room_is_made_mixed: (
        "single-sex",
        sharing(request("a", sex="female"), PatientUpdated(BESIDE.patient, sex="male")),
    ),
    rooms.nobody_is_made_to_share_with_isolation: (
        "isolation",
        sharing(request("a", isolation=True)),
    ),
    rooms.isolation_with_no_rooms_is_flagged: (
        "isolation",
        one_stay(MORNING, asked=request("a", isolation=True)),
    ),
    rooms.an_unsuitable_bed_is_flagged: (
        "under-way",
        begun_stay(MORNING, outage("bed:bed-1", "mon")),
    ),
    rooms.each_stay_names_its_room: ("places", one_stay(MORNING, site(**bays(A=2)))),
    capacity.early_is_true: ("figures", one_stay(MORNING, early=9)),
    capacity.stay_is_true: ("figures", one_stay(MORNING, blocks=2)),
    visits.is_what_was_asked_for: ("as-requested", one_visit(replace(EIGHT, specialty="skin"))),
    visits.lasts_its_length: ("length", one_visit(replace(EIGHT, end=at("mon 08:30")))),
    visits.is_in_a_session_that_suits_it: (
        "suitable-room",
        one_visit(EIGHT, where=clinic_site({"A": room(only="eye")})),
    ),
    visits.starts_when_it_may: ("not-before", one_visit(EIGHT, referral("a", not_before="tue"))),
    visits.starts_at_a_time_that_suits: ("times", one_visit(EIGHT, referral("a", only=TUESDAYS))),
    visits.is_not_while_the_patient_is_away: ("away", one_visit(EIGHT, AWAY)),
    visits.gives_notice: ("notice", one_visit(EIGHT, where=clinic_site(notice_hours=9))),
    visits.is_in_its_rooms_hours: ("room-hours", one_visit(visit("a", "mon 09:01"))),
    visits.is_in_the_horizon: ("horizon", one_visit(visit("a", "mon+1 08:00"))),
    visits.is_not_in_a_closed_room: (
        "closure",
        one_visit(EIGHT, outage("room:A", "mon", "mon 08:01")),
    ),
    lists.a_session_has_one_specialty: (
        "one-specialty",
        two_visits(replace(NINE, specialty="skin")),
    ),
    lists.a_session_is_not_overloaded: ("room-load", overloaded()),
    lists.visits_do_not_overlap: ("one-at-a-time", two_visits(visit("b", "mon 08:59"))),
    visits.starts_on_the_grid: (
        "grid",
        one_visit(visit("a", "mon 08:10"), where=clinic_site(grid_minutes=15)),
    ),
    visits.is_not_of_a_stopped_specialty: (
        "specialty-stopped",
        one_visit(EIGHT, outage("specialty:heart", "mon 08:59")),
    ),
    visits.is_with_the_right_clinician: (
        "own-clinician",
        one_visit(WITH_X, referral("a", clinician="y"), where=STAFFED),
    ),
    visits.is_not_during_leave: (
        "leave",
        one_visit(WITH_X, outage("clinician:x", "mon", "mon 08:01"), where=STAFFED),
    ),
    lists.a_clinician_has_one_list_at_a_time: (
        "one-list",
        two_lists(replace(NINE, room="B", clinician="x")),
    ),
    sequences.a_follow_up_keeps_its_gap: ("follows", follow_up("tue 08:00", gap_days=2)),
    sequences.a_course_is_whole: ("course", three_visits("mon 08:00", "tue 08:00")),
    sequences.a_course_keeps_its_rhythm: (
        "course",
        three_visits("mon 08:00", "wed 08:00", "thu 08:00", every_days=2),
    ),
    visits.a_visit_that_has_begun_stands: (
        "under-way",
        one_visit(replace(EIGHT, room="B"), promised=[EIGHT], now="mon 08:30"),
    ),
}


def two_scans(second, *facts, scanner=LONG, now="mon"):
    """The first is at nine."""
    other = stay("b", "mon 08:00", "mon 12:00", "bed-2", mri=second)
    known = on_monday(
        site(scanner), request("a"), request("b"), *facts, promised=[MORNING, other], now=now
    )
    is_ahead = known.now < MORNING.start
    return of_stays(known, MORNING, other, early=20 * is_ahead, blocks=2 * is_ahead)


def order_lost():
    booking = with_tests(mri="mon 10:00")
    known = on_monday(LAB_THEN_MRI, request("a", "lab mri"), promised=[booking], now="mon 08:30")
    flags = (Remark("a", Rule.UNDER_WAY, "Lab cannot be done"),)
    return of_stays(known, booking, early=0, blocks=0, flags=flags)


TWO_AT_ONCE = replace(LONG, capacity=2)
NINE_TO_TEN = (BookedTest(at("mon 09:00"), "mri", at("mon 10:00")),)
IN_A = replace(MORNING, room="A")

# Other ways to fail a check, each of which it alone rejects.
VARIANTS = {
    "long tests overlap": (services.no_service_is_overfilled, two_scans("mon 10:00")),
    "a test is still running": (
        services.no_service_is_overfilled,
        two_scans("mon 10:00", now="mon 09:30"),
    ),
    "capacity falls in the course of two tests": (
        services.no_service_is_overfilled,
        two_scans("mon 09:00", outage("service:mri", "mon 10:45", capacity=1), scanner=TWO_AT_ONCE),
    ),
    "extra capacity ends in the course of two tests": (
        services.no_service_is_overfilled,
        two_scans("mon 09:00", outage("service:mri", "mon", "mon 10:00", capacity=2)),
    ),
    "a long test runs into the patient's next": (
        stays.has_one_test_at_a_time,
        one_stay(
            with_tests(mri="mon 09:00", lab="mon 10:00"),
            site(LONG, service("Lab", "10:00")),
            request("a", "lab mri"),
        ),
    ),
    "a test's end is wrong": (
        stays.has_tests_that_end_in_their_blocks,
        one_stay(replace(MORNING, tests=NINE_TO_TEN), site(LONG)),
    ),
    "tests are the wrong way round": (
        stays.has_its_tests_in_order,
        one_stay(
            with_tests(mri="mon 09:00", lab="mon 10:00"), LAB_THEN_MRI, request("a", "lab mri")
        ),
    ),
    "a test is kept though the one before it is lost": (stays.has_its_tests_in_order, order_lost()),
    "isolation in an armchair": (
        stays.has_a_bed_if_it_needs_one,
        one_stay(replace(MORNING, place=ARMCHAIR), asked=request("a", isolation=True)),
    ),
    "a room is over what is left of it": (
        rooms.nobody_is_put_in_a_closed_bed,
        sharing(outage("ward-room:A", "mon", capacity=1)),
    ),
    "a room is for the other sex": (
        rooms.no_room_is_made_mixed,
        one_stay(IN_A, site(**bays(A=(2, "female"))), request("a", sex="male")),
    ),
    "a session is for another specialty": (
        visits.is_in_a_session_that_suits_it,
        one_visit(EIGHT, where=clinic_site({"A": room_with(session(specialty="skin"))})),
    ),
    "a visit spans two sessions": (
        visits.is_in_its_rooms_hours,
        one_visit(visit("a", "mon 09:30"), extra("A", "mon 10:00", "mon 12:00")),
    ),
    "a visit is in the small hours after a night with no session": (
        visits.is_in_its_rooms_hours,
        one_visit(visit("a", "mon 00:30"), where=clinic_site({"A": room("22:00", "02:00")})),
    ),
    "a visit has no clinician": (
        visits.is_with_the_right_clinician,
        one_visit(EIGHT, where=STAFFED),
    ),
    "a clinician is of another specialty": (
        visits.is_with_the_right_clinician,
        one_visit(replace(EIGHT, clinician="z"), where=STAFFED),
    ),
    "a colleague covers a clinician's own session": (
        visits.is_with_the_right_clinician,
        one_visit(
            WITH_X,
            where=clinic_site(
                {"A": room_with(session(clinician="y"))}, clinicians=STAFFED.clinic.clinicians
            ),
        ),
    ),
    "a session has two clinicians": (
        lists.a_clinician_has_one_list_at_a_time,
        two_lists(replace(NINE, clinician="y")),
    ),
    "a follow-up starts before the first visit ends": (
        sequences.a_follow_up_keeps_its_gap,
        follow_up("mon 08:30", "B", gap_days=0),
    ),
    "a follow-up follows nothing": (
        sequences.a_follow_up_keeps_its_gap,
        one_visit(EIGHT, referral("a", follows="unknown")),
    ),
    "a course is in two rooms": (
        sequences.a_course_is_whole,
        three_visits("mon 08:00", "tue 08:00", "wed 08:00", rooms="ABA"),
    ),
    "a single visit has a number": (
        sequences.a_course_is_whole,
        one_visit(replace(EIGHT, number=1)),
    ),
    "a patient is in the other sex's room": (
        rooms.an_unsuitable_bed_is_flagged,
        begun_stay(IN_A, request("a", sex="male"), where=site(**bays(A=(2, "female")))),
    ),
}


def checks_that_reject(situation, plan):
    subjects = {hospital.check: hospital.WholePlan(situation, plan)}
    if plan.ward:
        planned = PlannedWard(situation, situation.site.ward, plan, plan.ward)
        subjects |= dict.fromkeys(ward.CHECKS, planned)
    if plan.clinic:
        planned = clinic.PlannedClinic(situation, situation.site.clinic, plan)
        subjects |= dict.fromkeys(clinic.CHECKS, planned)
    return [
        check.faults
        for registry, subject in subjects.items()
        for check in registry.all
        if list(check.faults(subject))
    ]


@pytest.mark.parametrize("check", CASES, ids=lambda check: check.__name__)
def test_a_plan_that_only_this_check_rejects(check):
    rule_name, (situation, plan) = CASES[check]
    with pytest.raises(InvalidPlanError) as refusal:
        validate(situation, plan)
    assert {fault.rule_name for fault in refusal.value.faults} == {rule_name}
    assert checks_that_reject(situation, plan) == [check]


@pytest.mark.parametrize("variant", VARIANTS)
def test_another_plan_that_only_one_check_rejects(variant):
    check, case = VARIANTS[variant]
    assert checks_that_reject(*case) == [check]


def test_every_check_has_a_case():
    registries = hospital.check, *ward.CHECKS, *clinic.CHECKS
    assert {check.faults for registry in registries for check in registry.all} == CASES.keys()
