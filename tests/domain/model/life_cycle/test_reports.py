"""What staff report outranks the timetable."""

from dataclasses import replace

import pytest

from domain.changes.comparing import changes_between
from domain.model import events as facts
from domain.model.change import ChangeKind
from domain.model.events import AdmissionEnded, AdmissionExtended, AdmissionMissed, AdmissionStarted
from domain.model.life_cycle.remarks import next_lapse
from domain.model.plan import BookingStatus, Rule
from domain.model.site import Attendance
from tests.builders import Hospital, at, clinic_site, outage, referral, request, site, stay

RECORDED = Attendance.RECORDED
MONDAY = stay("a", "mon 08:00", "mon 17:00", mri="mon 09:00", echo="mon 14:00")
either_mode = pytest.mark.parametrize("attendance", list(Attendance))


def booked(attendance=RECORDED, *others, **ward):
    """One bed, with `a` booked for all of Monday."""
    hospital = Hospital(
        site(**{"beds": 1, "attendance": attendance} | ward),
        request("a", "mri echo", "high"),
        *others,
    )
    assert hospital.replan().bookings["a"] == MONDAY
    return hospital


def admitted(*arguments, **ward):
    hospital = booked(*arguments, **ward)
    hospital.arrival = report(hospital, "mon 08:00", AdmissionStarted("a"))
    return hospital


def report(hospital, when, *news):
    event = hospital.hear(*news, when=when)
    hospital.replan()
    return event


def retract(hospital, when, event):
    return report(hospital, when, facts.EventRetracted(*event))


def gist(hospital, name="a"):
    booking = hospital.plan.bookings[name]
    return booking.start, booking.end, {test.service: test.start for test in booking.tests}


def like(start, end, **tests):
    return at(start), at(end), {service: at(moment) for service, moment in tests.items()}


AS_BOOKED = like("mon 08:00", "mon 17:00", mri="mon 09:00", echo="mon 14:00")


@either_mode
def test_a_patient_who_walks_in_after_being_marked_absent_has_one_stay(attendance):
    hospital = booked(attendance)
    report(hospital, "mon 08:30", AdmissionMissed("a"))
    report(hospital, "mon 08:45", AdmissionStarted("a"))
    for now in ("mon 12:00", "mon 16:00"):
        hospital.replan(now)
        assert (gist(hospital), hospital.changes) == (AS_BOOKED, {})


@either_mode
@pytest.mark.parametrize("arrives_first", [True, False])
def test_an_arrival_may_be_timed_before_its_request_or_reach_us_first(attendance, arrives_first):
    hospital = Hospital(site(attendance=attendance))
    news = [(request("a", "echo", nights=2), "mon 10:00"), (AdmissionStarted("a"), "mon 09:30")]
    for fact, when in news[:: -1 if arrives_first else 1]:
        report(hospital, when, fact)
    assert gist(hospital) == like("mon 08:00", "wed 12:00", echo="mon 14:00")
    assert hospital.plan.unmatched == ()


@either_mode
def test_a_stay_or_visit_that_was_over_before_its_paperwork_is_not_booked(attendance):
    hospital = Hospital(replace(clinic_site(with_ward=True), attendance=attendance))
    hospital.hear(AdmissionStarted("a"), when="mon 08:10")
    hospital.hear(AdmissionEnded("a"), facts.VisitCompleted("v"), when="mon 09:00")
    report(hospital, "mon 10:00", request("a"), referral("v"))
    assert (hospital.plan.bookings, hospital.plan.unplaced, hospital.plan.unmatched) == ({}, (), ())
    assert hospital.plan.past["a"].status is BookingStatus.LEFT


def test_a_discharge_long_before_the_request_does_not_swallow_it():
    hospital = Hospital(site())
    hospital.hear(AdmissionEnded("a"), when="mon-4")
    report(hospital, "sun-1 12:00", request("a"))
    assert hospital.starts == {"a": at("mon 08:00")}


@either_mode
def test_a_mistaken_discharge_repeats_no_test(attendance):
    hospital = admitted(attendance)
    report(hospital, "mon 10:00", AdmissionEnded("a"))
    assert hospital.plan.bookings == {}
    report(hospital, "mon 11:00", AdmissionStarted("a"))
    assert gist(hospital) == AS_BOOKED


def test_a_test_that_fell_due_during_a_mistaken_discharge_is_booked_again():
    hospital = admitted()
    report(hospital, "mon 10:00", AdmissionEnded("a"))
    report(hospital, "mon 15:00", AdmissionStarted("a"))
    assert gist(hospital) == like("mon 08:00", "tue 17:00", mri="mon 09:00", echo="tue 14:00")


def test_an_arrival_over_a_day_after_the_discharge_is_a_new_stay():
    hospital = admitted()
    report(hospital, "mon 16:00", AdmissionEnded("a"))
    report(hospital, "wed 08:30", AdmissionStarted("a"))
    assert gist(hospital) == like("wed 08:00", "wed 17:00", mri="wed 09:00", echo="wed 14:00")


@either_mode
@pytest.mark.parametrize("is_late", [True, False])
def test_a_test_that_was_not_done_is_booked_again_until_that_is_retracted(attendance, is_late):
    hospital = booked(attendance) if is_late else admitted(attendance)
    news = AdmissionStarted("a") if is_late else facts.TestMissed("a", "mri")
    event = report(hospital, "mon 10:00", news)
    assert gist(hospital) == like("mon 08:00", "tue 12:00", mri="tue 09:00", echo="mon 14:00")
    assert hospital.changes["a"].cause == event
    retract(hospital, "mon 11:00", event)
    assert gist(hospital) == AS_BOOKED


def test_a_test_reported_missed_just_before_its_time_does_not_get_the_same_slot():
    hospital = admitted()
    report(hospital, "mon 08:50", facts.TestMissed("a", "mri"))
    assert gist(hospital)[2]["mri"] == at("tue 09:00")
    report(hospital, "mon 09:30", facts.TestMissed("a", "mri"))
    assert gist(hospital)[2]["mri"] == at("tue 09:00")


def test_a_patient_taken_to_have_left_comes_back_for_the_missed_test_alone():
    hospital = booked(Attendance.ASSUMED)
    hospital.replan("mon 18:00")
    report(hospital, "mon 19:00", facts.TestMissed("a", "mri"))
    for now in ("mon 20:00", "tue 10:00"):
        hospital.replan(now)
        assert gist(hospital) == like("tue 08:00", "tue 12:00", mri="tue 09:00")
    for now in ("tue 13:00", "tue 14:00"):
        assert hospital.replan(now).bookings == {}


def test_nights_count_from_a_late_arrival():
    hospital = Hospital(site(attendance=RECORDED), request("a", "", nights=2))
    hospital.replan()
    report(hospital, "tue 09:00", AdmissionStarted("a"))
    assert gist(hospital) == like("tue 08:00", "thu 12:00")
    assert not hospital.moved


@either_mode
def test_nights_may_be_amended_either_way_during_the_stay(attendance):
    hospital = Hospital(site(attendance=attendance), request("a", "mri", nights=2))
    hospital.replan()
    report(hospital, "mon 08:00", AdmissionStarted("a"))
    for nights, end in ((4, "fri 12:00"), (1, "tue 12:00")):
        report(hospital, "mon 15:00", request("a", "mri", nights=nights))
        assert gist(hospital) == like("mon 08:00", end, mri="mon 09:00")


def test_a_booking_with_no_arrival_stands_and_then_waits_for_staff():
    hospital = booked()
    hospital.replan("mon 10:00")
    assert (gist(hospital), hospital.flags) == (AS_BOOKED, {("a", Rule.ATTENDANCE)})
    for now in ("mon 17:00", "mon+3"):
        hospital.replan(now)
        assert (hospital.starts, hospital.unplaced["a"].rule) == ({}, Rule.ATTENDANCE)
    report(hospital, "mon+3 01:00", request("a"))
    assert hospital.starts == {"a": at("mon+3 08:00")}


@pytest.mark.parametrize(
    ("news", "status", "unplaced"),
    [
        (facts.VisitCompleted("v"), BookingStatus.LEFT, set()),
        (facts.VisitMissed("v"), BookingStatus.MISSED, {"v"}),
    ],
)
def test_a_visit_with_no_record_waits_for_one(news, status, unplaced):
    hospital = Hospital(replace(clinic_site(), attendance=RECORDED), referral("v"))
    hospital.replan()
    hospital.replan("tue")
    assert hospital.unplaced["v"].rule is Rule.ATTENDANCE
    report(hospital, "wed", news)
    assert (hospital.plan.past["v"].status, hospital.unplaced.keys()) == (status, unplaced)


def test_an_arrival_recorded_days_late_keeps_the_tests_and_shows_the_overstay():
    hospital = booked()
    hospital.replan("wed 10:00")
    report(hospital, "mon 08:00", AdmissionStarted("a"))
    assert gist(hospital) == like("mon 08:00", "wed 12:00", mri="mon 09:00", echo="mon 14:00")
    assert hospital.flags == {("a", Rule.OVERSTAY)}


@pytest.mark.parametrize(
    ("now", "end"),
    [
        ("mon 17:00", "tue 12:00"),
        ("tue 10:00", "tue 12:00"),
        ("tue 12:30", "tue 17:00"),
        ("sat 10:00", "mon+1 12:00"),
    ],
)
def test_an_overstay_holds_the_bed_to_the_end_of_this_block_or_the_next_open_one(now, end):
    hospital = admitted()
    for _ in range(2):
        assert hospital.replan(now).bookings["a"].end == at(end)
        assert ("a", Rule.OVERSTAY) in hospital.flags


@pytest.mark.parametrize("now", ["tue 07:00", "tue 08:30"])
@pytest.mark.parametrize(("beds", "place", "start"), [(1, 1, "tue 13:00"), (2, 2, "tue 08:00")])
def test_the_next_patient_changes_bed_if_they_can_and_moves_if_they_must(now, beds, place, start):
    hospital = admitted(RECORDED, request("b", "lab", not_before="tue"), beds=beds)
    assert hospital.plan.bookings["b"].place == MONDAY.place
    after = hospital.replan(now).bookings
    assert (after["a"].place, after["b"].place.number, after["b"].start) == (
        MONDAY.place,
        place,
        at(start),
    )
    assert hospital.moved == ({"b"} if beds == 1 else set())


def test_two_patients_reported_in_one_bed_are_both_in_the_plan_and_flagged():
    hospital = admitted(RECORDED, request("b", "lab", not_before="tue"))
    report(hospital, "tue 07:55", AdmissionStarted("b"))
    assert {stay.place.number for stay in hospital.plan.ward.admissions} == {1, 2}
    assert ("b", Rule.UNDER_WAY) in hospital.flags


@pytest.mark.parametrize("news", [facts.RequestCancelled("a"), AdmissionMissed("a"), referral("a")])
def test_only_a_discharge_takes_a_recorded_patient_off_the_ward(news):
    hospital = admitted()
    event = report(hospital, "mon 10:00", news)
    assert gist(hospital) == AS_BOOKED
    assert [each.event for each in hospital.plan.unmatched] == [event]


@either_mode
@pytest.mark.parametrize("when", ["mon 15:00", "mon 19:00"])
def test_an_extension_works_before_and_after_the_planned_end(attendance, when):
    hospital = admitted(attendance, request("b", "lab", not_before="tue"))
    hospital.replan(when)
    event = report(hospital, when, AdmissionExtended("a", at("wed 10:00")))
    assert gist(hospital) == like("mon 08:00", "wed 12:00", mri="mon 09:00", echo="mon 14:00")
    assert (hospital.starts["b"], hospital.changes["b"].cause) == (at("wed 13:00"), event)
    assert hospital.flags == set()


def test_an_extension_may_pass_the_longest_stay_the_horizon_and_a_closed_day():
    hospital = admitted()
    event = report(hospital, "mon 10:00", AdmissionExtended("a", at("tue+6 10:00")))
    assert (gist(hospital)[1], hospital.flags) == (at("tue+6 12:00"), {("a", Rule.UNDER_WAY)})
    retract(hospital, "mon 11:00", event)
    assert (gist(hospital), hospital.flags) == (AS_BOOKED, set())


def test_an_extension_overnight_takes_a_bed_in_place_of_an_armchair():
    hospital = Hospital(site(armchairs=1), request("a"))
    hospital.promise(stay("a", "mon 08:00", "mon 12:00", "armchair-1", mri="mon 09:00"))
    report(hospital, "mon 10:00", AdmissionExtended("a", at("tue 10:00")))
    assert str(hospital.plan.bookings["a"].place) == "bed-1"


def test_an_extension_that_the_stay_already_outlasts_is_flagged():
    hospital = admitted()
    report(hospital, "mon 10:00", AdmissionExtended("a", at("mon 11:00")))
    assert (gist(hospital), hospital.flags) == (AS_BOOKED, {("a", Rule.UNDER_WAY)})


@either_mode
@pytest.mark.parametrize(
    "slip",
    [facts.RequestCancelled("a"), AdmissionMissed("a"), AdmissionStarted("a"), AdmissionEnded("a")],
)
def test_retracting_a_slip_gives_the_booking_back(attendance, slip):
    thursday = stay("a", "thu 08:00", "thu 12:00", mri="thu 09:00")
    hospital = Hospital(site(attendance=attendance), request("a")).promise(thursday)
    event = report(hospital, "mon 08:30", slip)
    assert hospital.starts.get("a") != thursday.start
    retraction = retract(hospital, "mon 08:40", event)
    assert (hospital.plan.bookings["a"], hospital.changes["a"].cause) == (thursday, retraction)


def test_a_retraction_moves_nobody_who_has_been_given_the_room():
    hospital = booked()
    event = report(
        hospital, "sun-1 13:00", facts.RequestCancelled("a"), request("b", priority="low")
    )
    retract(hospital, "sun-1 14:00", (event[0], "e1"))
    assert (hospital.starts["b"], hospital.moved) == (at("mon 08:00"), set())
    assert hospital.starts["a"] > at("mon 08:00")


def test_a_booking_that_passed_while_cancelled_is_not_taken_to_have_happened():
    hospital = booked(Attendance.ASSUMED)
    event = report(hospital, "sun-1 13:00", facts.RequestCancelled("a"))
    retract(hospital, "wed", event)
    assert hospital.starts == {"a": at("wed 08:00")}


def test_a_retraction_may_come_first_and_may_itself_be_retracted():
    hospital = booked()
    first = retract(hospital, "sun-1 13:00", ("/test", "e2"))
    assert [each.event for each in hospital.plan.unmatched] == [first]
    report(hospital, "sun-1 14:00", outage("beds", "mon"))
    assert (gist(hospital), hospital.plan.unmatched) == (AS_BOOKED, ())
    retract(hospital, "sun-1 15:00", first)
    assert hospital.unplaced.keys() == {"a"}


def test_a_finished_request_that_is_retracted_and_restored_is_not_booked_again():
    hospital = booked(Attendance.ASSUMED)
    hospital.replan("tue")
    retract(hospital, "tue 02:00", retract(hospital, "tue 01:00", ("/test", "e0")))
    assert (hospital.starts, hospital.plan.past["a"].status) == ({}, BookingStatus.ASSUMED)


def test_retractions_of_each_other_take_nothing_back_and_are_listed():
    hospital = booked()
    report(
        hospital,
        "sun-1 13:00",
        facts.EventRetracted("/test", "e2"),
        facts.EventRetracted("/test", "e1"),
    )
    assert len(hospital.plan.unmatched) == 2


@pytest.mark.parametrize(
    "news",
    [
        facts.RequestCancelled("nobody"),
        AdmissionStarted("nobody"),
        AdmissionStarted("v"),
        AdmissionExtended("v", at("fri")),
        AdmissionExtended("a", at("fri")),
        facts.TestMissed("a", "mri"),
        facts.TestMissed("a", "lab"),
        facts.CapacityRestored("nothing"),
        outage("room:A", "mon", capacity=2),
    ],
)
def test_an_event_that_cannot_apply_is_listed_for_a_week(news):
    hospital = Hospital(
        clinic_site(with_ward=True), request("a", not_before="mon+2"), referral("v")
    )
    event = report(hospital, "sun-1 13:00", news)
    assert [each.event for each in hospital.replan("sun 12:59").unmatched] == [event]
    assert hospital.replan("sun 13:00").unmatched == ()


@pytest.mark.parametrize("asked", [request, referral])
def test_another_patient_is_unbooked_and_booked(asked):
    hospital = Hospital(clinic_site(with_ward=True), asked("a", patient="first"))
    hospital.replan()
    hospital.hear(asked("a", patient="second"))
    situation = hospital.situation
    found = [(c.kind, c.patient, c.is_move) for c in changes_between(situation, hospital.replan())]
    assert found == [(ChangeKind.UNBOOKED, "first", False), (ChangeKind.BOOKED, "second", False)]


def test_the_plan_says_when_the_clock_will_next_outdate_it():
    def lapse(hospital):
        return next_lapse(hospital.site, hospital.situation.state, hospital.plan)

    assert [lapse(booked()), lapse(admitted())] == [MONDAY.start, MONDAY.end]
    assert lapse(booked(Attendance.ASSUMED)) is None
