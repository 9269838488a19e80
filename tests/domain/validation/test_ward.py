"""Each rule, shown to reject a plan that breaks it and to pass one that could do no better."""

import pickle
from dataclasses import replace

import pytest

from domain.model.events import AdmissionMissed, AdmissionStarted, RequestCancelled, RequestPinned
from domain.model.plan import BookedTest, Plan, Remark, Rule, Status, WardPlan
from domain.model.site import WEEKDAYS, Capacity, Objective
from domain.validation import InvalidPlanError, validate
from tests.builders import Hospital, at, hours, outage, request, service, site, stay

MONDAY = stay("a", "mon 08:00", "mon 12:00", mri="mon 09:00")
TUESDAY = stay("a", "tue 08:00", "tue 12:00", mri="tue 09:00")
ALL_DAY = stay("a", "mon 08:00", "mon 17:00", mri="mon 09:00", echo="mon 14:00")
BESIDE = stay("b", "mon 08:00", "mon 12:00", "bed-2", lab="mon 08:00")
SAME_SLOT = stay("b", "mon 08:00", "mon 12:00", "bed-2", mri="mon 09:00")


def faults(hospital, *stays, ward=None, **parts):
    usual = WardPlan(stays, Status.FEASIBLE, Objective.EARLY, Capacity.NOMINAL, 0, 0, None, 0)
    plan = Plan("test", hospital.now, replace(usual, **ward or {}), **parts)
    try:
        validate(hospital.situation, plan)
    except InvalidPlanError as error:
        return error.faults
    return ()


def broken(hospital, *stays, **parts):
    """The rules that requests break, leaving aside the plan's own figures."""
    return {fault.rule for fault in faults(hospital, *stays, **parts) if fault.request}


def remark(rule, name="a"):
    return (Remark(name, rule, "Because"),)


def with_tests(booking, *tests):
    return replace(booking, tests=tuple(BookedTest(at(when), name) for name, when in tests))


@pytest.mark.parametrize(
    ("asked", "booking", "rule"),
    [
        (request("a"), replace(MONDAY, end=at("mon 11:00")), Rule.STAY),
        (request("a"), stay("a", "fri 08:00", "sat 12:00", mri="fri 09:00"), Rule.STAY),
        (request("a"), stay("a", "mon+1 08:00", "mon+1 12:00", mri="mon+1 09:00"), Rule.STAY),
        (request("a", min_blocks=2), MONDAY, Rule.STAY),
        (
            request("a"),
            stay("a", "mon 08:00", "tue 12:00", "armchair-1", mri="mon 09:00"),
            Rule.ARMCHAIR,
        ),
        (
            request("a", min_blocks=1),
            stay("a", "mon 08:00", "mon 12:00", "armchair-1", mri="mon 09:00"),
            Rule.ARMCHAIR,
        ),
        (request("a", not_before="mon 08:01"), MONDAY, Rule.START),
        (request("a"), replace(TUESDAY, start=at("mon 13:00")), Rule.START),
        (request("a", "mri lab"), MONDAY, Rule.TESTS),
        (request("a"), ALL_DAY, Rule.TESTS),
        (request("a"), with_tests(MONDAY, ("mri", "mon 10:00")), Rule.TESTS),
        (request("a", "mri echo"), replace(ALL_DAY, end=at("mon 12:00")), Rule.TESTS),
        (
            request("a", "lab"),
            with_tests(ALL_DAY, ("lab", "mon 08:00"), ("lab", "mon 13:00")),
            Rule.TESTS,
        ),
        (
            request("a"),
            stay("a", "mon 08:00", "mon 12:00", "bed-3", mri="mon 09:00"),
            Rule.CAPACITY,
        ),
        (request("a", patient="another"), MONDAY, Rule.PATIENT),
    ],
)
def test_a_stay_that_breaks_one_rule_is_rejected_for_it(asked, booking, rule):
    assert broken(Hospital(site(armchairs=1), asked), booking) == {rule}


def test_a_stay_lasts_a_week_at_most():
    always_open = site(blocks=(hours("08:00", "12:00", " ".join(WEEKDAYS)),), horizon_days=14)
    hospital = Hospital(always_open, request("a"))
    assert not broken(hospital, replace(MONDAY, end=at("sun 12:00")))
    assert broken(hospital, replace(MONDAY, end=at("mon+1 12:00"))) == {Rule.STAY}


def test_a_day_may_have_hours_of_its_own():
    blocks = (hours("08:00", "12:00"), hours("09:00", "11:00", "sat"))
    hospital = Hospital(site(blocks=blocks), request("a"), now="fri")
    booking = stay("a", "fri 08:00", "sat 11:00", mri="fri 09:00")
    assert not faults(hospital, booking, ward={"early": 10, "stay": 2})


def test_one_test_at_a_time():
    hospital = Hospital(site(service("A", "09:00"), service("B", "09:00")), request("a", "a b"))
    booking = with_tests(MONDAY, ("a", "mon 09:00"), ("b", "mon 09:00"))
    assert broken(hospital, booking) == {Rule.TESTS}


def test_only_a_kept_start_is_exempt_from_notice():
    hospital = Hospital(site(notice_hours=24), request("a"))
    assert broken(hospital, MONDAY) == {Rule.START}
    assert not broken(hospital.promise(MONDAY), MONDAY)
    hospital.hear(request("a", not_before="tue"))
    assert broken(hospital, MONDAY) == {Rule.START}


def test_places_are_neither_shared_nor_overfilled():
    hospital = Hospital(site(), request("a"), request("b", "lab"))
    assert not broken(hospital, MONDAY, BESIDE)
    assert broken(hospital, MONDAY, replace(BESIDE, place=MONDAY.place)) == {Rule.CAPACITY}
    hospital.hear(outage("beds", "mon 11:00", capacity=1))
    assert broken(hospital, MONDAY, BESIDE) == {Rule.CAPACITY}


def test_raised_capacity_adds_places_and_slots():
    hospital = Hospital(site(beds=1), request("a"), request("b"), outage("beds", "mon", capacity=2))
    assert broken(hospital, MONDAY, SAME_SLOT) == {Rule.CAPACITY}
    hospital.hear(outage("service:mri", "mon", capacity=2, change="locum"))
    assert not broken(hospital, MONDAY, SAME_SLOT)


@pytest.mark.parametrize(
    ("ward", "at_risk", "rules"),
    [
        ({}, False, set()),
        ({"capacity": Capacity.FIRM}, True, {Rule.CAPACITY}),
        ({"objective": Objective.BALANCED, "satisfaction": 0.5}, True, {Rule.CAPACITY}),
        ({"objective": Objective.BALANCED, "satisfaction": 0.0}, False, {Rule.CAPACITY}),
        ({"objective": Objective.BALANCED, "satisfaction": 0.0}, True, set()),
    ],
)
def test_doubtful_places(ward, at_risk, rules):
    doubtful = site(service("MRI", "09:00", capacity=2, tolerance=1))
    hospital = Hospital(doubtful, request("a"), request("b"))
    assert broken(hospital, MONDAY, replace(SAME_SLOT, at_risk=at_risk), ward=ward) == rules


def test_a_patient_is_never_in_two_places_nor_named_in_the_error():
    hospital = Hospital(site(), request("a"), request("b", "lab", patient="patient-a"))
    stays = MONDAY, replace(BESIDE, patient="patient-a")
    assert broken(hospital, *stays) == {Rule.PATIENT}
    error = pickle.loads(pickle.dumps(InvalidPlanError(faults(hospital, *stays))))
    assert "b [patient]" in str(error)
    assert "patient-a" not in str(error)


def test_every_standing_request_is_listed_once_with_a_reason():
    hospital = Hospital(site(), request("a"))
    assert not broken(hospital, unplaced=remark(Rule.CAPACITY))
    assert broken(hospital) == {Rule.LISTED}
    assert broken(hospital, MONDAY, unplaced=remark(Rule.CAPACITY)) == {Rule.LISTED}
    assert broken(hospital, unplaced=(Remark("a", Rule.CAPACITY, ""),)) == {Rule.LISTED}
    assert broken(hospital, MONDAY, finished={"a": at("mon")}) == {Rule.LISTED}
    hospital.hear(RequestCancelled("a"))
    assert broken(hospital, MONDAY) == {Rule.LISTED}


def test_a_stay_that_has_run_its_course_is_recorded_as_finished():
    hospital = Hospital(site(), request("a")).promise(MONDAY)
    hospital.now = MONDAY.end
    assert not broken(hospital, finished={"a": MONDAY.end})
    assert broken(hospital) == broken(hospital, TUESDAY) == {Rule.LISTED}


def test_a_missed_request_waits():
    hospital = Hospital(site(), request("a"))
    assert broken(hospital, unplaced=remark(Rule.MISSED)) == {Rule.MISSED}
    hospital.hear(AdmissionMissed("a"))
    assert not broken(hospital, unplaced=remark(Rule.MISSED))
    assert broken(hospital, MONDAY) == {Rule.MISSED}


def test_a_broken_pin_needs_a_flag():
    hospital = Hospital(site(), request("a"), RequestPinned("a")).promise(MONDAY)
    assert broken(hospital, TUESDAY) == {Rule.PIN}
    assert not broken(hospital, TUESDAY, flags=remark(Rule.PIN))


def test_overdue_is_true():
    hospital = Hospital(site(), request("a", due="mon 08:00"))
    assert not broken(hospital, MONDAY) | broken(hospital, TUESDAY, overdue=("a",))
    assert broken(hospital, TUESDAY) == broken(hospital, MONDAY, overdue=("a",)) == {Rule.LISTED}


@pytest.mark.parametrize(
    ("early", "length", "rules"),
    [(10 / 6, 1, []), (10 / 2, 1, [Rule.START]), (10 / 6, 2, [Rule.STAY])],
)
def test_the_figures_are_true_and_count_closed_blocks(early, length, rules):
    hospital = Hospital(site(), request("a"), now="fri-1 09:00")
    found = faults(hospital, MONDAY, ward={"early": early, "stay": length})
    assert [fault.rule for fault in found] == rules


@pytest.fixture
def mid_morning():
    hospital = Hospital(site(), request("a", "mri echo")).promise(ALL_DAY)
    hospital.now = at("mon 10:00")
    return hospital


@pytest.mark.parametrize(
    "booking",
    [
        replace(ALL_DAY, place=BESIDE.place),
        replace(ALL_DAY, start=at("mon 13:00")),
        stay("a", "mon 08:00", "tue 12:00", mri="tue 09:00", echo="mon 14:00"),
    ],
)
def test_the_past_of_a_stay_under_way_is_fixed(mid_morning, booking):
    assert broken(mid_morning, booking, flags=remark(Rule.UNDER_WAY)) == {Rule.UNDER_WAY}


def test_a_stay_under_way_is_never_evicted(mid_morning):
    assert broken(mid_morning, unplaced=remark(Rule.CAPACITY)) == {Rule.UNDER_WAY}


@pytest.mark.parametrize(
    ("changed", "happenings", "booking"),
    [
        (site(), [outage("beds", "mon")], ALL_DAY),
        (site(beds=0), [], ALL_DAY),
        (site(closed=["mon"]), [], replace(ALL_DAY, tests=ALL_DAY.tests[:1])),
        (site(service("Lab", "08:00")), [], replace(ALL_DAY, tests=ALL_DAY.tests[:1])),
        (site(blocks=(hours("07:00", "11:00"),)), [], replace(ALL_DAY, tests=ALL_DAY.tests[:1])),
    ],
)
def test_what_cannot_be_mended_needs_only_a_flag(mid_morning, changed, happenings, booking):
    mid_morning.site = changed
    mid_morning.hear(*happenings)
    assert broken(mid_morning, booking) == {Rule.UNDER_WAY}
    assert not broken(mid_morning, booking, flags=remark(Rule.UNDER_WAY))


def test_a_stay_under_way_is_lengthened_only_where_there_is_room(mid_morning):
    longer = replace(ALL_DAY, end=at("tue 12:00"))
    assert not broken(mid_morning, longer)
    assert Rule.STAY in broken(mid_morning, replace(ALL_DAY, end=at("sat 12:00")))
    mid_morning.hear(outage("beds", "tue"))
    assert broken(mid_morning, longer, flags=remark(Rule.UNDER_WAY)) == {Rule.CAPACITY}


def test_a_patient_who_came_unbooked_stays_from_that_block():
    hospital = Hospital(site(), request("a")).promise(TUESDAY)
    hospital.hear(AdmissionStarted("a"), when="mon 08:30")
    assert not broken(hospital, MONDAY)
    assert broken(hospital, TUESDAY) == {Rule.UNDER_WAY}
    assert broken(hospital, unplaced=remark(Rule.CAPACITY)) == {Rule.UNDER_WAY}
    hospital.hear(outage("beds", "mon"))
    flags = remark(Rule.UNDER_WAY)
    assert not broken(hospital, MONDAY, flags=flags)
    assert broken(hospital, replace(MONDAY, end=ALL_DAY.end), flags=flags) == {Rule.CAPACITY}
