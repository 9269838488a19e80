"""Stays by nights, with no tests, for months, on a ward that never closes."""

from dataclasses import replace

import pytest

from domain.model.plan import Rule
from domain.model.site import END_OF_DAY, WEEKDAYS
from tests.builders import Hospital, at, clinic_site, hours, outage, referral, request, site

ALWAYS = " ".join(WEEKDAYS)
ROUND_THE_CLOCK = (
    hours("00:00", "12:00", ALWAYS),
    replace(hours("12:00", "13:00", ALWAYS), end=END_OF_DAY),
)


def always_open(**ward):
    return site(**{"blocks": ROUND_THE_CLOCK, "services": {}, "beds": 1} | ward)


@pytest.mark.parametrize(
    ("nights", "end"), [(1, "tue 12:00"), (10, "thu+1 12:00"), (100, "wed+14 12:00")]
)
def test_a_stay_has_exactly_its_nights_even_past_the_horizon_and_a_clock_change(nights, end):
    hospital = Hospital(always_open(max_stay_days=120), request("a", "", nights=nights), now="mon")
    booking = hospital.replan().bookings["a"]
    assert (booking.start, booking.end) == (at("mon"), at(end))


def test_a_bed_is_held_past_the_horizon():
    asked = request("a", "", "high", nights=20, due="mon"), request("b", "", nights=1)
    hospital = Hospital(always_open(max_stay_days=30), *asked, now="mon")
    for now in ("mon", "mon+1"):
        hospital.replan(now)
        assert hospital.unplaced["b"].reason.endswith("for lack of beds")
    hospital.replan("mon+2")
    assert hospital.starts["b"] == at("sun+2 12:00")


def test_no_stay_is_booked_into_beds_that_close_after_the_horizon():
    asked = request("a", "", nights=20), outage("beds", "mon+2", "tue+2")
    hospital = Hospital(always_open(max_stay_days=30), *asked, now="mon")
    hospital.replan()
    assert hospital.unplaced["a"].rule is Rule.CAPACITY


def test_an_armchair_serves_until_midnight_but_not_for_a_night():
    ward = always_open(beds=0, armchairs=2)
    hospital = Hospital(ward, request("a", ""), request("b", "", nights=1), now="mon 09:00")
    assert hospital.replan().bookings["a"].end == at("tue")
    assert "no bed" in hospital.unplaced["b"].reason


@pytest.mark.parametrize(
    ("ward", "asked", "words"),
    [
        (always_open(), request("a", "", nights=10), "10 nights, and no stay may last over 7 days"),
        (always_open(), request("a", "", min_blocks=20), "20 blocks, and no stay may last over 7"),
        (site(max_stay_days=30), request("a", nights=5), "would cross a closed block"),
        (always_open(horizon_days=2), request("a", "", min_blocks=6), "the horizon"),
    ],
)
def test_a_stay_that_is_too_long_is_told_the_true_limit(ward, asked, words):
    hospital = Hospital(ward, asked, now="mon")
    hospital.replan()
    assert hospital.unplaced["a"].rule is Rule.STAY
    assert words in hospital.unplaced["a"].reason


def test_fewer_nights_shorten_a_promised_stay_without_moving_it():
    hospital = Hospital(always_open(), request("a", "", nights=4))
    hospital.replan()
    hospital.hear(request("a", "", nights=1))
    assert hospital.replan().bookings["a"].end == at("mon 12:00")
    assert not hospital.moved


@pytest.mark.parametrize("asked", [request, referral])
@pytest.mark.parametrize(
    ("dates", "due"),
    [
        ({}, "tue"),
        ({"listed": "mon-1"}, "wed-1"),
        ({"listed": "mon-1", "not_before": "thu"}, "sat"),
    ],
)
def test_due_days_count_from_the_referral_or_the_first_possible_day(asked, dates, due):
    hospital = Hospital(clinic_site(due_days={"medium": 2}, with_ward=True), asked("a", **dates))
    assert hospital.situation.state.requests["a"].due(hospital.site) == at(f"{due} 23:59:59")
    assert hospital.replan().overdue == (("a",) if due == "wed-1" else ())


def test_a_second_replan_does_not_better_the_first_by_a_freedom_that_only_repairs_have():
    asked = request("a", "mri echo", "high", min_blocks=2), request("b", "lab")
    hospital = Hospital(site(), *asked, request("c", "mri echo", "low"))
    first = hospital.replan()
    assert hospital.replan().bookings == first.bookings
