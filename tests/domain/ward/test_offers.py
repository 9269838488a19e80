"""Who is offered an earlier start, and what accepting one does."""

import json
import random
from dataclasses import replace

import pytest

from adapters.plans.plan_json import plan_from_json, plan_to_json
from adapters.plans.promises_file import read_promises
from domain.model.change import ChangeKind
from domain.model.events import CapacityRestored, OfferAccepted, RequestCancelled, RequestPinned
from domain.model.plan import Offer, Rule
from domain.validation import InvalidPlanError, validate
from tests.builders import (
    ZONE,
    Hospital,
    at,
    clinic_site,
    outage,
    referral,
    request,
    service,
    site,
    stay,
    visit,
)

MONDAY, TUESDAY, WEDNESDAY = at("mon 08:00"), at("tue 08:00"), at("wed 08:00")


def scan(name, day, **details):
    return stay(name, f"{day} 08:00", f"{day} 12:00", mri=f"{day} 09:00", **details)


def offered(hospital):
    return {offer.request: offer.start for offer in hospital.replan().offers}


@pytest.fixture
def monday_free():
    hospital = Hospital(site(notice_hours=12), request("a"), request("b", priority="high"))
    return hospital.promise(scan("a", "tue"), scan("b", "wed"))


def test_the_highest_priority_is_offered_the_free_room(monday_free):
    offer = Offer("b", WEDNESDAY, MONDAY, at("mon 12:00"), at("sun-1 20:00"))
    assert monday_free.replan().offers == (offer,)
    assert not monday_free.changes


def test_the_longest_wait_breaks_a_tie():
    hospital = Hospital(site(), request("new")).promise(scan("new", "tue"), scan("old", "wed"))
    hospital.hear(request("old"), when="sun-1 09:00")
    assert offered(hospital) == {"old": MONDAY}


def test_a_pinned_stay_is_passed_over(monday_free):
    monday_free.hear(RequestPinned("b"))
    assert offered(monday_free) == {"a": MONDAY}


def test_an_offer_covers_no_visit_of_its_patient():
    both = clinic_site(with_ward=True)
    hospital = Hospital(both, request("a", patient="p"), referral("v", patient="p"))
    hospital.promise(scan("a", "wed", patient="p"), visit("v", "mon 08:00", patient="p"))
    assert offered(hospital) == {"a": TUESDAY}


@pytest.mark.parametrize(("priority", "expected"), [("low", TUESDAY), ("high", MONDAY)])
def test_only_the_urgent_are_offered_the_room_held_for_them(priority, expected):
    hospital = Hospital(site(reserve=True), now="mon-5")
    for week in range(-5, 0):
        hospital.hear(request(f"u{week}", priority="high"), when=f"mon{week} 07:00")
        hospital.hear(RequestCancelled(f"u{week}"))
    hospital.hear(request("a", priority="low"), when="sun-1 12:00")
    hospital.hear(request("a", priority=priority))
    assert offered(hospital.promise(scan("a", "wed"))) == {"a": expected}


@pytest.mark.parametrize("then", [(), (RequestPinned("b"),)])
def test_accepting_brings_the_stay_forward_and_is_no_move(monday_free, then):
    event = monday_free.hear(OfferAccepted("b", MONDAY))
    monday_free.hear(*then)
    monday_free.replan()
    assert monday_free.starts == {"b": MONDAY, "a": TUESDAY}
    [change] = monday_free.changes.values()
    assert (change.kind, change.is_move, change.cause) == (ChangeKind.MOVED, False, event)
    assert not monday_free.flags


@pytest.mark.parametrize("start", ["tue 08:00", "mon 08:30", "fri-1 08:00"])
def test_an_impossible_start_moves_nobody_and_is_flagged(monday_free, start):
    monday_free.hear(OfferAccepted("b", at(start)))
    monday_free.replan()
    assert (monday_free.changes, monday_free.flags) == ({}, {("b", Rule.OFFER)})


def test_an_expired_offer_is_refused(monday_free):
    monday_free.hear(OfferAccepted("b", MONDAY), when="sun-1 20:01")
    assert not offered(monday_free)
    assert (monday_free.changes, monday_free.flags) == ({}, {("b", Rule.OFFER)})


@pytest.mark.parametrize("granted_first", [False, True])
def test_an_acceptance_never_applies_again(monday_free, granted_first):
    monday_free.hear(OfferAccepted("b", MONDAY))
    if granted_first:
        monday_free.replan()
    monday_free.hear(outage("beds", "mon", "tue"))
    monday_free.replan()
    monday_free.hear(CapacityRestored("outage"))
    assert offered(monday_free) == {"b": MONDAY}
    assert not monday_free.changes
    monday_free.hear(OfferAccepted("b", MONDAY))
    assert monday_free.replan().bookings["b"].start == MONDAY


@pytest.mark.parametrize(
    "facts",
    [
        [OfferAccepted("b", MONDAY), request("b", priority="high")],
        [OfferAccepted("b", at("thu 08:00"))],
    ],
)
def test_an_amended_or_later_acceptance_does_nothing(monday_free, facts):
    monday_free.hear(*facts)
    monday_free.replan()
    assert (monday_free.changes, monday_free.flags) == ({}, set())


@pytest.mark.parametrize(("seed", "size"), [(0, 8), (1, 8), (2, 8), (3, 8), (4, 60), (5, 60)])
def test_any_offers_can_be_accepted_together(seed, size):
    rng, room = random.Random(seed), size // 8
    services = service("Lab", "08:00 13:00", capacity=room), service("MRI", "09:00", capacity=room)
    names = [f"r{number}" for number in range(size)]
    requests = [request(name, rng.choice(["lab", "mri", "lab mri"])) for name in names]
    hospital = Hospital(site(*services, beds=2 * room, horizon_days=14), *requests)
    hospital.replan(time_limit=1)
    first = sorted(hospital.starts, key=hospital.starts.get)[: size // 2]
    hospital.hear(*map(RequestCancelled, first))
    offers = offered(hospital)
    assert offers
    taken = dict(list(offers.items())[:: -1 - seed % 2])
    before = hospital.starts
    hospital.hear(*(OfferAccepted(name, start) for name, start in taken.items()))
    hospital.replan()
    assert hospital.starts == before | taken
    assert not hospital.moved


def test_offers_survive_storage_and_plans_without_them_load(monday_free, tmp_path):
    monday_free.hear(OfferAccepted("b", TUESDAY))
    plan = monday_free.replan()
    assert plan.offers
    assert plan.answered
    document = plan_to_json(plan, ZONE)
    assert plan_from_json(document) == plan
    (path := tmp_path / "plan.json").write_text(json.dumps(document))
    assert read_promises(path, monday_free.site) == plan.promises
    del document["offers"], document["answered"]
    assert plan_from_json(document) == replace(plan, offers=(), answered={})


@pytest.mark.parametrize(
    "fault", [{"start": WEDNESDAY}, {"request": "nobody"}, {"expires": at("sat-1")}]
)
def test_the_validator_rejects_a_false_offer(monday_free, fault):
    situation, plan = monday_free.situation, monday_free.replan()
    with pytest.raises(InvalidPlanError, match=r"\[offer\]"):
        validate(situation, replace(plan, offers=(replace(plan.offers[0], **fault),)))
