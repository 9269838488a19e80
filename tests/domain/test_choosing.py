"""Staff's choice of a start, a patient's own times, and who is who."""

from dataclasses import replace
from random import Random

import pytest

from domain.choosing import options
from domain.model import events as facts
from domain.model.change import ChangeKind
from domain.model.events import PatientMerged, PatientUnavailable, RequestBooked
from domain.model.plan import Rule
from domain.model.state import fold
from tests.builders import Hospital, at, clinic_site, hours, outage, referral, request, site

BOTH = clinic_site("A", with_ward=True, notice_hours=12)
BOTH = replace(BOTH, ward=site(beds=1, notice_hours=12).ward)
either_kind = pytest.mark.parametrize("asked", [request, referral])


def planned(*news, hospital=BOTH):
    hospital = Hospital(hospital, *news)
    hospital.replan()
    return hospital


def after(hospital, *news):
    event = hospital.hear(*news)
    hospital.replan()
    return event


def refusal(hospital):
    (flag,) = (flag for flag in hospital.plan.flags if flag.rule is Rule.CHOICE)
    return flag.reason


@either_kind
def test_a_choice_is_booked_and_pinned_and_can_be_undone(asked):
    hospital = planned(asked("a"))
    before = hospital.plan.bookings["a"]
    choice = after(hospital, RequestBooked("a", at("thu 08:00")))
    change = hospital.changes["a"]
    assert (change.kind, change.is_move, change.cause) == (ChangeKind.MOVED, False, choice)
    assert hospital.starts == {"a": at("thu 08:00")}
    assert hospital.situation.tracks["a"].standing.pinned
    after(hospital, facts.EventRetracted(*choice))
    assert (hospital.plan.bookings, hospital.moved) == ({"a": before}, set())
    assert not hospital.situation.tracks["a"].standing.pinned


@either_kind
def test_a_choice_needs_no_notice_and_rebooks_a_patient_who_missed(asked):
    hospital = planned(asked("a"))
    hospital.hear(facts.AdmissionMissed("a"), when="tue 07:00")
    hospital.replan()
    after(hospital, RequestBooked("a", at("tue 08:00")))
    assert hospital.starts == {"a": at("tue 08:00")}


@pytest.mark.parametrize(
    ("asked", "news", "choice", "words"),
    [
        (request, [], RequestBooked("b", at("mon 08:00")), "No bed is free"),
        (request, [], RequestBooked("b", at("wed 09:00")), "No open block"),
        (request, [], RequestBooked("b", at("wed 13:00")), "first block"),
        (request, [], RequestBooked("b", at("wed 08:00"), "bed-2"), "no bed-2"),
        (request, [], RequestBooked("b", at("wed+2 08:00")), "that far ahead"),
        (request, [], RequestBooked("b", at("fri-1 08:00")), "has passed"),
        (request, [outage("beds", "wed", "thu")], RequestBooked("b", at("wed 08:00")), "beds"),
        (referral, [], RequestBooked("b", at("mon 08:30")), "Other patients"),
        (referral, [], RequestBooked("b", at("wed 09:30")), "No session is open"),
        (referral, [outage("room:A", "wed")], RequestBooked("b", at("wed 08:00")), "A is closed"),
        (referral, [], RequestBooked("b", at("wed 08:00"), "bed-1"), "a visit has a room"),
        *(
            (
                asked,
                [PatientUnavailable("patient-b", at("wed"), at("thu"))],
                RequestBooked("b", at("wed 08:00")),
                "away",
            )
            for asked in (request, referral)
        ),
    ],
)
def test_a_choice_that_cannot_be_changes_nothing_and_says_why(asked, news, choice, words):
    hospital = planned(asked("a", priority="high"), asked("b"), *news)
    before = hospital.plan.bookings
    after(hospital, choice)
    for _ in range(2):
        assert words in refusal(hospital)
        assert hospital.replan().bookings == before
    assert not hospital.situation.tracks["b"].standing.pinned


def test_a_refused_choice_is_not_granted_when_the_room_comes_free():
    hospital = planned(request("a", priority="high"), request("b"))
    after(hospital, RequestBooked("b", at("mon 08:00")))
    after(hospital, facts.RequestCancelled("a"))
    assert hospital.starts == {"b": at("tue 08:00")}


def test_a_choice_may_name_its_bed_or_room():
    hospital = planned(request("a"), referral("v"), hospital=clinic_site(with_ward=True))
    after(
        hospital,
        RequestBooked("a", at("tue 08:00"), "bed-2"),
        RequestBooked("v", at("mon 08:00"), room="B"),
    )
    assert (str(hospital.plan.bookings["a"].place), hospital.rooms["v"]) == ("bed-2", "B")


@pytest.mark.parametrize("seed", range(4))
def test_every_option_and_no_other_block_is_granted_with_nobody_else_moved(seed):
    dice, names = Random(seed), "abcdef"
    stays = (
        request(n, dice.choice(["lab", "mri echo", "lab mri"]), nights=dice.choice([0, 1]))
        for n in names
    )
    visits = (
        referral(f"v{n}", dice.choice(["heart", "skin"]), patient=f"patient-{n}") for n in names
    )
    hospital = planned(*stays, *visits, hospital=clinic_site("A", with_ward=True))
    promised, events = hospital.promises, list(hospital.events)
    blocks = [at(f"{day} {clock}") for day in ("mon", "wed", "fri") for clock in ("08:00", "13:00")]
    for name, tried in (("a", blocks), ("va", [])):
        hospital.promises, hospital.events = promised, list(events)
        offered = [each.start for each in options(hospital.situation, name)]
        assert offered
        for start in {*offered, *tried}:
            hospital.promises, hospital.events = promised, list(events)
            after(hospital, RequestBooked(name, start))
            assert (hospital.starts.get(name) == start) == (start in offered)
            assert not hospital.moved


@either_kind
def test_an_absence_outranks_a_pin(asked):
    hospital = planned(asked("a"), facts.RequestPinned("a"))
    away = after(hospital, PatientUnavailable("patient-a", at("mon"), at("thu")))
    assert (hospital.starts, hospital.flags) == ({"a": at("thu 08:00")}, {("a", Rule.PIN)})
    change = hospital.changes["a"]
    assert (change.reason, change.cause) == (
        "The patient is away from Mon 1 March to Wed 3 March",
        away,
    )
    after(hospital, PatientUnavailable("patient-a", at("thu"), at("mon+3")))
    assert hospital.unplaced["a"].rule_name == "away"


def test_a_stay_does_not_span_a_night_on_which_the_patient_is_away():
    away = PatientUnavailable("patient-a", at("mon 20:00"), at("mon 22:00"))
    assert planned(request("a", nights=1), away).starts == {"a": at("tue 08:00")}


@pytest.mark.parametrize(("asked", "start"), [(request, "wed 08:00"), (referral, "tue 08:40")])
def test_a_booking_starts_inside_its_times(asked, start):
    hospital = planned(asked("a"))
    only = hours("08:40", "08:45", "tue"), hours("08:00", "08:01", "wed")
    after(hospital, asked("a", only=only))
    assert hospital.starts == {"a": at(start)}
    assert "only on Tue 08:40-08:45, or Wed 08:00-08:01" in hospital.changes["a"].reason
    after(hospital, asked("a", only=(hours("08:00", "12:00", "sun"),)))
    assert hospital.unplaced["a"].rule_name == "times"


def test_two_near_windows_do_not_run_together():
    only = hours("08:00", "08:05", "mon"), hours("08:50", "08:55", "mon")
    hospital = planned(referral("a", only=only, not_before="mon 08:10"))
    assert hospital.starts == {"a": at("mon 08:50")}


@either_kind
def test_a_merge_gives_present_and_future_requests_to_the_other_id_with_no_call(asked):
    hospital = planned(asked("a", patient="old"))
    merge = after(hospital, PatientMerged("old", "new"))
    assert (hospital.changes["a"].kind, hospital.changes["a"].patient) == (
        ChangeKind.ADJUSTED,
        "new",
    )
    after(hospital, facts.EventRetracted(*merge))
    assert (hospital.changes["a"].kind, hospital.changes["a"].patient) == (
        ChangeKind.ADJUSTED,
        "old",
    )
    away = PatientUnavailable("older", at("tue"), at("fri"))
    after(hospital, PatientMerged("old", "new"), PatientMerged("older", "old"), away)
    after(hospital, asked("b", patient="older", not_before="tue"))
    assert (hospital.plan.bookings["b"].patient, hospital.starts["b"]) == ("new", at("fri 08:00"))


def test_a_merge_back_is_unmatched():
    hospital = planned(PatientMerged("one", "two"))
    back = after(hospital, PatientMerged("two", "one"))
    assert [each.event for each in hospital.plan.unmatched] == [back]


def test_the_state_holds_no_details():
    hospital = Hospital(BOTH, facts.PatientUpdated("p", name="Made Up", phone="0", sex="male"))
    assert [event.fact for event in fold(hospital.events).events] == [
        facts.PatientUpdated("p", sex="male")
    ]
