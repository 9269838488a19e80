"""Who keeps a booking, who gives way, and who is booked first."""

import pytest

from domain.model.events import CapacityRestored, RequestCancelled, RequestPinned, RequestUnpinned
from domain.model.plan import Rule
from domain.model.site import Aspiration, Capacity, Objective
from tests.builders import Hospital, at, outage, request, service, site, stay


def scan(name, day, place="bed-1"):
    return stay(name, f"{day} 08:00", f"{day} 12:00", place, mri=f"{day} 09:00")


@pytest.fixture
def one_bed_short():
    """Two patients promised Monday morning, which now has only one bed."""
    return Hospital(
        site(service("MRI", "09:00", capacity=2)),
        request("low", priority="low"),
        request("high", priority="high"),
        outage("beds", "mon", "tue", capacity=1),
    ).promise(scan("low", "mon"), scan("high", "mon", "bed-2"))


def test_higher_priorities_come_first():
    hospital = Hospital(site(), request("low", priority="low"), request("high", priority="high"))
    hospital.replan()
    assert hospital.starts == {"high": at("mon 08:00"), "low": at("tue 08:00")}


def test_a_promise_outranks_a_higher_priority_with_no_due_date():
    hospital = Hospital(
        site(beds=1), request("low", priority="low"), request("high", priority="high")
    )
    hospital.promise(scan("low", "mon")).replan()
    assert hospital.starts == {"low": at("mon 08:00"), "high": at("tue 08:00")}


def test_freed_capacity_moves_nobody():
    hospital = Hospital(site(), request("a", priority="high"), request("b"))
    hospital.replan()
    hospital.hear(RequestCancelled("a"))
    hospital.replan()
    assert hospital.changes.keys() == {"a"}
    assert hospital.starts == {"b": at("tue 08:00")}


def test_the_lowest_priority_moves_and_does_not_move_back(one_bed_short):
    one_bed_short.replan()
    assert one_bed_short.moved == {"low"}
    one_bed_short.hear(CapacityRestored("outage"))
    one_bed_short.replan()
    assert not one_bed_short.changes


def test_one_move_of_a_high_priority_beats_two_of_low_ones():
    hospital = Hospital(
        site(),
        request("high", priority="high", min_blocks=2),
        request("a", "lab", "low"),
        request("b", "echo", "low"),
        outage("beds", "mon", "tue", capacity=1),
    ).promise(
        stay("high", "mon 08:00", "mon 17:00", mri="mon 09:00"),
        stay("a", "mon 08:00", "mon 12:00", "bed-2", lab="mon 08:00"),
        stay("b", "mon 13:00", "mon 17:00", "bed-2", echo="mon 14:00"),
    )
    hospital.replan()
    assert hospital.moved == {"high"}


def test_a_longer_stay_is_preferred_to_a_move():
    hospital = Hospital(site(), request("a"), outage("service:mri", "mon", "tue"))
    plan = hospital.promise(scan("a", "mon")).replan()
    assert not hospital.moved
    assert plan.bookings["a"].end == at("tue 12:00")


def test_a_pin_outranks_priority(one_bed_short):
    one_bed_short.hear(RequestPinned("low"))
    one_bed_short.replan()
    assert one_bed_short.moved == {"high"}


def test_an_unpinned_booking_gives_way_again(one_bed_short):
    one_bed_short.hear(RequestPinned("low"), RequestUnpinned("low"))
    one_bed_short.replan()
    assert one_bed_short.moved == {"low"}


def test_a_pin_that_cannot_hold_is_flagged():
    hospital = Hospital(site(), request("a"), RequestPinned("a"), outage("beds", "mon", "tue"))
    hospital.promise(scan("a", "mon")).replan()
    assert hospital.starts == {"a": at("tue 08:00")}
    assert hospital.flags == {("a", Rule.PIN)}


def test_notice_binds_new_starts_but_not_kept_ones():
    hospital = Hospital(site(notice_hours=48), request("kept"), request("new", "lab"))
    hospital.promise(scan("kept", "mon")).replan()
    assert hospital.starts == {"kept": at("mon 08:00"), "new": at("tue 13:00")}


def test_a_due_date_outranks_the_objective():
    hospital = Hospital(
        site(due_days={"low": 1}), request("low", priority="low"), request("high", priority="high")
    )
    assert not hospital.replan().overdue
    assert hospital.starts == {"low": at("mon 08:00"), "high": at("tue 08:00")}


def urgent_meets_promise(priority, *facts, **ward):
    hospital = Hospital(site(beds=1, **ward), request("a", priority=priority), *facts)
    cause = hospital.hear(request("urgent", due="tue 08:00", not_before="tue"))
    hospital.promise(scan("a", "tue")).replan()
    return hospital, cause


def test_a_request_about_to_be_late_displaces_a_lower_priority():
    hospital, cause = urgent_meets_promise("low")
    assert hospital.starts["urgent"] == at("tue 08:00")
    assert hospital.moved == {"a"}
    assert hospital.changes["a"].cause == cause
    assert "a" in hospital.starts


@pytest.mark.parametrize(
    ("priority", "facts"), [("medium", []), ("high", []), ("low", [RequestPinned("a")])]
)
def test_it_displaces_no_equal_higher_or_pinned_promise(priority, facts):
    hospital, _ = urgent_meets_promise(priority, *facts)
    assert not hospital.moved
    assert hospital.plan.overdue == ("urgent",)


def test_it_displaces_nobody_within_the_notice_period():
    hospital = Hospital(
        site(beds=1, notice_hours=24),
        request("a", priority="low", min_blocks=3),
        request("urgent", due="tue 08:00"),
    )
    hospital.promise(stay("a", "mon 08:00", "tue 12:00", mri="mon 09:00")).replan()
    assert not hospital.moved
    assert hospital.plan.overdue == ("urgent",)


def test_it_displaces_nobody_if_it_would_be_late_anyway():
    hospital = Hospital(site(), request("a", priority="low"), request("urgent", due="mon"))
    hospital.promise(scan("a", "mon")).replan()
    assert not hospital.moved


@pytest.mark.parametrize(("listed", "winner"), [("sat-1", "new"), ("sun-20", "old")])
def test_a_request_that_keeps_being_left_out_gains_on_newer_ones(listed, winner):
    hospital = Hospital(site(service("MRI", "09:00", "mon")), request("new"))
    hospital.hear(request("old", priority="low"), when=listed)
    hospital.replan()
    assert hospital.starts.keys() == {winner}


@pytest.mark.parametrize(
    ("ward", "asked", "word"),
    [
        (site(service("MRI", "09:00", "mon")), "mri", "MRI"),
        (site(beds=1, horizon_days=2, blocks=site().ward.blocks[:1]), "lab", "bed"),
    ],
)
def test_overload_leaves_the_lowest_priority_out_and_names_resource_and_date(ward, asked, word):
    hospital = Hospital(ward, request("a"), request("b", asked, "low"))
    hospital.replan()
    assert hospital.starts.keys() == {"a"}
    assert word in hospital.unplaced["b"].reason
    assert "March" in hospital.unplaced["b"].reason


def test_one_patient_with_two_requests_comes_twice():
    hospital = Hospital(site(), request("a", patient="p"), request("b", "lab", patient="p"))
    hospital.replan()
    assert hospital.starts == {"a": at("mon 08:00"), "b": at("mon 13:00")}


def test_a_bed_fewer_in_the_site_file_moves_the_lowest_priority(one_bed_short):
    one_bed_short.hear(CapacityRestored("outage"))
    one_bed_short.site = site(beds=1)
    plan = one_bed_short.replan()
    assert one_bed_short.moved == {"low"}
    assert str(plan.bookings["high"].place) == "bed-1"


def test_a_removed_service_or_priority_is_no_crash():
    hospital = Hospital(site(service("Lab", "08:00")), request("a"), request("b", "lab", "gone"))
    plan = hospital.promise(scan("a", "mon")).replan()
    assert "mri" in hospital.unplaced["a"].reason
    assert plan.ward.early == pytest.approx(1 / 2)


def test_a_closed_date_moves_its_patients():
    hospital = Hospital(site(closed=["mon"]), request("a")).promise(scan("a", "mon"))
    hospital.replan()
    assert hospital.starts == {"a": at("tue 08:00")}


def crowd(patients, days, aspiration=None, **scanner):
    ward = site(service("MRI", "09:00", days, **scanner), beds=9, aspiration=aspiration)
    return Hospital(ward, *(request(str(number)) for number in range(patients)))


def test_balanced_keeps_to_firm_capacity_when_everyone_fits():
    hospital = crowd(2, "mon tue", capacity=2, tolerance=1)
    plan = hospital.replan(objective=Objective.BALANCED)
    assert len(set(hospital.starts.values())) == 2
    assert not any(booking.at_risk for booking in plan.bookings.values())


def test_balanced_uses_the_fewest_doubtful_places_and_says_who_is_at_risk():
    plan = crowd(3, "mon tue", capacity=2, tolerance=1).replan(objective=Objective.BALANCED)
    at_risk = [booking.start for booking in plan.bookings.values() if booking.at_risk]
    assert (len(plan.bookings), plan.ward.satisfaction) == (3, 0)
    assert set(at_risk) == {at("mon 08:00")}


def test_firm_capacity_leaves_a_patient_unplaced_instead():
    plan = crowd(3, "mon tue", capacity=2, tolerance=1).replan(capacity=Capacity.FIRM)
    assert len(plan.unplaced) == 1


def test_a_tolerance_above_one_is_given_up_by_degrees():
    """Monday is block 2 and Tuesday 4. With 2, 3 or 4 on Monday, early is 15, 17.5 or 20."""
    aspiration = Aspiration(early=(15, 20), stay=(4, 40))
    hospital = crowd(4, "mon tue", aspiration, capacity=4, tolerance=2)
    plan = hospital.replan(objective=Objective.BALANCED)
    assert list(hospital.starts.values()).count(at("mon 08:00")) == 3
    assert plan.ward.satisfaction == pytest.approx(0.5)
