"""Replanning from any instant, with patients in the ward."""

import pytest

from domain.model.events import AdmissionEnded, AdmissionMissed, AdmissionStarted
from domain.model.plan import Rule
from tests.builders import Hospital, at, hours, outage, request, service, site, stay

ALL_DAY = stay("a", "mon 08:00", "mon 17:00", mri="mon 09:00", echo="mon 14:00")


@pytest.fixture
def hospital():
    return Hospital(site(beds=1), request("a", "mri echo")).promise(ALL_DAY)


@pytest.mark.parametrize(
    ("now", "start", "number"),
    [
        ("mon 08:00", "mon 08:00", 1),
        ("mon 08:01", "mon 13:00", 1),
        ("mon 12:30", "mon 13:00", 1),
        ("fri 13:01", "mon+1 08:00", 5),
        ("sat 10:00", "mon+1 08:00", 4),
        ("sat+3 10:00", "mon+4 08:00", 4),  # the clocks go forward on Sunday 28 March
        ("sat+34 10:00", "mon+35 08:00", 4),  # and back on Sunday 31 October
    ],
)
def test_a_new_stay_starts_in_the_next_open_block(now, start, number):
    hospital = Hospital(site(), request("a", "lab"))
    assert hospital.replan(now).ward.early == pytest.approx(10 / number)
    assert hospital.starts == {"a": at(start)}


def test_notice_is_in_real_hours_across_a_clock_change():
    hospital = Hospital(site(notice_hours=48), request("a", "lab"))
    hospital.replan("sat+3 08:00")
    assert hospital.starts == {"a": at("mon+4 13:00")}


def test_no_stay_crosses_a_closed_date_or_a_weekend():
    hospital = Hospital(
        site(closed=["tue"]), request("a", min_blocks=3), request("b", min_blocks=7)
    )
    hospital.replan()
    assert hospital.starts == {"a": at("wed 08:00")}
    assert hospital.unplaced.keys() == {"b"}


def test_a_stay_under_way_yields_to_nobody(hospital):
    hospital.hear(request("urgent", "lab", "high", due="mon 13:00"), when="mon 10:00")
    assert hospital.replan().bookings["a"] == ALL_DAY
    assert hospital.starts["urgent"] == at("tue 08:00")


def test_a_bed_closed_under_a_patient_is_flagged_and_the_rest_is_planned(hospital):
    hospital.hear(outage("beds", "mon", "tue"), request("b"), when="mon 10:00")
    assert hospital.replan().bookings["a"] == ALL_DAY
    assert hospital.flags == {("a", Rule.UNDER_WAY)}
    assert hospital.starts["b"] == at("tue 08:00")


def test_a_stay_under_way_is_lengthened_for_a_lost_slot(hospital):
    hospital.hear(outage("service:echo", "mon", "tue"), when="mon 10:00")
    expected = stay("a", "mon 08:00", "tue 17:00", mri="mon 09:00", echo="tue 14:00")
    assert hospital.replan().bookings["a"] == expected
    assert not hospital.flags | hospital.moved


def test_a_stay_under_way_is_lengthened_for_an_amended_minimum(hospital):
    hospital.hear(request("a", "mri echo", min_blocks=3), when="mon 10:00")
    assert hospital.replan().bookings["a"].end == at("tue 12:00")


@pytest.mark.parametrize(
    ("changed", "facts"),
    [
        (site(), [outage("service:echo", "mon")]),
        (site(service("MRI", "09:00")), []),
        (site(closed=["mon"]), []),
        (site(service("MRI", "09:00"), blocks=(hours("07:00", "11:00"),)), []),
    ],
)
def test_a_test_that_can_no_longer_be_done_is_flagged(hospital, changed, facts):
    hospital.site = changed
    hospital.hear(*facts, when="mon 10:00")
    assert hospital.replan().bookings["a"].tests == ALL_DAY.tests[:1]
    assert hospital.flags == {("a", Rule.UNDER_WAY)}


def test_a_finished_stay_is_booked_again_only_if_requested_again(hospital):
    for now in ("mon 17:00", "tue 07:00"):
        plan = hospital.replan(now)
        assert (plan.bookings, plan.unplaced, hospital.changes) == ({}, (), {})
    hospital.hear(request("a"))
    hospital.replan()
    assert hospital.starts == {"a": at("tue 08:00")}


def test_the_start_of_a_finished_stay_does_not_admit_the_next(hospital):
    hospital.hear(AdmissionStarted("a"), when="mon 08:05")
    hospital.replan("mon 18:00")
    hospital.hear(request("a", not_before="thu"), when="tue 10:00")
    for now in ("tue 10:00", "tue 11:00"):
        hospital.replan(now)
        assert hospital.starts == {"a": at("thu 08:00")}


@pytest.mark.parametrize("fact", [AdmissionMissed("a"), AdmissionEnded("a")])
def test_a_miss_or_a_discharge_frees_the_bed(hospital, fact):
    hospital.hear(fact, request("b", "lab"), when="mon 10:00")
    hospital.replan()
    assert hospital.starts == {"b": at("mon 13:00")}


def test_a_missed_admission_waits_to_be_requested_again(hospital):
    hospital.hear(AdmissionMissed("a"), when="mon 10:00")
    for now in ("mon 10:00", "tue 07:00"):
        hospital.replan(now)
        assert hospital.unplaced["a"].rule is Rule.MISSED
    hospital.hear(request("a"))
    hospital.replan()
    assert hospital.starts == {"a": at("tue 08:00")}


def test_a_patient_admitted_without_a_booking_takes_the_bed(hospital):
    hospital.hear(request("b", "echo"), AdmissionStarted("b"), when="mon 07:30")
    hospital.replan()
    assert hospital.starts == {"b": at("mon 08:00"), "a": at("tue 08:00")}
