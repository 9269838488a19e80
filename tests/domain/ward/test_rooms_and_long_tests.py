"""What staff see under long tests, their order, rooms and closed beds, as things go wrong."""

from dataclasses import replace

import pytest

from domain.choosing import options
from domain.model import events as facts
from domain.model.change import ChangeKind
from domain.model.plan import Rule
from domain.model.site import Attendance, PlaceKind
from domain.solving.deadline import Deadline
from domain.ward.advice.bottlenecks import likely_extras
from domain.ward.advice.occupancy import occupancy
from domain.what_if import gains_from_extras
from tests.builders import Hospital, at, bays, outage, request, service, site, stay

SCANS = service("MRI", "09:00", capacity=3)
LONG = service("MRI", "08:00 09:00 10:00", minutes=120)
LAB = service("Lab", "08:00 13:00")
AFTER_LAB = service("MRI", "10:00 15:00", lab=60)
HER, HIM = request("a", sex="female"), request("b", sex="male")


def scan(name, day="mon", place="bed-1", clock="09:00", end=None):
    return stay(name, f"{day} 08:00", end or f"{day} 12:00", place, mri=f"{day} {clock}")


def side_by_side(where, *asked):
    return Hospital(where, *asked).promise(scan("a"), scan("b", place="bed-2"))


def reasons(remarks):
    return [remark.reason for remark in remarks]


def times_of(booking):
    return {test.service: test.start for test in booking.tests}


# Repairs, and their causes


@pytest.mark.parametrize(
    ("fact", "reason"),
    [
        (outage("bed:bed-1", "mon", "tue"), "Bed-1 is closed on Mon 1 March"),
        (outage("ward-room:A", "mon", "tue", 1), "Room A is limited to 1 bed on Mon 1 March"),
        (request("b", sex="male"), "The room would have been shared by women and men"),
        (
            facts.PatientUpdated("patient-b", sex="male"),
            "The room would have been shared by women and men",
        ),
    ],
)
@pytest.mark.parametrize("has_a_spare_room", [True, False])
def test_a_bed_that_no_longer_suits_moves_a_start_only_if_no_other_does(
    fact, reason, has_a_spare_room
):
    rooms = bays(A=2, B=1) if has_a_spare_room else bays(A=2)
    hospital = side_by_side(site(SCANS, **rooms), HER, request("b"))
    cause = hospital.hear(fact)
    hospital.replan()
    [change] = hospital.changes.values()
    assert (change.reason, change.cause) == (reason, cause)
    assert change.kind is (ChangeKind.ADJUSTED if has_a_spare_room else ChangeKind.MOVED)
    assert change.is_move is not has_a_spare_room


@pytest.mark.parametrize(
    ("isolated", "reason"),
    [("a", "The patient now needs isolation"), ("b", "The room is needed for another patient")],
)
def test_isolation_moves_the_less_urgent_of_two(isolated, reason):
    asked = {"a": request("a", priority="low"), "b": request("b", priority="high")}
    hospital = side_by_side(site(SCANS, **bays(A=2)), *asked.values())
    cause = hospital.hear(replace(asked[isolated], isolation=True))
    hospital.replan()
    assert hospital.moved == {"a"}
    assert hospital.changes["a"].reason.startswith(reason)
    assert hospital.changes["a"].cause == cause


def test_a_room_given_to_one_sex_is_a_cause_with_no_event():
    hospital = Hospital(site(**bays(A=(1, "male"), B=1)), HER).promise(scan("a"))
    assert hospital.replan().bookings["a"].room == "B"
    change = hospital.changes["a"]
    assert (change.reason, change.cause) == ("Room A takes only male patients", None)


def test_a_closed_bed_leaves_the_others_in_theirs():
    hospital = Hospital(site(SCANS, beds=4), *map(request, "abc"), outage("bed:bed-1", "mon"))
    hospital.promise(*(scan(name, place=f"bed-{n}") for n, name in enumerate("abc", 1))).replan()
    assert hospital.beds == {"a": "bed-4", "b": "bed-2", "c": "bed-3"}


def test_a_patient_who_stays_on_is_the_cause_of_the_other_sexs_move():
    hospital = Hospital(site(SCANS, **bays(A=2)), HER, HIM)
    hospital.promise(scan("a"), scan("b", "tue", "bed-2"))
    cause = hospital.hear(facts.AdmissionExtended("a", at("tue 10:00")), when="mon 10:00")
    hospital.replan()
    assert (hospital.starts["b"], hospital.changes["b"].cause) == (at("wed 08:00"), cause)
    assert "stay longer" in hospital.changes["b"].reason


def test_a_test_that_takes_longer_is_the_cause_of_an_overlaps_repair():
    hospital = Hospital(site(LONG), request("a"), request("b"))
    hospital.promise(scan("a", clock="08:00"), scan("b", place="bed-2")).replan()
    [change] = hospital.changes.values()
    assert (change.reason, change.is_move) == ("MRI now takes longer", False)
    assert times_of(change.after) == {"mri": at("mon 10:00")}


def test_an_outage_in_the_course_of_a_long_test_is_its_cause():
    hospital = Hospital(site(LONG), request("a"))
    hospital.promise(scan("a", clock="10:00"))
    cause = hospital.hear(outage("service:mri", "mon 11:30", "mon 12:00"))
    assert hospital.replan().bookings["a"].tests[0].end <= at("mon 11:30")
    assert hospital.changes["a"].cause == cause


def test_whoever_gives_way_to_an_overlapping_test_inherits_its_cause():
    scanner = service("MRI", "08:00 09:00 10:00 14:00", minutes=120)
    hospital = Hospital(site(scanner, service("Lab", "11:00")), request("a", "mri lab"))
    hospital.hear(request("b"), facts.PatientUnavailable("patient-a", at("mon 12:00"), at("sat")))
    first = stay("a", "mon 08:00", "mon 12:00", mri="mon 08:00", lab="mon 11:00")
    hospital.promise(first, scan("b", place="bed-2", clock="10:00"))
    cause = hospital.hear(outage("service:mri", "mon 08:00", "mon 09:00"))
    hospital.replan()
    assert {name: change.cause for name, change in hospital.changes.items()} == dict.fromkeys(
        "ab", cause
    )


def test_a_new_order_is_the_cause_of_a_later_test():
    hospital = Hospital(site(LAB, replace(AFTER_LAB, after={"lab": 61})), request("a", "lab mri"))
    hospital.promise(stay("a", "mon 08:00", "mon 12:00", lab="mon 08:00", mri="mon 10:00"))
    assert times_of(hospital.replan().bookings["a"])["mri"] == at("mon 15:00")
    assert hospital.changes["a"].reason == "MRI must now wait longer after Lab"


# Patients who are on the ward


def test_a_test_that_has_begun_keeps_the_scanner():
    hospital = Hospital(site(LONG), request("a"), request("b"))
    hospital.promise(scan("a", clock="08:00"), scan("b", place="bed-2"))
    assert times_of(hospital.replan("mon 08:30").bookings["b"]) == {"mri": at("mon 10:00")}


@pytest.mark.parametrize("is_lab_open", [True, False])
def test_a_missed_test_takes_the_one_that_follows_it_along(is_lab_open):
    hospital = Hospital(site(LAB, AFTER_LAB), request("a", "lab mri"))
    hospital.replan()
    hospital.hear(facts.TestMissed("a", "lab"), when="mon 09:00")
    if not is_lab_open:
        hospital.hear(outage("service:lab", "mon"))
    plan = hospital.replan()
    if is_lab_open:
        assert times_of(plan.bookings["a"]) == {"lab": at("mon 13:00"), "mri": at("mon 15:00")}
    else:
        assert times_of(plan.bookings["a"]) == {}
        assert plan.flags[0].reason.startswith("Lab and MRI cannot be done")


def test_a_test_is_not_booked_again_for_the_instant_of_its_report():
    hospital = Hospital(site(service("Lab", "08:00 09:00 10:00")), request("a", "lab"))
    hospital.replan()
    hospital.hear(facts.TestMissed("a", "lab"), when="mon 09:00")
    assert times_of(hospital.replan().bookings["a"]) == {"lab": at("mon 10:00")}


@pytest.mark.parametrize(
    ("fact", "flagged", "words"),
    [
        (outage("bed:bed-1", "mon"), "a", "bed-1, which is closed"),
        (outage("ward-room:A", "mon", capacity=1), "ab", "closed"),
        (HIM, "ab", "Room A mixes the sexes"),
        (request("b", isolation=True), "ab", "needs isolation"),
    ],
)
def test_a_patient_in_a_bed_stays_there_with_a_flag(fact, flagged, words):
    hospital = side_by_side(site(SCANS, **bays(A=2, B=2)), HER, request("b"))
    hospital.hear(fact, when="mon 10:00")
    plan = hospital.replan()
    assert (hospital.beds, hospital.changes) == ({"a": "bed-1", "b": "bed-2"}, {})
    assert hospital.flags == {(name, Rule.UNDER_WAY) for name in flagged}
    assert all(words in reason for reason in reasons(plan.flags))


def test_isolation_with_no_rooms_gets_a_bed_and_a_flag():
    hospital = Hospital(site(armchairs=1), request("a", isolation=True))
    [flag] = hospital.replan().flags
    assert (hospital.beds, flag.rule_name) == ({"a": "bed-1"}, "isolation")


@pytest.mark.parametrize(
    ("rooms", "bed", "flagged"), [(bays(A=2, B=1), "bed-3", ""), (bays(A=2), "bed-2", "ab")]
)
def test_a_walk_in_gets_a_bed_that_suits_or_else_a_flag(rooms, bed, flagged):
    hospital = Hospital(site(SCANS, **rooms), HER).promise(scan("a"))
    hospital.hear(replace(HIM, services=()), facts.AdmissionStarted("b"), when="mon 10:00")
    hospital.replan()
    assert hospital.beds == {"a": "bed-1", "b": bed}
    assert hospital.flags == {(name, Rule.UNDER_WAY) for name in flagged}


def awaiting_her(rooms):
    hospital = Hospital(site(SCANS, attendance=Attendance.RECORDED, **rooms), HER)
    return hospital.promise(scan("a"))


def test_an_awaited_patient_whose_bed_closes_gets_another():
    hospital = awaiting_her({"beds": 2})
    cause = hospital.hear(outage("bed:bed-1", "mon"), when="mon 08:30")
    hospital.replan()
    assert (hospital.beds, hospital.moved) == ({"a": "bed-2"}, set())
    assert hospital.changes["a"].cause == cause


def test_an_awaited_patient_gives_way_to_one_of_the_other_sex_who_is_here():
    hospital = awaiting_her(bays(A=2))
    cause = hospital.hear(replace(HIM, services=()), facts.AdmissionStarted("b"), when="mon 08:30")
    hospital.replan()
    assert (hospital.starts["a"], hospital.flags) == (at("tue 08:00"), set())
    assert hospital.changes["a"].cause == cause


@pytest.mark.parametrize(
    ("where", "clock"), [(site(SCANS, **bays(A=2)), "09:00"), (site(LONG), "10:00")]
)
def test_a_retraction_does_not_give_back_a_room_or_a_scanner_that_has_gone(where, clock):
    hospital = Hospital(where, replace(HER, priority="high")).promise(scan("a"))
    cancelled = hospital.hear(facts.RequestCancelled("a"), when="sun-1 13:00")
    hospital.replan()
    hospital.hear(HIM)
    his = scan("b", place="bed-2", clock=clock)
    hospital.promises = replace(hospital.promises, bookings={"b": his})
    hospital.hear(facts.EventRetracted(*cancelled))
    assert not hospital.situation.tracks["a"].is_reinstated
    assert hospital.replan().bookings["b"] == his


# Reasons, offers and staff's choices


@pytest.mark.parametrize(
    ("where", "asked", "words"),
    [
        (site(**bays(A=(1, "male"))), HER, "in a room for the other sex"),
        (
            site(LAB, replace(AFTER_LAB, after={"lab": 10_000})),
            request("a", "lab mri"),
            "MRI at least 10000 minutes after Lab",
        ),
    ],
)
def test_the_reason_says_what_stands_in_the_way(where, asked, words):
    [reason] = reasons(Hospital(where, asked).replan().unplaced)
    assert words in reason


OBSTACLES = {
    "other sex": (site(SCANS, **bays(A=2)), HIM, "The room is for the other sex"),
    "own isolation": (
        site(SCANS, **bays(A=2)),
        request("b", isolation=True),
        "The patient needs isolation",
    ),
    "closed bed": (
        site(SCANS),
        outage("bed:bed-2", "mon", "tue"),
        "The bed or its room is closed",
    ),
    "limited room": (
        site(SCANS, **bays(A=2)),
        outage("ward-room:A", "mon", "tue", 1),
        "The bed or its room is closed",
    ),
    "long test": (site(LONG), request("b"), "No slot is free for MRI"),
}
obstacles = pytest.mark.parametrize(("where", "fact", "words"), OBSTACLES.values(), ids=OBSTACLES)


@obstacles
def test_an_offer_passes_over_a_day_that_a_rule_forbids(where, fact, words):
    hospital = Hospital(where, HER, request("b"), fact).promise(scan("a"), scan("b", "wed"))
    [offer] = hospital.replan().offers
    assert (offer.request, offer.start) == ("b", at("tue 08:00"))
    hospital.hear(facts.OfferAccepted("b", offer.start))
    hospital.replan()
    assert hospital.starts == {"a": at("mon 08:00"), "b": offer.start}


@obstacles
def test_a_choice_that_a_rule_forbids_is_not_listed_and_is_refused_with_why(where, fact, words):
    hospital = Hospital(where, HER, request("b"), fact).promise(scan("a"), scan("b", "wed"))
    assert options(hospital.situation, "b")[0].start == at("tue 08:00")
    hospital.hear(facts.RequestBooked("b", at("mon 08:00")))
    [reason] = reasons(hospital.replan().flags)
    assert words in reason
    assert hospital.changes == {}


def test_two_offers_never_mix_a_room():
    hospital = Hospital(site(SCANS, **bays(A=2)), HER, HIM)
    offers = hospital.promise(scan("a", "wed"), scan("b", "thu")).replan().offers
    assert [offer.start for offer in offers] == [at("mon 08:00"), at("tue 08:00")]


def test_a_choice_gets_a_bed_that_suits_and_its_tests_in_order():
    where = site(LAB, AFTER_LAB, **bays(A=(1, "male"), B=1))
    asked = replace(HER, services=("mri", "lab"))
    plan = Hospital(where, asked, facts.RequestBooked("a", at("wed 13:00"))).replan()
    assert (plan.bookings["a"].room, plan.flags) == ("B", ())
    assert times_of(plan.bookings["a"]) == {"lab": at("wed 13:00"), "mri": at("wed 15:00")}


# Capacity changes, bottlenecks and occupancy


@pytest.mark.parametrize(
    ("resource", "capacity", "is_unmatched"),
    [
        ("beds", 3, True),
        ("beds", 2, False),
        ("bed:bed-1", 1, True),
        ("ward-room:A", 3, True),
        ("ward-room:A", 2, False),
    ],
)
def test_no_change_adds_a_bed_to_a_ward_with_rooms(resource, capacity, is_unmatched):
    hospital = Hospital(site(SCANS, horizon_days=2, **bays(A=2)), *map(request, "abc"))
    event = hospital.hear(outage(resource, "mon", capacity=capacity))
    plan = hospital.replan()
    assert len(plan.bookings) == 2
    assert [each.event for each in plan.unmatched] == [event] * is_unmatched


@pytest.mark.parametrize(
    ("closure", "description"),
    [
        (outage("bed:bed-3", "mon", "wed"), "Reopen bed-3 from Mon 1 March to Tue 2 March"),
        (outage("ward-room:B", "mon", "tue"), "One more bed in Room B on Mon 1 March"),
    ],
)
def test_a_closure_is_a_bottleneck_for_a_patient_who_cannot_use_the_free_bed(closure, description):
    hospital = Hospital(site(SCANS, horizon_days=2, **bays(A=2, B=1)), HER, HIM, closure)
    [(extra, gain)] = gains_from_extras(hospital.situation, Deadline.after(60))
    assert (extra.description, gain.placed) == (description, 1)


def test_a_scanner_is_a_bottleneck_when_long_tests_cover_its_empty_slots():
    hospital = Hospital(site(LONG, horizon_days=2, beds=3), *map(request, "abc"))
    plan = hospital.replan()
    extras = likely_extras(hospital.situation, hospital.site.ward, plan)
    assert [extra.change.resource for extra in extras] == ["service:mri"]


def test_occupancy_leaves_out_each_closed_bed_once():
    closures = outage("bed:bed-3", "mon"), outage("ward-room:B", "mon", capacity=1, change="room")
    hospital = Hospital(site(horizon_days=2, **bays(A=2, B=3)), HER, *closures)
    plan = hospital.replan()
    assert occupancy(hospital.site, hospital.situation.state, plan)[PlaceKind.BED] == 1 / (3 * 2)
