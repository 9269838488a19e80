"""Booking on tuned intervals. A first visit is expected to take 30 minutes, and a return 20."""

from dataclasses import replace

import pytest

from domain.model.events import RequestCancelled
from domain.model.site import Specialty
from domain.model.spacing import Spacing
from domain.validation import InvalidPlanError, validate
from tests.builders import Hospital, at, clinic_site, outage, referral, room

MINUTES = {"first": 30, "return": 20}
NAMES = "abcdef"
DOME = [0, 0, 25, 60, 100, 135]
LOOSE = Spacing({"first": 36, "return": 27})


def through(minutes):
    return Spacing.through(MINUTES, [("first", minute) for minute in minutes])


def clinic(spacing, rooms="A", days=1):
    hours = {name: room("08:00", "11:00") for name in rooms}
    site = clinic_site(hours, horizon_days=days, specialties={"heart": Specialty(MINUTES)})
    hospital = Hospital(site, now="mon 06:00")
    hospital.spacings = {"heart": spacing}
    return hospital


def book(hospital, names, kind="first", priority="low", **times):
    hospital.hear(*(referral(name, "heart", kind, priority, **times) for name in names))
    hospital.replan()
    return hospital


def minutes(hospital):
    starts = hospital.starts.items()
    return {name: (start - at("mon 08:00")).total_seconds() / 60 for name, start in starts}


@pytest.mark.parametrize("batches", [[NAMES], NAMES, ["ab", "c", "def"]])
@pytest.mark.parametrize("times", [DOME, [0, 20, 40, 60, 80, 100], [5, 40, 75, 110, 130, 150]])
def test_a_day_gets_the_tuned_times_however_its_requests_arrive(batches, times):
    hospital = clinic(through(times))
    for names in batches:
        book(hospital, names)
    assert sorted(minutes(hospital).values()) == times


def test_a_mix_that_was_never_tuned_is_spaced_by_the_work_ahead():
    hospital = clinic(LOOSE)
    kinds = ["return", "first", "return", "return"]
    for name, kind in zip(NAMES, kinds, strict=False):
        book(hospital, name, kind)
    assert list(minutes(hospital).values()) == LOOSE.times(kinds) == [0, 27, 63, 90]


def test_short_intervals_add_no_visits_to_a_full_room():
    hospital = book(clinic(Spacing({"first": 10})), NAMES + "g")
    assert list(book(hospital, "h").unplaced) == ["g", "h"]


def test_a_day_begun_on_older_intervals_continues_on_the_new():
    hospital = book(clinic(Spacing(MINUTES)), "ab")
    hospital.spacings = {"heart": LOOSE}
    assert minutes(book(hospital, "c")) == {"a": 0, "b": 30, "c": 72}


@pytest.mark.parametrize("leaver", NAMES)
def test_a_cancelled_place_is_filled_though_it_is_too_short_on_paper(leaver):
    hospital = book(clinic(through([0, 0, 35, 70, 105, 140]), days=2), NAMES)
    before = minutes(hospital)
    hospital.hear(RequestCancelled(leaver))
    before["z"] = before.pop(leaver)
    assert minutes(book(hospital, "z")) == before


def test_overlapping_promises_stand_with_no_spacings_but_new_overlaps_do_not():
    hospital = book(clinic(through(DOME)), NAMES)
    plan = hospital.plan
    hospital.spacings = {}
    assert hospital.replan().clinic.visits == plan.clinic.visits
    with pytest.raises(InvalidPlanError, match="overlaps"):
        validate(hospital.promise().situation, plan)


def test_visits_that_share_a_start_keep_their_order_in_the_plan():
    hospital = book(book(clinic(through(DOME)), "b"), "a", priority="high")
    assert hospital.plan.clinic.visits == hospital.replan().clinic.visits


def test_a_closed_room_s_list_keeps_its_times_in_an_empty_room():
    hospital = book(clinic(through(DOME)), NAMES)
    before = hospital.starts
    hospital.site, hospital.spacings = clinic(LOOSE, "AB").site, {}
    hospital.hear(outage("room:A", "mon"))
    hospital.replan()
    assert (hospital.starts, set(hospital.rooms.values())) == (before, {"B"})


def test_a_closure_after_the_last_visit_moves_nobody():
    hospital = book(clinic(Spacing({"first": 15})), NAMES)
    hospital.hear(outage("room:A", "mon 10:00"))
    hospital.replan()
    assert not hospital.changes


def test_a_patient_is_not_double_booked_with_themselves():
    hospital = clinic(through(DOME))
    for name in "ab":
        hospital.hear(replace(referral(name), patient="p"))
        hospital.replan()
    assert minutes(hospital) == {"a": 0, "b": 30}


def test_an_urgent_visit_takes_one_place_among_overlapping_visits():
    hospital = book(clinic(through([0, 0, 20, 40, 60, 80])), NAMES)
    book(hospital, "z", priority="high", due="mon 09:00")
    assert hospital.starts["z"] <= at("mon 09:00")
    assert len(hospital.unplaced) == 1
