"""For each rule, a tiny clinic in which it decides the plan. Each test is named for its rule."""

from dataclasses import replace

from domain.clinic.rules import CLINIC_RULES
from domain.model.events import PatientUnavailable, RequestPinned
from domain.model.site import Specialty
from tests.builders import (
    Hospital,
    at,
    clinic_site,
    course,
    hours,
    outage,
    referral,
    request,
    room,
    room_with,
    session,
    staff,
    visit,
)

ONE_ROOM, ONE_DAY = clinic_site("A"), clinic_site("A", horizon_days=2)
EIGHT = visit("a", "mon 08:00")


def outcome(where, *facts, promised=(), now=None):
    """Each visit, and then the rule's name for each request that has none."""
    return outline(Hospital(where, *facts).promise(*promised).replan(now))


def outline(plan):
    visits = sorted(plan.clinic.visits, key=lambda each: each.request)
    return [*visits, *((each.request, each.rule_name) for each in plan.unplaced)]


def repaired(promise, where, *facts):
    """What becomes of one promise, and the reason that staff are given."""
    hospital = Hospital(where, *facts).promise(promise)
    return *outline(hospital.replan()), hospital.changes["a"].reason


def test_as_requested():
    assert outcome(ONE_ROOM, referral("a", "bones")) == [("a", "as-requested")]
    assert repaired(EIGHT, ONE_ROOM, referral("a", "skin")) == (
        replace(EIGHT, specialty="skin"),
        "The request was amended to skin (first)",
    )


def test_length():
    shorter = clinic_site("A", specialties={"heart": Specialty({"first": 45})})
    assert repaired(EIGHT, shorter, referral("a")) == (
        replace(EIGHT, end=at("mon 08:45")),
        "The expected length of visits has changed",
    )


def test_suitable_room():
    rooms = {"A": room(only="eye"), "B": room(days="tue", only="heart")}
    assert outcome(clinic_site(rooms), referral("a"), referral("b", "skin")) == [
        visit("a", "tue 08:00", "B"),
        ("b", "suitable-room"),
    ]


def test_not_before():
    asked = referral("a", not_before="mon 08:10"), referral("b", not_before="mon+1")
    assert outcome(ONE_ROOM, *asked) == [visit("a", "mon 08:10"), ("b", "horizon")]
    assert outcome(ONE_ROOM, asked[0], promised=[EIGHT]) == [visit("a", "mon 08:10")]


def test_notice():
    assert outcome(clinic_site("A", notice_hours=21), referral("a")) == [visit("a", "mon 09:00")]
    assert outcome(clinic_site("A", notice_hours=200), referral("a")) == [("a", "horizon")]


def test_room_hours():
    assert outcome(clinic_site("A", closed=["mon"]), referral("a")) == [visit("a", "tue 08:00")]
    assert outcome(clinic_site({"A": room(end="08:59")}), referral("a")) == [("a", "room-hours")]
    later = clinic_site({"A": room(start="08:30")})
    assert outcome(later, referral("a"), promised=[EIGHT]) == [visit("a", "mon 08:30")]


def test_horizon():
    assert repaired(visit("a", "tue 08:00"), ONE_DAY, referral("a")) == (
        visit("a", "mon 09:00"),
        "The clinic no longer books that far ahead",
    )


def test_grid():
    asked = referral("a", not_before="mon 08:01")
    quarters = clinic_site("A", grid_minutes=15)
    assert outcome(quarters, asked) == [visit("a", "mon 08:15")]
    promise = visit("a", "mon 08:11")
    assert outcome(quarters, asked, promised=[promise]) == [promise]


def test_closure():
    closure = outage("room:A", "mon", "mon 08:20")
    assert outcome(ONE_ROOM, referral("a"), closure) == [visit("a", "mon 08:20")]
    assert outcome(ONE_ROOM, referral("a"), outage("room:A", "mon")) == [("a", "closure")]


def test_specialty_stopped():
    stopped = outage("specialty:heart", "mon", "tue")
    assert outcome(ONE_ROOM, referral("a"), referral("b", "skin"), stopped) == [
        visit("a", "tue 08:00"),
        visit("b", "mon 08:00", specialty="skin"),
    ]
    assert outcome(ONE_DAY, referral("a"), stopped) == [("a", "specialty-stopped")]


def test_own_clinician():
    rooms = {"A": room_with(session(days="mon", clinician="x"), session(days="wed", clinician="y"))}
    asked, both = referral("a", clinician="y"), staff(x="heart", y="heart")
    assert outcome(clinic_site(rooms, clinicians=both), asked) == [
        visit("a", "wed 08:00", clinician="y")
    ]
    until_monday = clinic_site(rooms, clinicians=both, horizon_days=2)
    assert outcome(until_monday, asked) == [("a", "own-clinician")]


def test_leave():
    where, asked = clinic_site("A", clinicians=staff(x="heart")), referral("a", clinician="x")
    assert outcome(where, asked, outage("clinician:x", "mon", "tue 08:30")) == [
        visit("a", "tue 08:30", clinician="x")
    ]
    assert outcome(where, asked, outage("clinician:x", "mon")) == [("a", "leave")]


def test_leave_of_all_who_could_see_the_patient():
    where = clinic_site("A", clinicians=staff(x="heart", y="heart"))
    away = (outage(f"clinician:{each}", "mon", change=each) for each in "xy")
    [remark] = Hospital(where, referral("a"), *away).replan().unplaced
    assert remark.rule == "clinician"
    assert "no clinician for heart is free" in remark.reason


def test_times():
    asked = referral("a", only=(hours("08:30", "09:00", "wed"),))
    assert outcome(ONE_ROOM, asked) == [visit("a", "wed 08:30")]
    assert outcome(ONE_DAY, asked) == [("a", "times")]


def test_away():
    asked = referral("a"), PatientUnavailable("patient-a", at("mon"), at("tue 08:15"))
    assert outcome(ONE_ROOM, *asked) == [visit("a", "tue 08:15")]
    assert outcome(ONE_DAY, *asked) == [("a", "away")]


def test_one_specialty():
    asked = referral("a", priority="high"), referral("b", "skin")
    next_day = visit("b", "tue 08:00", specialty="skin")
    assert outcome(ONE_ROOM, *asked) == [EIGHT, next_day]
    assert outcome(ONE_ROOM, *asked, promised=[EIGHT], now="mon 09:00") == [next_day]


def test_one_specialty_when_two_rooms_close():
    asked = referral("a", priority="high"), referral("b", "skin")
    promised = visit("a", "mon 08:00", "B"), visit("b", "mon 09:00", "C", "skin")
    assert outcome(ONE_ROOM, *asked, promised=promised) == [
        EIGHT,
        visit("b", "tue 08:00", specialty="skin"),
    ]


def test_room_load():
    """Promises that overlap leave an hour blank, and none spare."""
    promised = [EIGHT, visit("b", "mon 08:00")]
    assert outcome(ONE_ROOM, *map(referral, "abc"), promised=promised) == [
        *promised,
        visit("c", "tue 08:00"),
    ]


def test_room_load_of_promises_kept_in_their_room_or_another():
    asked = referral("a"), referral("b"), referral("c", priority="low")
    for promised_room in "AB":
        starts = {"a": "mon 08:00", "b": "mon 08:30", "c": "mon 09:00"}
        promised = [visit(name, start, promised_room) for name, start in starts.items()]
        assert outcome(ONE_ROOM, *asked, promised=promised) == [
            EIGHT,
            visit("b", "mon 08:30"),
            visit("c", "tue 08:00"),
        ]


def test_one_at_a_time():
    asked = referral("a", priority="high"), referral("b"), referral("c", priority="low")
    in_turn = [EIGHT, visit("b", "mon 09:00")]
    assert outcome(ONE_DAY, *asked) == [*in_turn, ("c", "one-at-a-time")]
    for own_room in "AC":
        promised = replace(EIGHT, room=own_room), visit("b", "mon 08:00", "B")
        assert outcome(ONE_DAY, *asked[:2], promised=promised) == in_turn


def test_one_list():
    rooms = {"A": room(end="09:00", only="heart"), "B": room(end="09:00", only="skin")}
    where = clinic_site(rooms, clinicians=staff(x="heart skin"), horizon_days=2)
    asked = referral("a", priority="high"), referral("b", "skin")
    assert outcome(where, *asked) == [replace(EIGHT, clinician="x"), ("b", "one-list")]


def test_follows():
    asked = referral("b", follows="a", gap_days=2)
    assert outcome(ONE_ROOM, referral("a"), asked) == [EIGHT, visit("b", "wed 08:00")]
    assert outcome(ONE_ROOM, asked) == [("b", "follows")]


def test_course():
    assert outcome(ONE_DAY, course("a", 2, every_days=3)) == [
        replace(EIGHT, number=1),
        visit("a", "thu 08:00", number=2),
    ]
    assert outcome(ONE_DAY, course("a", 2), outage("room:A", "tue")) == [("a", "course")]


def test_patient():
    both = clinic_site("A", with_ward=True, horizon_days=2)
    facts = request("s", patient=EIGHT.patient), referral("a")
    assert outcome(both, *facts) == [("a", "patient")]


def test_patient_with_two_promises_at_once():
    asked = referral("a", priority="high"), referral("b", "skin", patient=EIGHT.patient)
    rooms = clinic_site({"A": room(only="heart"), "B": room(only="skin")})
    other = visit("b", "mon 08:00", "B", "skin", patient=EIGHT.patient)
    after = replace(other, start=at("mon 09:00"), end=at("mon 10:00"))
    assert outcome(rooms, *asked, promised=[EIGHT, other]) == [EIGHT, after]
    in_lost_rooms = replace(EIGHT, room="C"), replace(other, room="D")
    assert outcome(rooms, *asked, promised=in_lost_rooms) == [EIGHT, after]


def test_under_way():
    facts = referral("a"), referral("b", priority="high")
    assert outcome(ONE_ROOM, *facts, promised=[EIGHT], now="mon 08:30") == [
        EIGHT,
        visit("b", "mon 09:00"),
    ]


def test_pin():
    asked = referral("a", priority="low"), referral("b", priority="high"), RequestPinned("a")
    hospital = Hospital(ONE_ROOM, *asked)
    hospital.promise(replace(EIGHT, room="B"), visit("b", "mon 08:00", "C"))
    assert outline(hospital.replan()) == [EIGHT, visit("b", "mon 09:00")]
    hospital.hear(outage("room:A", "mon", "tue"))
    assert [(flag.request, flag.rule_name) for flag in hospital.replan().flags] == [("a", "pin")]


def test_pin_when_an_amendment_sets_two_promises_against_each_other():
    asked = referral("a", "skin", priority="low"), referral("b"), RequestPinned("a")
    assert outcome(ONE_ROOM, *asked, promised=[EIGHT, visit("b", "mon 09:00")]) == [
        replace(EIGHT, specialty="skin"),
        visit("b", "tue 08:00"),
    ]


def test_pin_when_an_urgent_request_needs_the_time():
    where = clinic_site({"A": room(end="09:00")})
    asked = referral("a", priority="low"), referral("b", priority="high", due="tue")
    displaced = [visit("a", "tue 08:00"), visit("b", "mon 08:00")]
    assert outcome(where, *asked, promised=[EIGHT]) == displaced
    kept = [EIGHT, visit("b", "tue 08:00")]
    assert outcome(where, *asked, RequestPinned("a"), promised=[EIGHT]) == kept


def test_every_rule_has_a_test_here():
    wanted = {f"test_{rule.name}".replace("-", "_") for rule in CLINIC_RULES}
    assert wanted - globals().keys() == set()
