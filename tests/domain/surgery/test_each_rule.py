"""Each rule, as a patient meets it: where the operation goes, or why it has no date."""

from dataclasses import replace

import pytest

from domain.model.events import PatientUnavailable, RequestPinned
from domain.model.site import Sex, SurgicalRoom
from domain.surgery.rules import SURGERY_RULES
from tests.builders import WORKING_DAYS, at, clinic_site, day, hours, outage, referral, request
from tests.domain.surgery.unit import (
    THEATRE_NURSES,
    WARD_NURSES,
    Theatres,
    nurses,
    operation,
    rooms,
    surgeons,
    theatre,
    unit,
)

MONDAYS = {"T1": theatre(days="mon")}
TWO = MONDAYS | {"T2": theatre(days="mon")}
DATES = "between Sun 28 February and Sat 6 March"
LONG = operation("b", 240, priority="high")

REFUSALS = {
    "operation-start": (
        unit(theatres=MONDAYS),
        [operation("a", not_before="tue")],
        "No theatre has a session between Tue 2 March and Sat 6 March",
    ),
    "theatre-open": (unit(), [operation("a", 241)], f"No theatre is open for 241 minutes {DATES}"),
    "surgeon-at-work": (
        unit(),
        [operation("a"), outage("surgeon:S1", "mon")],
        f"Surgeon S1 is not at work while a theatre is open {DATES}",
    ),
    "operation-times": (
        unit(),
        [operation("a", times=(hours("14:00", "16:00", "mon"),))],
        "The patient can come only Mon 14:00-16:00",
    ),
    "operation-absence": (
        unit(theatres=MONDAYS),
        [operation("a", nights=2), PatientUnavailable("patient-a", at("wed 18:00"), at("thu"))],
        "The patient is away",
    ),
    "one-place": (
        unit(theatres=TWO),
        [operation("a"), operation("b", 60, 1, "S2", "high", "patient-a", due="mon 08:00")],
        "The patient's other bookings leave no time",
    ),
    "room-nurse": (
        unit(nurses=THEATRE_NURSES | nurses("ward", "W1", "early late")),
        [operation("a", nights=1)],
        "No ward nurse is on duty for the night shift of Mon 1 March",
    ),
    "surgeon-minutes": (
        unit(surgeons=surgeons(100, S1=WORKING_DAYS)),
        [operation("a")],
        "It takes 120 minutes, and Surgeon S1 has 100 in a day",
    ),
    "turnover": (
        unit(theatres=MONDAYS, turnover_minutes=1),
        [operation("a"), operation("b", priority="high")],
        "No theatre has 120 minutes free",
    ),
    "surgeon-free": (
        unit(theatres=TWO),
        [operation("a"), LONG],
        "Surgeon S1 is operating whenever a theatre is free",
    ),
    "theatre-nurses": (
        unit(theatres=TWO, theatre_nurses=2),
        [operation("a", surgeon="S2"), LONG],
        "Too few theatre nurses are free",
    ),
    "surgical-bed": (
        unit(theatres=MONDAYS, rooms=rooms(R1=2)),
        [
            operation("a", nights=1, sex="male"),
            operation("b", 60, 1, priority="high", sex="female"),
        ],
        "No bed for a male patient is free for 1 night",
    ),
}


@pytest.mark.parametrize("rule", [rule.name for rule in SURGERY_RULES])
def test_the_reason_names_the_rule_that_leaves_no_date(rule):
    site, facts, words = REFUSALS[rule]
    hospital = Theatres.planned(site, *facts)
    assert list(hospital.unplaced) == ["a"]
    assert hospital.unplaced["a"].rule_name == rule
    assert words in hospital.unplaced["a"].reason


def test_a_list_is_back_to_back_with_its_turnover_and_the_urgent_first():
    site = unit(turnover_minutes=15)
    hospital = Theatres.planned(site, operation("a", 60), operation("b", 90, 2, priority="high"))
    assert hospital.starts == {"b": at("mon 08:00"), "a": at("mon 09:45")}
    assert (hospital["a"].room, hospital["a"].leaves) == (None, day("mon"))
    assert hospital["b"].leaves == day("wed")
    nights = {(room, on) for room, on, _ in hospital.duties}
    assert nights == {(hospital["b"].room, day(each)) for each in ("mon", "tue")}
    assert len(hospital.duties) == 6


def test_a_day_is_filled_though_its_surgeons_must_cross_theatres():
    site = unit(theatres={"T1": theatre(days="mon"), "T2": theatre("09:00", "12:00", "mon")})
    lengths = {"a": ("S1", 60), "b": ("S2", 180), "c": ("S1", 180)}
    asked = [operation(name, minutes, 0, surgeon) for name, (surgeon, minutes) in lengths.items()]
    assert Theatres.planned(site, *asked).unplaced == {}


def test_scarce_nurses_are_not_counted_on_twice():
    three = {name: theatre() for name in ("T1", "T2", "T3")}
    site = unit(theatres=three, nurses=nurses("theatre", "N1"))
    hospital = Theatres.planned(
        site, *(operation(str(n), surgeon=f"S{n % 2 + 1}") for n in range(11))
    )
    assert len(hospital.starts) == 10


def test_a_nurse_sees_an_operation_through_and_two_shifts_may_join():
    afternoons = {"T1": theatre("14:00", "18:00")}
    apart = nurses("theatre", "N1") | nurses("theatre", "N2", "late")
    assert Theatres.planned(unit(theatres=afternoons, nurses=apart), operation("a")).starts == {
        "a": at("mon 15:00")
    }
    joined = nurses("theatre", "N1", "early late")
    assert Theatres.planned(unit(theatres=afternoons, nurses=joined), operation("a")).starts == {
        "a": at("mon 14:00")
    }


def test_a_surgeon_keeps_to_their_own_session_unless_there_is_a_gain():
    site = unit(theatres={"T1": theatre(surgeon="S2"), "T2": theatre(days="wed", surgeon="S1")})
    assert (
        Theatres.planned(site, operation("a", priority="low", not_before="tue"))["a"].theatre
        == "T2"
    )
    assert Theatres.planned(site, operation("a", priority="high")).starts == {"a": at("mon 08:00")}


def test_a_room_for_one_sex_takes_no_other():
    site = unit(rooms={"R1": SurgicalRoom(2, Sex.FEMALE), "R2": SurgicalRoom(1)})
    hospital = Theatres.planned(site, *(operation(sex, nights=1, sex=sex) for sex in Sex))
    assert (hospital["female"].room, hospital["male"].room) == ("R1", "R2")


def test_nurses_are_matched_to_the_skill_and_load_that_rooms_need():
    senior = nurses("ward", "W1", "early late night", skill=2, load=4)
    site = unit(rooms=rooms(R1=1, R2=1), nurses=THEATRE_NURSES | WARD_NURSES | senior)
    hospital = Theatres.planned(
        site, operation("a", 60, 1, skill=2, workload=4), operation("b", 60, 1)
    )
    given = {(room, nurse) for (room, _, _), nurse in hospital.duties.items()}
    assert given == {(hospital["a"].room, "W1"), (hospital["b"].room, "W2")}


def test_a_site_may_leave_its_nurses_out():
    hospital = Theatres.planned(unit(theatre_nurses=0, nurses={}), operation("a", nights=1))
    assert (hospital["a"].nurses, hospital.duties) == ((), {})


def test_notice_closed_days_and_the_horizon():
    site = replace(unit(notice_hours=24), closed=frozenset([day("tue")]))
    hospital = Theatres.planned(
        site, operation("a"), operation("b", not_before="mon+1", due="tue+1")
    )
    assert hospital.starts == {"a": at("wed 08:00")}
    assert (hospital.unplaced["b"].rule, hospital.plan.overdue) == ("horizon", ())


def test_stays_visits_and_operations_of_one_patient_keep_apart():
    hospital = Theatres.planned(unit(clinic_site(with_ward=True)), referral("v", patient="p"))
    hospital.after(RequestPinned("v"), operation("a", 60, 1, patient="p"))
    assert hospital.starts == {"v": at("mon 08:00"), "a": at("mon 09:00")}
    follow_up = referral("f", patient="p", follows="a", gap_days=2)
    hospital.after(request("s", patient="p"), follow_up)
    assert (hospital.starts["s"], hospital.starts["f"]) == (at("wed 08:00"), at("thu 08:00"))
    assert hospital.moved == set()
