"""For each rule, a tiny ward in which it decides the plan. Each test is named for its rule."""

import pytest

from domain.model.events import (
    AdmissionMissed,
    AdmissionStarted,
    PatientUnavailable,
    RequestBooked,
    RequestPinned,
)
from domain.model.rules import SITE_RULES
from domain.model.site import Attendance
from domain.ward.rules import WARD_RULES
from tests.builders import Hospital, at, bays, hours, outage, request, service, site, stay

FAR_APART = service("X", "09:00", "mon"), service("Y", "09:00", "tue")
MONDAY_SCANS = service("MRI", "09:00", "mon", capacity=3)


def scan(name, day, place="bed-1", **details):
    return stay(name, f"{day} 08:00", f"{day} 12:00", place, mri=f"{day} 09:00", **details)


def outcome(where, *facts, promised=(), now=None):
    """Each stay, and then the rule's name for each request that has none."""
    return outline(Hospital(where, *facts).promise(*promised).replan(now))


def outline(plan):
    stays = sorted(plan.ward.admissions, key=lambda each: each.request)
    return [*stays, *((each.request, each.rule_name) for each in plan.unplaced)]


def flags(plan):
    return [(flag.request, flag.rule_name) for flag in plan.flags]


def test_not_before():
    asked = request("a", not_before="mon 08:01"), request("b", not_before="mon+1")
    assert outcome(site(), *asked) == [scan("a", "tue"), ("b", "not-before")]
    assert outcome(site(), asked[0], promised=[scan("a", "mon")]) == [scan("a", "tue")]


def test_notice():
    assert outcome(site(notice_hours=21), request("a")) == [scan("a", "tue")]
    assert outcome(site(notice_hours=200), request("a")) == [("a", "notice")]


def test_prescribed():
    both = stay("a", "mon 08:00", "mon 17:00", mri="mon 09:00", echo="mon 14:00")
    assert outcome(site(), request("a", "mri echo"), promised=[scan("a", "mon")]) == [both]
    instead = stay("a", "mon 08:00", "mon 12:00", lab="mon 08:00")
    assert outcome(site(), request("a", "lab"), promised=[scan("a", "mon")]) == [instead]
    amended = Hospital(site(), request("a")).promise(both)
    assert outline(amended.replan()) == [scan("a", "mon")]
    assert amended.changes["a"].reason == "The prescribed tests were amended"


@pytest.mark.parametrize(
    ("minimum", "end"), [({"min_blocks": 2}, "mon 17:00"), ({"nights": 1}, "tue 12:00")]
)
def test_minimum_stay(minimum, end):
    [booked] = outcome(site(), request("a", **minimum))
    assert (booked.start, booked.end) == (at("mon 08:00"), at(end))


def test_longest_stay():
    assert outcome(site(max_stay_days=1), request("a", nights=2)) == [("a", "longest-stay")]


def test_open_blocks():
    assert outcome(site(), request("a", nights=5)) == [("a", "open-blocks")]
    [booked] = outcome(site(closed=["tue"]), request("a", nights=1))
    assert booked.start == at("wed 08:00")


def test_horizon():
    assert outcome(site(horizon_days=2), request("a", min_blocks=3)) == [("a", "horizon")]


def test_day_case():
    overnight = stay("a", "mon 08:00", "tue 12:00", x="mon 09:00", y="tue 09:00")
    assert outcome(site(*FAR_APART, armchairs=1), request("a", "x y")) == [overnight]
    assert outcome(site(*FAR_APART, beds=0, armchairs=1), request("a", "x y")) == [
        ("a", "test-slots")
    ]


def test_needs_bed():
    armchairs = site(beds=0, armchairs=1)
    assert outcome(armchairs, request("a")) == [scan("a", "mon", "armchair-1")]
    assert outcome(armchairs, request("a", min_blocks=1)) == [("a", "places")]


def test_slot_capacity():
    asked = request("a", priority="high"), request("b")
    assert outcome(site(horizon_days=2), *asked) == [scan("a", "mon"), ("b", "slot-capacity")]


def test_places():
    scanner = service("MRI", "09:00", "mon", capacity=3)
    asked = request("a", priority="high"), request("b"), request("c", priority="low")
    booked = [scan("a", "mon"), scan("b", "mon", "bed-2")]
    assert outcome(site(scanner), *asked) == [*booked, ("c", "places")]
    assert outcome(site(beds=0), request("a")) == [("a", "places")]


def test_slot_capacity_with_long_tests():
    scanner = service("MRI", "08:00 09:00 10:00", "mon", minutes=90)
    asked = request("a"), request("b"), request("c", priority="low")
    *booked, left_out = outcome(site(scanner, beds=3), *asked)
    assert sorted((test.start, test.end) for each in booked for test in each.tests) == [
        (at("mon 08:00"), at("mon 09:30")),
        (at("mon 10:00"), at("mon 11:30")),
    ]
    assert left_out == ("c", "slot-capacity")


def test_closed_bed():
    assert outcome(site(), request("a"), outage("bed:bed-1", "mon")) == [scan("a", "mon", "bed-2")]
    shut = outage("ward-room:A", "mon", "tue")
    assert outcome(site(**bays(A=2)), request("a"), shut) == [scan("a", "tue")]
    in_turn = outage("bed:bed-1", "mon", "tue"), outage("bed:bed-2", "tue", change="other")
    assert outcome(site(horizon_days=2), request("a", nights=1), *in_turn) == [("a", "closed-bed")]


def test_single_sex():
    where = site(MONDAY_SCANS, **bays(A=2))
    her = request("a", priority="high", sex="female")
    assert outcome(where, her, request("b", sex="male")) == [scan("a", "mon"), ("b", "single-sex")]
    assert outcome(where, her, request("b")) == [scan("a", "mon"), scan("b", "mon", "bed-2")]
    assert outcome(site(**bays(A=(1, "male"), B=1)), her) == [scan("a", "mon", "bed-2")]
    assert outcome(site(**bays(A=(1, "male"))), her) == [("a", "single-sex")]


@pytest.mark.parametrize("isolated", "ab")
def test_isolation(isolated):
    asked = [
        request(name, priority=priority, isolation=name == isolated)
        for name, priority in {"a": "high", "b": "low"}.items()
    ]
    where = site(MONDAY_SCANS, **bays(A=2))
    assert outcome(where, *asked) == [scan("a", "mon"), ("b", "isolation")]
    assert {each.room for each in outcome(site(MONDAY_SCANS, **bays(A=2, B=1)), *asked)} == {*"AB"}


def test_test_slots():
    assert outcome(site(service("MRI", "09:00", "wed")), request("a")) == [scan("a", "wed")]
    assert outcome(site(*FAR_APART, max_stay_days=1), request("a", "x y")) == [("a", "test-slots")]


def test_one_test_at_a_time():
    offered = service("X", "09:00", "mon"), service("Y", "09:00 10:00", "mon")
    in_turn = stay("a", "mon 08:00", "mon 12:00", x="mon 09:00", y="mon 10:00")
    assert outcome(site(*offered), request("a", "x y")) == [in_turn]


@pytest.mark.parametrize(("services", "clocks"), [("x y", "09:00"), ("x y z", "09:00 10:00")])
def test_one_test_at_a_time_with_more_tests_than_times(services, clocks):
    offered = (service(name, clocks, "mon") for name in services.split())
    assert outcome(site(*offered), request("a", services)) == [("a", "one-test-at-a-time")]


def test_one_test_at_a_time_with_a_long_test():
    offered = service("X", "08:00", "mon", minutes=121), service("Y", "09:00 10:00 11:00", "mon")
    in_turn = stay("a", "mon 08:00", "mon 12:00", x="mon 08:00", y="mon 11:00")
    assert outcome(site(*offered), request("a", "x y")) == [in_turn]


@pytest.mark.parametrize(("gap", "scanned"), [(0, "10:00"), (60, "11:00"), (61, None)])
def test_test_order(gap, scanned):
    where = site(
        service("Lab", "09:00", "mon"), service("MRI", "08:00 10:00 11:00", "mon", lab=gap)
    )
    [found] = outcome(where, request("a", "lab mri"))
    if scanned:
        assert found == stay("a", "mon 08:00", "mon 12:00", lab="mon 09:00", mri=f"mon {scanned}")
    else:
        assert found == ("a", "test-order")
    assert outcome(where, request("a")) == [stay("a", "mon 08:00", "mon 12:00", mri="mon 08:00")]


def test_opening_test():
    afternoon = stay("a", "mon 13:00", "mon 17:00", echo="mon 14:00")
    assert outcome(site(), request("a", "echo")) == [afternoon]


def test_opening_test_when_the_first_blocks_slot_is_taken():
    first = stay("a", "mon 08:00", "mon 12:00", lab="mon 08:00")
    second = stay("b", "mon 13:00", "mon 17:00", lab="mon 13:00")
    assert outcome(site(), request("a", "lab", "high"), request("b", "lab")) == [first, second]


def test_times():
    asked = request("a", only=(hours("08:00", "09:00", "wed"),))
    assert outcome(site(), asked) == [scan("a", "wed")]
    assert outcome(site(closed=["wed"]), asked) == [("a", "times")]


def test_away():
    def away(until):
        return request("a"), PatientUnavailable("patient-a", at("mon"), at(until))

    assert outcome(site(), *away("tue 08:01")) == [scan("a", "wed")]
    assert outcome(site(), *away("mon+1")) == [("a", "away")]


def test_listed():
    hospital = Hospital(site(), request("a"), request("b", "gone"))
    assert outline(hospital.replan()) == [scan("a", "mon"), ("b", "tests")]
    assert outline(hospital.replan("tue")) == outline(hospital.replan("wed")) == [("b", "tests")]


def test_patient():
    scanner = service("MRI", "09:00", "mon", capacity=2)
    asked = request("a", priority="high", patient="p"), request("b", patient="p")
    assert outcome(site(scanner), *asked) == [scan("a", "mon", patient="p"), ("b", "patient")]


def test_under_way():
    begun = stay("a", "mon 08:00", "mon 17:00", "bed-2", mri="mon 09:00")
    assert outcome(site(), request("a"), promised=[begun], now="mon 10:00") == [begun]
    facts = request("a"), request("b", "echo", "high"), outage("beds", "mon", capacity=1)
    after = stay("b", "tue 13:00", "tue 17:00", echo="tue 14:00")
    assert outcome(site(), *facts, promised=[begun], now="mon 10:00") == [begun, after]


def test_pin():
    asked = request("a", priority="low"), request("b", priority="high"), RequestPinned("a")
    hospital = Hospital(site(max_stay_days=1), *asked)
    hospital.promise(scan("a", "mon"), scan("b", "mon", "bed-2"))
    assert outline(hospital.replan()) == [scan("a", "mon"), scan("b", "tue")]
    hospital.hear(outage("service:mri", "mon", "tue"))
    assert flags(hospital.replan()) == [("a", "pin")]


def test_offer():
    hospital = Hospital(site(), request("a")).promise(scan("a", "tue"))
    assert [offer.start for offer in hospital.replan().offers] == [at("mon 08:00")]
    hospital.hear(RequestPinned("a"))
    assert hospital.replan().offers == ()
    assert Hospital(site(), request("a")).replan().offers == ()


def test_choice():
    assert outcome(site(), request("a"), RequestBooked("a", at("thu 08:00"))) == [scan("a", "thu")]
    refused = Hospital(site(), request("a"), RequestBooked("a", at("sat 08:00"))).replan()
    assert flags(refused) == [("a", "choice")]


def test_missed():
    hospital = Hospital(site(), request("a")).promise(scan("a", "mon"))
    hospital.hear(AdmissionMissed("a"), when="mon 08:30")
    assert outline(hospital.replan()) == [("a", "missed")]
    hospital.hear(request("a"), when="mon 09:00")
    assert outline(hospital.replan()) == [scan("a", "tue")]


def test_attendance():
    hospital = Hospital(site(attendance=Attendance.RECORDED), request("a"))
    hospital.promise(scan("a", "mon"))
    assert flags(hospital.replan("mon 08:30")) == [("a", "attendance")]
    assert outline(hospital.replan("mon 12:30")) == [("a", "attendance")]


def test_overstay():
    hospital = Hospital(site(attendance=Attendance.RECORDED), request("a"))
    hospital.promise(scan("a", "mon")).hear(AdmissionStarted("a"), when="mon 08:00")
    plan = hospital.replan("mon 14:00")
    assert (plan.bookings["a"].end, flags(plan)) == (at("mon 17:00"), [("a", "overstay")])


def test_every_rule_has_a_test_here():
    wanted = {f"test_{rule.name}".replace("-", "_") for rule in (*WARD_RULES, *SITE_RULES)}
    assert wanted - globals().keys() == set()
