"""Retractions, events that cannot apply, stale edits and bad reports, on both databases."""

import pytest

from tests.service.desk import Desk, admission, closure, referral, report, retraction


@pytest.fixture
def desk(database):
    return Desk(database)


def unmatched(desk):
    return [each["id"] for each in desk.get("/plan")["unmatched"]]


def version(desk):
    (request,) = desk.get("/requests")["requests"]
    return request["version"]


@pytest.mark.parametrize("batches", ["c r", "r c", "cr", "rc"])
def test_a_retraction_holds_whichever_comes_first(desk, batches):
    booked = desk.plan(referral()).bookings
    events = {"c": (cancellation := report("request.cancelled", "v"))}
    events["r"] = retraction(cancellation)
    for batch in batches.split():
        desk.plan(*map(events.get, batch))

    plan = desk.plan()
    assert (plan.bookings, plan.unmatched) == (booked, ())


def test_a_retraction_waits_for_its_target_even_once_it_is_no_longer_listed(desk):
    cancellation = report("request.cancelled", "v")
    desk.plan(early := retraction(cancellation))
    assert unmatched(desk) == [early["id"]]
    desk.plan(now="tue+1")
    assert not desk.store.snapshot().versions

    desk.plan(referral())
    assert list(desk.plan(cancellation).bookings) == ["v"]


def test_a_retraction_wakes_a_request_that_was_over(desk):
    desk.plan(referral(), cancellation := report("request.cancelled", "v"))
    assert desk.is_asleep("v")

    assert list(desk.plan(retraction(cancellation), now="mon+2").bookings) == ["v"]


def test_retracting_what_was_pruned_revives_nothing_and_is_listed(desk):
    desk.plan(referral(), cancellation := report("request.cancelled", "v"))
    desk.plan(now="mon+2")
    desk.prune("mon+1")

    plan = desk.plan(late := retraction(cancellation), cancellation)
    assert (plan.bookings, unmatched(desk)) == ({}, [late["id"]])


@pytest.mark.parametrize("order", ["0 1 2 3", "3 2 1 0", "2 0 3 1", "31 20", "3210"])
def test_a_chain_of_retractions_ends_the_same_in_any_order(desk, order):
    desk.plan(referral())
    chain = [report("request.cancelled", "v")]
    for _ in range(4):
        chain.append(retraction(chain[-1]))
    for batch in order.split():
        plan = desk.plan(*(chain[int(link)] for link in batch))

    assert (list(plan.bookings), plan.unmatched) == (["v"], ())
    assert desk.plan(chain[4]).bookings == {}
    assert sum(e["entry"] == "event" for e in desk.get("/requests/v/history")["history"]) == 6


@pytest.mark.parametrize("order", ["a b c", "c b a", "b ca", "abc"])
def test_a_circle_of_retractions_stays_listed(desk, order):
    circle = {
        name: retraction({"source": "/tests", "id": target}) | {"id": name}
        for name, target in ("ab", "bc", "ca")
    }
    for batch in order.split():
        desk.plan(*map(circle.get, batch))
    desk.plan(now="tue")

    assert sorted(unmatched(desk)) == ["a", "b", "c"]


def test_a_capacity_change_and_its_end_can_be_retracted(desk):
    desk.plan(referral(), closed := closure())
    restored = {**closure(), "type": "wardplan.capacity.restored", "data": {"change": "c"}}
    assert list(desk.plan(restored).bookings) == ["v"]
    assert desk.plan(retraction(restored)).bookings == {}
    assert list(desk.plan(retraction(closed)).bookings) == ["v"]
    assert desk.get("/requests")["disruptions"] == []


def test_what_cannot_apply_is_listed_for_a_week_from_when_it_came(desk):
    desk.plan(referral(), report("request.cancelled", "v"))
    unknown = report("request.cancelled", "nobody", when="mon-9")
    too_late = report("visit.missed", "v")
    desk.plan(unknown, too_late, now="mon 12:00")
    desk.plan(now="thu")
    desk.plan(now="mon+1 11:59")

    listed = {each["id"]: each for each in desk.get("/plan")["unmatched"]}
    assert listed[unknown["id"]] == {
        "source": "/tests",
        "id": unknown["id"],
        "reason": "No request with this id is known",
        "request": "nobody",
        "heard_at": "2027-03-01T12:00:00+01:00",
    }
    assert "had been cancelled" in listed[too_late["id"]]["reason"]
    assert desk.plan(now="mon+1 12:01").unmatched == ()
    assert not desk.store.snapshot().versions


def test_the_second_editor_is_told_what_changed_and_overwrites_nothing(desk):
    desk.send(admission(patient="secret"))
    seen = version(desk)
    first = admission(patient="secret-too", priority="high", if_version=seen)
    desk.send(first, report("request.pinned", if_version=seen))

    answer = desk.post(referral(), admission(patient="secret", nights=2, if_version=seen))

    refusal = answer.json()
    assert (answer.status_code, desk.store.head().last_event) == (409, 3)
    assert [(e["place"], e["field"]) for e in refusal["errors"]] == [("item 2", "data.if_version")]
    assert "secret" not in refusal["detail"]
    amendment, pin = refusal["since"]
    assert (amendment["by"], pin["version"]) == ("front-desk", version(desk))
    assert amendment["changed"]["priority"] == {"from": "low", "to": "high"}
    assert desk.send(first) == {"accepted": 0, "duplicates": 1}


def test_a_stale_form_cannot_revive_a_request_though_a_sender_with_no_version_can(desk):
    desk.plan(admission())
    seen = version(desk)
    desk.plan(report("request.cancelled"))

    assert "request.cancelled" in desk.post(admission(if_version=seen)).json()["detail"]
    desk.prune("mon+1")
    assert "has been pruned" in desk.post(admission(if_version=seen)).json()["detail"]
    assert list(desk.plan(admission()).bookings) == ["a"]


def test_a_retraction_is_a_new_version_and_a_replan_is_not(desk):
    desk.send(admission(if_version=0), pin := report("request.pinned"))
    assert desk.post(admission(if_version=0)).status_code == 409
    seen = version(desk)
    desk.plan()
    assert version(desk) == seen
    desk.send(retraction(pin))
    assert desk.post(admission(if_version=seen)).status_code == 409


def test_bad_reports_are_refused_by_item_and_field_and_nothing_is_stored(desk):
    bad = [
        ("until", report("admission.extended")),
        ("until", report("admission.extended", until="tomorrow")),
        ("until", report("admission.extended", until="2027-02-28T11:00")),
        ("until", report("admission.extended", until="2029-01-01")),
        *(("nights", admission(nights=nights)) for nights in (-1, 367, 1.5, True, "two")),
        ("services", admission(services=[])),
        ("listed", admission(listed="2027-04-01")),
        ("listed", referral(listed="31/01/2027")),
        ("service", report("test.missed", service="mrt")),
        ("service", report("test.missed")),
        ("event_id", retraction({"source": "/tests", "id": "self"}) | {"id": "self"}),
        ("event_source", retraction({"source": "", "id": "1"})),
        ("if_version", report("request.pinned", if_version=-1)),
        ("minutes", report("visit.completed", minutes=0)),
    ]

    answer = desk.post(admission(), *(event for _, event in bad))

    assert (answer.status_code, desk.store.head().last_event) == (400, 0)
    assert [(error["place"], error["field"]) for error in answer.json()["errors"]] == [
        (f"item {number}", f"data.{field}") for number, (field, _) in enumerate(bad, start=2)
    ]
