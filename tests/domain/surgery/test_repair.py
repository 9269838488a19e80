"""What a bad day does to the promises, and what staff are told."""

import pytest

from domain.choosing import options
from domain.model import events
from domain.model.plan import Rule
from domain.model.site import Attendance
from tests.builders import at, clinic_site, day, outage, referral
from tests.domain.surgery.unit import (
    Theatres,
    nurses,
    operation,
    rooms,
    rostered,
    theatre,
    unit,
)

TWO_THEATRES = {"T1": theatre(), "T2": theatre()}
RECORDED = Attendance.RECORDED


def full_monday(site=None, **more):
    """Two patients of two surgeons, at 08:00 and 10:00."""
    hospital = Theatres.planned(site or unit(), operation("a", priority="low", **more))
    hospital.after(operation("b", surgeon="S2", **more))
    assert hospital.starts == {"a": at("mon 08:00"), "b": at("mon 10:00")}
    return hospital


def test_a_surgeons_illness_moves_only_their_patients():
    hospital = full_monday()
    cause = hospital.after(outage("surgeon:S1", "mon", "thu"))
    assert hospital.starts == {"a": at("thu 08:00"), "b": at("mon 10:00")}
    [change] = hospital.changes.values()
    assert (change.is_move, change.cause) == (True, cause)
    assert change.reason == "Surgeon S1 is away from Mon 1 March to Wed 3 March"


def test_nobody_else_is_moved_even_to_save_a_booking():
    hospital = Theatres.planned(unit(theatres={"T1": theatre(days="mon tue")}), operation("a", 240))
    hospital.after(operation("b", 240, surgeon="S2"))
    hospital.after(outage("surgeon:S1", "mon", "tue"))
    assert hospital.starts == {"b": at("tue 08:00")}
    assert hospital.changes["a"].kind == "unbooked"


def test_a_closed_theatre_sends_its_list_next_door_at_the_same_times():
    hospital = Theatres.planned(unit(theatres=TWO_THEATRES), operation("a"))
    was = hospital["a"]
    hospital.after(outage(f"theatre:{was.theatre}", "mon", "tue"))
    assert (hospital["a"].start, hospital.moved) == (was.start, set())
    assert hospital.changes["a"].reason == (
        f"Theatre {was.theatre} is closed on Mon 1 March. "
        f"The operation is at the same time, in theatre {hospital['a'].theatre}"
    )


def test_a_repair_keeps_to_the_master_schedule_before_it_looks_for_an_early_day():
    site = unit(theatres={"T1": theatre(days="mon thu"), "T2": theatre(days="tue", surgeon="S2")})
    hospital = Theatres.planned(site, operation("a", priority="high"))
    hospital.after(outage("theatre:T1", "mon", "tue"))
    assert hospital.starts == {"a": at("thu 08:00")}


@pytest.mark.parametrize(
    "how", [lambda n: outage(f"nurse:{n}", "mon", "tue"), lambda n: rostered(n, "mon")]
)
def test_a_theatre_nurses_absence_moves_nobody_while_there_is_cover(how):
    hospital = full_monday()
    [nurse] = hospital["a"].nurses
    cause = hospital.after(how(nurse))
    assert hospital.moved == set()
    assert hospital.changes["a"].cause == cause
    assert hospital.changes["a"].reason.startswith(f"Nurse {nurse} is off duty")
    hospital.after(outage(f"nurse:{hospital['a'].nurses[0]}", "mon", "tue", change="another"))
    assert hospital.moved == {"a", "b"}
    assert hospital.changes["a"].reason == "Too few theatre nurses are free on Mon 1 March 08:00"


def test_cover_may_mean_swapping_two_other_nurses():
    site = unit(theatres=TWO_THEATRES, nurses=nurses("theatre", "N1 N2 N3"))
    hospital = Theatres.planned(site, operation("short", 60, surgeon="S2"))
    hospital.after(operation("long", 240))
    assert (hospital["short"].nurses, hospital["long"].nurses) == (("N1",), ("N2",))
    hospital.after(
        outage("nurse:N2", "mon", "tue"), outage("nurse:N3", "mon 10:00", change="early")
    )
    assert (hospital["short"].nurses, hospital["long"].nurses) == (("N3",), ("N1",))
    assert hospital.moved == set()


def test_a_ward_nurses_absence_changes_only_their_own_duties():
    hospital = full_monday(unit(rooms=rooms(R1=1, R2=1)), nights=2, workload=6)
    before = hospital.duties
    hospital.after(rostered("W1", "tue"))
    changed = {key for key, nurse in hospital.duties.items() if before[key] != nurse}
    assert (
        changed == {key for key in before if before[key] == "W1" and key[1] == day("tue")} != set()
    )
    assert hospital.changes == {}


def test_with_no_ward_nurse_those_to_come_move_and_those_in_bed_are_flagged():
    hospital = Theatres.planned(
        unit(), operation("a", nights=2), operation("b", nights=1, not_before="tue")
    )
    cause = hospital.after(
        rostered("W1", "tue", "early late"), rostered("W2", "tue"), when="mon 12:00"
    )
    assert (hospital.moved, hospital.flags) == ({"b"}, {("a", Rule.UNDER_WAY)})
    assert (
        hospital.changes["b"].reason
        == "No ward nurse is on duty for the night shift of Tue 2 March"
    )
    assert hospital.changes["b"].cause[0] == cause[0]
    assert hospital.duties[hospital["a"].room, day("tue"), "night"] is None


def test_an_emergency_displaces_the_lowest_priority_and_only_for_its_due_date():
    hospital = full_monday()
    hospital.after(operation("soon", priority="high"))
    assert hospital.moved == set()
    cause = hospital.after(operation("e", priority="high", due="mon 23:00"))
    assert (hospital.moved, hospital.starts["e"]) == ({"a"}, at("mon 08:00"))
    assert hospital.changes["a"].cause == cause
    assert "more urgent patient" in hospital.changes["a"].reason


def test_an_emergency_moves_one_long_operation_rather_than_two_short_ones():
    asked = [operation(name, minutes, priority="low") for name, minutes in (("a", 60), ("b", 60))]
    hospital = Theatres.planned(unit(), *asked)
    hospital.after(operation("c"))
    hospital.after(operation("e", priority="high", due="mon 23:00"))
    assert hospital.moved == {"c"}


def test_neither_a_pin_nor_the_notice_period_gives_way():
    hospital = full_monday()
    hospital.after(events.RequestPinned("a"), operation("e", priority="high", due="mon 23:00"))
    assert hospital.moved == {"b"}
    hospital = full_monday(unit(notice_hours=1))
    hospital.after(operation("e", 60, priority="high", due="mon 23:00"), when="mon 09:30")
    assert (hospital.moved, hospital.plan.overdue) == (set(), ("e",))


def test_a_pin_that_cannot_hold_is_flagged():
    hospital = full_monday()
    hospital.after(events.RequestPinned("a"), outage("surgeon:S1", "mon", "tue"))
    assert hospital.flags == {("a", Rule.PIN)}


def test_an_emergency_may_cover_its_own_patients_routine_visit():
    hospital = Theatres.planned(
        unit(clinic_site()), referral("v", patient="p", priority="low", not_before="tue")
    )
    hospital.after(operation("e", 60, 2, priority="high", patient="p", due="mon 23:00"))
    assert hospital.starts == {"e": at("mon 08:00"), "v": at("thu 08:00")}
    assert (
        hospital.changes["v"].reason == "The patient is in hospital for an operation at that time"
    )


def test_a_longer_operation_finds_another_time_and_pushes_nobody():
    hospital = full_monday()
    cause = hospital.after(operation("a", 150, priority="low"))
    assert (hospital.moved, hospital.changes["a"].cause) == ({"a"}, cause)
    assert hospital.changes["a"].reason.startswith("The request was amended")


def in_turn(**beds):
    """One is in R1 on Monday night, and another is to follow on Tuesday."""
    hospital = Theatres.planned(
        unit(attendance=RECORDED, rooms=rooms(**beds)), operation("a", nights=1)
    )
    hospital.after(operation("b", nights=1, not_before="tue"))
    hospital.after(events.AdmissionStarted("a"), when="mon 07:00")
    assert hospital["a"].room == hospital["b"].room == "R1"
    return hospital


def test_a_longer_stay_changes_the_next_patients_room_if_it_can():
    hospital = in_turn(R1=1)
    hospital.site = unit(attendance=RECORDED, rooms=rooms(R1=1, R2=1))
    cause = hospital.after(events.AdmissionExtended("a", at("thu 10:00")), when="mon 18:00")
    assert (hospital["a"].room, hospital["a"].leaves, hospital["b"].room) == (
        "R1",
        day("thu"),
        "R2",
    )
    assert (hospital.moved, hospital.changes["b"].cause) == (set(), cause)


def test_a_longer_stay_moves_the_next_patient_if_it_must():
    hospital = in_turn(R1=1)
    cause = hospital.after(events.AdmissionExtended("a", at("thu 10:00")), when="mon 18:00")
    assert hospital.starts["b"] == at("thu 08:00")
    assert hospital.changes["b"].reason == "Another patient has had to stay longer than was planned"
    hospital.after(events.EventRetracted(*cause))
    assert (hospital["a"].leaves, hospital.moved) == (day("tue"), set())


def test_a_patient_with_no_discharge_keeps_their_bed():
    hospital = in_turn(R1=1)
    hospital.after(events.RequestCancelled("b"), operation("c", nights=1, not_before="wed"))
    hospital.replan("wed 00:01")
    assert (hospital["a"].leaves, hospital.flags) == (day("thu"), {("a", Rule.OVERSTAY)})
    assert hospital.starts["c"] == at("thu 08:00")
    hospital.after(events.AdmissionEnded("a"))
    assert list(hospital.starts) == ["c"]


def test_a_closed_room_is_emptied_if_there_is_another_and_flagged_if_not():
    hospital = in_turn(R1=1)
    hospital.after(outage("surgery-room:R1", "mon 13:00", "wed"), when="mon 13:00")
    assert (hospital["a"].room, hospital.flags) == ("R1", {("a", Rule.UNDER_WAY)})
    assert hospital.changes["b"].reason.startswith("Room R1 is closed")
    hospital.site = unit(attendance=RECORDED, rooms=rooms(R1=1, R2=1))
    hospital.replan()
    assert (hospital["a"].room, hospital.flags) == ("R2", set())


def test_with_no_record_an_operation_is_awaited_and_then_waits_for_staff():
    hospital = Theatres.planned(unit(attendance=RECORDED), operation("a"))
    hospital.replan("mon 08:30")
    assert hospital.flags == {("a", Rule.ATTENDANCE)}
    hospital.replan("mon 11:00")
    assert hospital.unplaced["a"].rule is Rule.ATTENDANCE
    hospital.after(events.AdmissionStarted("a"), when="mon 07:30")
    assert (hospital.starts, hospital.flags) == ({"a": at("mon 08:00")}, set())


def test_a_missed_operation_is_booked_again_only_when_asked():
    hospital = full_monday()
    hospital.after(events.AdmissionMissed("a"), when="mon 08:10")
    assert hospital.unplaced["a"].rule is Rule.MISSED
    hospital.after(operation("a", 90), when="mon 08:12")
    assert hospital.starts["a"] == at("mon 08:15")


def test_a_patient_who_walks_in_has_a_bed_until_a_theatre_is_free():
    site = unit(attendance=RECORDED, rooms=rooms(R1=1), theatres={"T1": theatre(days="tue thu")})
    hospital = Theatres.planned(site, operation("a", nights=1))
    hospital.after(operation("e", 60, 1), events.AdmissionStarted("e"), when="mon 15:00")
    assert (hospital["e"].room, hospital["e"].leaves) == ("R1", day("wed"))
    assert ("R1", day("mon"), "night") in hospital.duties
    assert hospital.starts["a"] == at("thu 08:00")
    assert (
        hospital.changes["a"].reason == "Room was needed for a patient who is already in hospital"
    )


def test_a_patient_who_is_here_and_already_late_takes_the_first_day_that_there_is():
    hospital = full_monday()
    late = operation("e", priority="high", due="mon 03:00")
    hospital.after(late, events.AdmissionStarted("e"), when="mon 02:00")
    assert (hospital.starts["e"], hospital.moved) == (at("mon 08:00"), {"a"})


def test_a_patient_who_has_come_stays_in_their_bed_if_the_surgeon_falls_ill():
    hospital = in_turn(R1=2)
    hospital.after(outage("surgeon:S1", "mon", "tue"), when="mon 07:30")
    assert (hospital["a"].start, hospital["a"].room) == (at("tue 10:00"), "R1")
    assert (hospital.changes["a"].kind, hospital.moved) == ("moved", set())
    assert ("R1", day("mon"), "late") in hospital.duties


def test_time_that_was_spent_counts_after_the_patient_has_gone():
    site = unit(turnover_minutes=30)
    hospital = Theatres.planned(site, operation("a", 60))
    hospital.replan("mon 09:05")
    hospital.events.clear()  # as the daemon forgets a request that is over
    hospital.after(operation("b", 60))
    assert hospital.starts == {"b": at("mon 09:30")}


def test_room_that_comes_free_is_offered_and_moves_nobody_unasked():
    hospital = full_monday()
    hospital.after(operation("c"))
    hospital.after(events.RequestCancelled("a"))
    [offer] = hospital.plan.offers
    assert (offer.request, offer.start, hospital.moved) == ("c", at("mon 08:00"), set())
    hospital.after(events.OfferAccepted("c", offer.start))
    assert (hospital.starts["c"], hospital.moved) == (offer.start, set())


def test_staff_may_choose_any_start_that_is_free_and_are_told_why_another_is_not():
    hospital = full_monday()
    starts = [each.start for each in options(hospital.situation, "a")]
    assert starts[:3] == [at("mon 08:00"), at("tue 08:00"), at("tue 08:30")]
    cause = hospital.after(events.RequestBooked("a", starts[2], theatre="T1"))
    assert (hospital.starts["a"], hospital.flags) == (starts[2], set())
    hospital.after(events.EventRetracted(*cause))
    assert hospital.starts["a"] == starts[0]
    hospital.after(events.RequestBooked("a", at("mon 09:00")))
    assert hospital.plan.flags[0].reason.endswith("Theatre T1 is not free for long enough then")


def test_a_surgeon_who_leaves_the_site_file_leaves_a_reason():
    hospital = full_monday()
    hospital.site = unit(surgeons={"S2": hospital.site.surgery.surgeons["S2"]})
    hospital.replan()
    assert "no longer has the surgeon S1" in hospital.changes["a"].reason
    hospital.site = clinic_site()
    hospital.replan()
    assert "no longer has a surgical unit" in hospital.changes["b"].reason


def test_a_promise_outlives_a_shorter_horizon():
    hospital = Theatres.planned(unit(horizon_days=14), operation("a", nights=1, not_before="thu+1"))
    hospital.site = unit(horizon_days=3)
    hospital.after(operation("b"))
    assert hospital.starts == {"a": at("thu+1 08:00"), "b": at("mon 08:00")}
